# @package _global_
# EEGNet (Lawhern et al. 2018), whose kernels are sized for 128 Hz.

model:
  name: eegnet
  net:
    _target_: ictograph.detection.nets.Braindecode
    name: EEGNet
    window: 4 # seconds

preprocessing:
  sfreq: 128
  lowpass: 40
