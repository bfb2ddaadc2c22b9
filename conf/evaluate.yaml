#   checkpoint=PATH           A run folder, a checkpoint file, or pretrained. A list, or 'runs/*', is an ensemble
#   predictions=DIR           In its place, any tool's STEM_events.tsv or STEM_probabilities.tsv, laid out like the data
#   name=TEXT                 What the report and wandb call this detector
#   data=NAME data.root=DIR   Other data, of which everyone not trained on is scored. By default, the run's test patients
#   head=none|hmm|graph_cut   Other post-processing for the same net, fitted on the run's training and validation patients
#   protocol=NAME             continuous, clips3, clips10, or official for TUSZ's eval folder; by default the run's own
#   protocol.margin=N         Leaves N seconds beside each seizure unscored, as markers.unscored=[^BAD_] does artefacts
#   threshold=P               Or false_alarms_per_day=N, to choose it on the run's validation patients
#   events.min_seconds=N      With events.merge_seconds= and events.hysteresis=; by default the checkpoint's own
#   own_background=           With check_quality= and add_channels=, as for `ictograph detect`
#   zero_fill=false           Whether a fixed-montage net may get zeros for missing channels
#   same_names_differ=false   Set it if another dataset's subjects only happen to be named like the training patients
#   trust=[CLASS,...]         Plugged-in classes that the checkpoint may build
#   markers.onset=LIST        Also line_freq= and assume_seizure_free=; see `ictograph inspect --help`
#   verdicts=FILE             Reviewers' verdicts, which label what was judged
#   trainer=cpu               Or gpu, ddp; trainer.devices=N. batching.num_workers=N processes load the signal
#   cache=DIR                 For preprocessed signal; by default $ICTOGRAPH_CACHE or ~/.cache/ictograph
#   logger=csv                Or tensorboard; or wandb, which stays offline unless logger.offline=false
#   output=DIR                Gets predictions.tsv and metrics.json
#
# Example:
#   ictograph evaluate checkpoint=runs/first head=graph_cut output=runs/first-cut
#   ictograph evaluate predictions=theirs name=Rival data=bids data.root=data/siena output=runs/rival

defaults:
  - common
  - reading
  - applying
  - _self_
  - data: null
  - protocol: null
  - head: null
  - trainer: cpu
  - logger: csv

checkpoint: null
predictions: null
name: null
data:
  root: null
verdicts: null
threshold: null
false_alarms_per_day: null
zero_fill: false
same_names_differ: false
trust: []
batching:
  num_workers: 0
cache: null
output: outputs/evaluate
