# @package _global_
# Table 1 of MICAL (Salafian et al. 2022), and the control without mutual information, on the full CHB-MIT.
defaults:
  - override /data: chbmit
  - override /protocol: clips10

experiment_name: mical_ablation
threshold: 0.5
preprocessing:
  highpass: null
line_freq: 60
trainer:
  max_epochs: 100
batching:
  batch_size: 256
  stretch_seconds: 1 # independent windows, as the authors trained
optimization:
  learning_rate: 1e-3
  keep: last
output: outputs/mical_ablation

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: cnn2d,spectrogram,cnn1d,cnn1d_gru,cnn1d_hmm,cnn1d_smile,mical,cnn1d_control
      fold: 0,1,2,3,4,5
