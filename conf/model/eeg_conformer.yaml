# @package _global_
# EEG Conformer (Song et al. 2023), whose kernels are sized for 250 Hz.
# The scale stands in for its z-score over the training set. Its high-pass of 4 Hz would remove many seizures.

model:
  name: eeg_conformer
  net:
    _target_: ictograph.detection.nets.Braindecode
    name: EEGConformer
    window: 4 # seconds

preprocessing:
  sfreq: 250
  lowpass: 40
  scale: 0.02

optimization:
  learning_rate: 2e-4
