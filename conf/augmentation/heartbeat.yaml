heartbeat:
  _target_: ictograph.detection.augmentation.Heartbeat
  probability: 0.1
  largest: 200.0 # microvolts
