# The temporal central parasagittal montage of TUSZ.
defaults:
  - bipolar18
  - _self_

channels: [
  FP1-F7, F7-T7, T7-P7, P7-O1, FP2-F8, F8-T8, T8-P8, P8-O2,
  A1-T7, T7-C3, C3-CZ, CZ-C4, C4-T8, T8-A2,
  FP1-F3, F3-C3, C3-P3, P3-O1, FP2-F4, F4-C4, C4-P4, P4-O2,
]
