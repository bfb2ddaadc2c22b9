# @package _global_
defaults:
  - override /head: hmm_steady
  - override /sampler: ictonet
  - override /augmentation: ictonet

model:
  name: ictonet
  net:
    _target_: ictograph.detection.nets.IctoNet
    descriptors: [spectrum, shape, coupling, rhythm, bursts]
    descriptor_members: 4
    waveform_members: null # none, or one if descriptor_members is 0
    sceptics: 2
    augmentation: null # which leaves these two to the group
    equipment: null
    faint: 15 # microvolts
    running_scale: true

events:
  min_seconds: 5
  merge_seconds: 10
  hysteresis: 1.0

batching:
  batch_size: 144
  stretch_seconds: 6

optimization:
  learning_rate: 6e-3
  weight_decay: 0.05
  schedule: cosine
  keep: last # two or three validation patients are too few to choose an epoch by
