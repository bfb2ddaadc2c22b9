low_pass:
  _target_: ictograph.detection.augmentation.LowPass
  probability: 0.2
  lowest: 12.0 # Hz
  highest: 40.0
