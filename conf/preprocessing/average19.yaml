# The 19 electrodes of the 10-20 system against their average, in the order of SzCORE.
defaults:
  - bipolar18
  - _self_

channels: [FP1, F3, C3, P3, O1, F7, T7, P7, FZ, CZ, PZ, FP2, F4, C4, P4, O2, F8, T8, P8]
reference: average
