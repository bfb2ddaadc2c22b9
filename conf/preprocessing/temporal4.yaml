# The four channels nearest the ears, as a wearable has them.
defaults:
  - bipolar18
  - _self_

channels: [F7-T7, T7-P7, F8-T8, T8-P8]
