# @package _global_
# Your own module, which maps (batch, channels, samples) to one logit or two.

model:
  name: window
  net:
    _target_: ictograph.detection.nets.WindowClassifier
    window: 4 # seconds
    module:
      _target_: ???
