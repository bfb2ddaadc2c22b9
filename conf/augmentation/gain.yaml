gain:
  _target_: ictograph.detection.augmentation.Gain
  probability: 0.5
  spread: 0.2 # the SD of the log of each channel's factor
  flip: false # whether half the channels change polarity
