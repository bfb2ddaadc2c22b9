# SzCORE's leave-one-subject-out: a fold is one patient, of whom every second is scored.
defaults:
  - continuous
  - _self_

name: leave_one_out
group_size: 1
