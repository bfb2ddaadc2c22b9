# @package _global_
# LaBraM (Jiang et al. 2024), on the signal that it was pretrained on.
# For its weights, add model.net.weights=braindecode/labram-pretrained optimization.layer_decay=0.65.
defaults:
  - override /preprocessing: average19

model:
  name: labram
  net:
    _target_: ictograph.detection.nets.Braindecode
    name: Labram
    window: 4 # seconds

preprocessing:
  sfreq: 200
  highpass: 0.1
  lowpass: 75
  scale: 0.01 # to units of 100 microvolts

optimization:
  learning_rate: 5e-4
  weight_decay: 0.05
  schedule: cosine
