# ictonet's transforms, for any net. They act in this order. Leave one out as augmentation.ictonet.NAME=null.
ictonet:
  simulated_background:
    _target_: ictograph.detection.augmentation.SimulatedBackground
    probability: 0.45
  plant_seizure:
    _target_: ictograph.detection.augmentation.PlantSeizure
    probability: 0.09
  mix_background:
    _target_: ictograph.detection.augmentation.MixBackground
    probability: 0.3
  amplify_external:
    _target_: ictograph.detection.augmentation.AmplifyExternal
  external_interference:
    _target_: ictograph.detection.augmentation.ExternalInterference
  keep_channels:
    _target_: ictograph.detection.augmentation.KeepChannels
  frequency_response:
    _target_: ictograph.detection.augmentation.FrequencyResponse
  gain:
    _target_: ictograph.detection.augmentation.Gain
    flip: true
  equipment:
    _target_: ictograph.detection.augmentation.Equipment
