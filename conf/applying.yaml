# How a checkpoint is applied. What is null stays as it was stored.
own_background: null
check_quality: null
add_channels: null
events:
  min_seconds: null
  merge_seconds: null
  hysteresis: null
