time_shift:
  _target_: ictograph.detection.augmentation.TimeShift
  probability: 0.5
  seconds: 0.5
