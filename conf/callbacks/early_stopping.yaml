early_stopping:
  _target_: lightning.pytorch.callbacks.EarlyStopping
  monitor: val/auroc
  mode: max
  patience: 3
  min_delta: 0.0
  check_finite: false # AUC-ROC is undefined for validation patients of one class
