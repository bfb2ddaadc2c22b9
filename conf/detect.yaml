#   input=PATH          A recording, or a folder of them
#   checkpoint=PATH     A run folder or a checkpoint file; by default pretrained, the weights that ictograph ships.
#                       A list, or a pattern such as 'runs/*', is an ensemble
#   threshold=P         By default the checkpoint's own, as are events.min_seconds=, events.merge_seconds=, events.hysteresis=
#   own_background=     Whether each recording is judged against its own background; by default as in the checkpoint
#   check_quality=      Whether saturated, loose, huge or tiny signal gives no evidence; likewise
#   add_channels=[...]  Labels to judge although they name no electrode, for a net that takes any montage
#   zero_fill=false     Whether a fixed-montage net may get zeros for missing channels
#   line_freq=HZ        The mains frequency; by default from the sidecar, else from the spectrum
#   trust=[CLASS,...]   Plugged-in classes that the checkpoint may build
#   device=cpu          Or cuda
#   page=true           Whether to write report.html, a page to review from. It holds the patient's EEG
#   page_mb=20          The page's greatest size. Every event is listed; EEG goes in as far as it fits
#   pictures=N          The most events and missed annotations that get their EEG; 0 keeps all signal out of the page
#   annotations=false   Whether to write STEM_annotations.edf, the events as EDF+ for EEG viewers
#   markers= assume_seizure_free=   How the page reads the file's own annotations; see `ictograph inspect --help`
#   verdicts=FILE       Verdicts saved from the page. They are shown on the new one, and make burden.tsv and
#                       STEM_confirmed.edf, the confirmed seizures for EEG viewers
#   workers=1           Processes side by side, each on its own recordings and one core
#   shards=N            With launcher=slurm, an array of N jobs. In an array of your own, add shard=0 to N-1
#   output=DIR          Gets STEM_events.tsv, STEM_probabilities.tsv, STEM_detection.json, any STEM_findings.tsv, report.html
#
# The same command again skips the recordings that are done. A folder holds the results of one detector and threshold.
#
# Example:
#   ictograph detect input=night.edf output=found

defaults:
  - common
  - reading
  - applying
  - _self_

checkpoint: pretrained
input: ???
threshold: null
zero_fill: false
trust: []
device: cpu
page: true
page_mb: 20
pictures: null
annotations: false
verdicts: null
workers: 1
shards: 1
shard: null
output: outputs/detect

hydra:
  sweeper:
    params: ${oc.create:{shard:'range(${shards})'}}
