# So that neither a patient nor a site can stand in for the seizure.
defaults:
  - ictonet_v1
  - _self_

external_share: 0.45
