# @package _global_
# CBraMod (Wang et al. 2025), on the signal that it was pretrained on.
# For its weights, add model.net.weights=braindecode/cbramod-pretrained.
defaults:
  - override /preprocessing: average19

model:
  name: cbramod
  net:
    _target_: ictograph.detection.nets.Braindecode
    name: CBraMod
    window: 4 # seconds

preprocessing:
  sfreq: 200
  highpass: 0.3
  lowpass: 75
  scale: 0.01 # to units of 100 microvolts

optimization:
  learning_rate: 1e-4
  weight_decay: 0.05
  schedule: cosine
