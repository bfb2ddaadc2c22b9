# A fold is one patient. The earlier share of their seizures is learned from, and the later ones are tested.
defaults:
  - continuous
  - _self_

name: patient_specific
train_share: 0.5
