#   input=DIR      A run, a sweep or a folder of sweeps, of train and evaluate or of localize
#   baseline=ROW   The detector that the others are tested against, such as loss=bce; by default a sweep's first.
#                  all tests every pair
#   score=NAME     The primary score, on which they are tested: auroc, auprc, f1, event_f1, event_sensitivity,
#                  false_alarms_per_day, time_in_alarm, or all. By default auroc, or event_f1 if a detector has none
#   labels=[...]   Your own names for rows, as 'labels=[loss=bce:Cross-entropy,loss=focal:Focal]'
#   logger=wandb   Also puts the comparison into wandb, offline unless logger.offline=false
#   timelines=24   How many subjects have their probabilities drawn against the annotated seizures
#   output=DIR     Gets the tables, report.html and paper/; by default the input folder
#
# Example:
#   ictograph report input=runs

defaults:
  - common
  - _self_
  - logger: csv

input: ???
baseline: null
score: null
labels: null
timelines: 24
output: null

hydra:
  sweep:
    dir: ${oc.env:TMPDIR,/tmp} # output may be null
