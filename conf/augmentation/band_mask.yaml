band_mask:
  _target_: ictograph.detection.augmentation.BandMask
  probability: 0.5
  width: 2.0 # Hz
  highest: 40.0
