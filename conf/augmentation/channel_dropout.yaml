channel_dropout:
  _target_: ictograph.detection.augmentation.ChannelDropout
  probability: 0.5
  share: 0.2
