notes: {}
markers:
  onset: null
  end: null
  seizure: null
  background: null
  ignore: null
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
  min_seconds: 5
  merge_seconds: 10
  hysteresis: 1.0
zero_fill: false
highpass: 1
batching:
  batch_size: 144
  stretch_seconds: 6
  balance_people: 0.5
  calm_share: 0.45
  mix_share: 0.1
  num_workers: 0
optimization:
  learning_rate: 0.006
  weight_decay: 0.05
  schedule: cosine
  keep: last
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
output: interrupted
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
trainer:
  accelerator: cpu
  devices: 1
  num_nodes: 1
  strategy: auto
  precision: 32-true
  max_epochs: 4
  deterministic: warn
  enable_progress_bar: true
logger:
  name: csv
optimizer:
  _target_: torch.optim.AdamW
  lr: 0.006
  weight_decay: 0.05
loss:
  _target_: ictograph.detection.training.losses.Bce
head:
  _target_: ictograph.detection.heads.Hmm
  transitions: learned
  onset_probability: 0.015
  offset_probability: 0.015
  start: stationary
  temperature: 10.0
  train_net: true
model:
  name: ictonet
  net:
    _target_: ictograph.detection.nets.IctoNet
    descriptors:
    - spectrum
    - shape
    - coupling
    - rhythm
    - bursts
    descriptor_members: 4
    waveform_members: null
    sceptics: 2
    augmentation: true
    equipment: true
    faint: 15
    running_scale: true
own_code: null
