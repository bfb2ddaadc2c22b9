# The part of augmentation=ictonet that model=ictonet_v1 has.
ictonet:
  keep_channels:
    _target_: ictograph.detection.augmentation.KeepChannels
  frequency_response:
    _target_: ictograph.detection.augmentation.FrequencyResponse
  gain:
    _target_: ictograph.detection.augmentation.Gain
    flip: true
