# @package _global_
# ictonet as it was in checkpoint format 1, for repeating those runs. It takes waking EEG for a seizure.
defaults:
  - override /head: hmm_learned
  - override /sampler: ictonet_v1
  - override /augmentation: ictonet_v1

model:
  name: ictonet_v1
  net:
    _target_: ictograph.detection.nets.IctoNet
    descriptors: [spectrum, shape, coupling]
    descriptor_members: 4
    waveform_members: 1
    augmentation: null # which leaves it to the group

batching:
  batch_size: 144
  stretch_seconds: 6

optimization:
  learning_rate: 3e-3
  weight_decay: 0.05
  schedule: cosine
  keep: last # two or three validation patients are too few to choose an epoch by
