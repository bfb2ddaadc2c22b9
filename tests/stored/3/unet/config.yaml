notes: {}
markers:
  onset: null
  end: null
  seizure: null
  background: null
  ignore: null
  unscored: null
line_freq: null
assume_seizure_free: false
experiment_name: null
fold: 0
split:
  file: null
  train: null
  val: null
  test: null
seed: 0
extra_data: []
threshold: 0.5
false_alarms_per_day: null
events:
  min_seconds: 1
  merge_seconds: 0
  hysteresis: 0
zero_fill: false
check_quality: true
own_background: true
batching:
  batch_size: 240
  stretch_seconds: 4
  num_workers: 0
optimization:
  learning_rate: 0.002
  weight_decay: 0.05
  schedule: cosine
  keep: last
  monitor: val/auroc
  freeze: null
  layer_decay: null
module:
  _target_: ictograph.DetectorModule
augmentation:
  time_shift:
    _target_: ictograph.detection.augmentation.TimeShift
    probability: 0.5
    seconds: 0.5
  channel_dropout:
    _target_: ictograph.detection.augmentation.ChannelDropout
    probability: 0.5
    share: 0.2
  gain:
    _target_: ictograph.detection.augmentation.Gain
    probability: 0.5
    spread: 0.2
    flip: false
scheduler: null
callbacks: {}
init: null
anchor: 0.5
same_names_differ: false
trust: []
objective: auroc
score_test: true
debugging: false
cache: null
output: unet
data:
  name: simulated
  layout: null
  root: null
  n_people: 4
  seconds: 30
  seed: 0
protocol:
  name: continuous
  clip: null
  group_size: 1
  n_val: null
  train_share: null
  folders: null
  margin: 2
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  strategy: auto
  precision: 32-true
  max_epochs: 20
  deterministic: warn
  enable_progress_bar: true
logger:
  name: csv
optimizer:
  _target_: torch.optim.AdamW
  lr: 0.002
  weight_decay: 0.05
loss:
  _target_: ictograph.detection.training.losses.Bce
preprocessing:
  channels:
  - FP1
  - F3
  - C3
  - P3
  - O1
  - F7
  - T7
  - P7
  - FZ
  - CZ
  - PZ
  - FP2
  - F4
  - C4
  - P4
  - O2
  - F8
  - T8
  - P8
  reference: average
  sfreq: 128
  highpass: 0.3
  lowpass: 40
  normalize: none
  scale: 1.0
sampler:
  _target_: ictograph.detection.data.samplers.ByProtocol
head:
  _target_: ictograph.detection.heads.Hmm
  transitions: fixed
  onset_probability: 0.1046
  offset_probability: 0.179
  start: stationary
  temperature: 1.0
  train_net: false
model:
  name: unet
  net:
    _target_: ictograph.detection.nets.UNet
    window: 12
    width: 8
own_code: null
