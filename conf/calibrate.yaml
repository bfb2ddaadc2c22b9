#   input=PATH               A recording or a folder of them, free of seizures. Files with annotated ones are left out
#   false_alarms_per_day=N   The rate to stay within. Measuring it takes at least 24/N hours of EEG
#   checkpoint=PATH          A run folder or a checkpoint file; by default pretrained
#   events.min_seconds=N     With events.merge_seconds= and events.hysteresis=; by default the checkpoint's own
#   verdicts=FILE            Reviewers' verdicts. Then only what was judged, read whole or annotated counts
#   keep_outliers=false      Whether a file that would decide the threshold alone may do so
#   own_background= check_quality= add_channels= zero_fill= line_freq= trust= device= markers=   As for `ictograph detect`
#   output=PATH              The new checkpoint: a file ending in .ckpt, or a folder to hold best.ckpt
#
# Example:
#   ictograph calibrate input=data/calm false_alarms_per_day=6 output=ours.ckpt

defaults:
  - common
  - reading
  - applying
  - _self_

checkpoint: pretrained
input: ???
false_alarms_per_day: ???
assume_seizure_free: true
verdicts: null
keep_outliers: false
zero_fill: false
trust: []
device: cpu
output: ???
