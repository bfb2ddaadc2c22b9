#   input=PATH          The recording or the folder that detect was given
#   verdicts=FILE       Saved from detect's page, or a list of such files. Rejected alarms alone are enough
#   checkpoint=PATH     The detector that raised the alarms; by default pretrained
#   tolerance=0.05      The share of the confirmed, or of the simulated, seizures that it may stop finding
#   seed=0              Decides which verdicts are held back, and the simulated seizures
#   threshold= events.min_seconds= own_background= check_quality= add_channels= zero_fill= line_freq= trust= device=
#                       As for `ictograph detect`. Give those that it was given
#   output=PATH         The new checkpoint: a file ending in .ckpt, or a folder to hold best.ckpt
#
# If adapting did harm or no good, nothing is written and the exit status is 1.
#
# Example:
#   ictograph adapt input=ward verdicts=verdicts.tsv output=ward.ckpt

defaults:
  - common
  - reading
  - applying
  - _self_

checkpoint: pretrained
input: ???
verdicts: ???
tolerance: 0.05
seed: 0
threshold: null
zero_fill: false
trust: []
device: cpu
output: ???
