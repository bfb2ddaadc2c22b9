# @package _global_
# Table II of the CNN-aided factor graph paper (Salafian et al. 2021), on the full CHB-MIT.
defaults:
  - override /data: chbmit
  - override /protocol: clips3

experiment_name: cnn_factor_graph
threshold: 0.5
preprocessing:
  highpass: null
line_freq: 60
trainer:
  max_epochs: 10
batching:
  batch_size: 128
  stretch_seconds: 1 # independent windows, as the authors trained
optimization:
  learning_rate: 1e-3
  keep: last
output: outputs/cnn_factor_graph

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: cnn2d,cnn1d,cnn1d_gru,cnn1d_hmm
      fold: 0,1,2,3,4,5
