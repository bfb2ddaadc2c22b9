# @package _global_
# Your own module, which maps (batch, channels, samples) to (batch, steps), with a whole number of steps a second.

model:
  name: sequence
  net:
    _target_: ictograph.detection.nets.SequenceClassifier
    window: 60 # seconds
    stride: null # between windows; by default half of one, or a tenth if it is causal
    causal: false
    module:
      _target_: ???

batching:
  batch_size: 480 # seconds
