noise:
  _target_: ictograph.detection.augmentation.Noise
  probability: 0.5
  level: 0.1 # times each channel's own SD
