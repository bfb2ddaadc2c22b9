defaults:
  - balanced
  - _self_

_target_: ictograph.detection.data.samplers.HardNegatives
hard_share: 0.5 # of the background
candidates: 5 # are scored for each that is kept
