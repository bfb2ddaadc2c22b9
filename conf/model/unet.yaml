# @package _global_
defaults:
  - override /augmentation: [time_shift, channel_dropout, gain]

model:
  name: unet
  net:
    _target_: ictograph.detection.nets.UNet
    window: 60 # seconds
    width: 32

preprocessing:
  sfreq: 128

batching:
  batch_size: 240 # seconds

optimization:
  learning_rate: 2e-3
  weight_decay: 0.05
  schedule: cosine
  keep: last
