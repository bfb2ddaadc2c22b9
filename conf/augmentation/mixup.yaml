mixup:
  _target_: ictograph.detection.augmentation.Mixup
  probability: 0.5
  alpha: 0.2
