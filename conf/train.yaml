#   data=simulated            Or chbmit, siena, tusz, bids, folder; these need data.root=DIR
#   extra_data=[DIR,...]      More datasets, whose patients all join the training side
#   model=cnn1d_hmm           Or cnn2d, spectrogram, cnn1d, cnn1d_gru, cnn1d_smile, cnn1d_control, mical, ictonet,
#                             unet, line_length; or braindecode's eegnet, eeg_conformer, cbramod, labram
#   model=window|sequence     Your own model.net.module._target_=CLASS, on windows of model.net.window=SECONDS
#   model=braindecode         Any of its models, as model.net.name=NAME
#   model.net.weights=FILE    A state dict, safetensors or a hub name to start from. With it, optimization.freeze=LIST
#                             and optimization.layer_decay=
#   preprocessing=bipolar18   Or average19, tcp22, temporal4. Its keys are channels, reference, sfreq, highpass,
#                             lowpass, normalize and scale
#   sampler=NAME              balanced, every_second or hard_negatives; sampler.seizure_share=, sampler.epoch_seconds=
#   augmentation=[NAME,...]   time_shift, channel_dropout, gain, noise, band_mask, mixup, low_pass, heartbeat; or ictonet
#   init=CHECKPOINT           Fine-tunes pretrained or a run, as it was set up. anchor=0.5 is the old weights' share
#   head=none|hmm|graph_cut   Replaces the model's own post-processing; head.transitions=fixed|counted|learned
#   protocol=continuous       Or clips3, clips10, which keep only the time around seizures; or patient_specific;
#                             leave_one_out; or official, which is TUSZ's own train, dev and eval
#   protocol.margin=N         Leaves N seconds beside each seizure unscored, as markers.unscored=[^BAD_] does artefacts
#   fold=0                    Which group of four patients to test on; null holds none out
#   split.test=[NAME,...]     Names the patients in place of a fold; also split.val=, or split.file=split.json
#   train_patients=N          Trains on only N of the training patients, for a learning curve
#   seed=0                    Decides the first weights, the sampling and the augmentation
#   name=TEXT                 What the report and wandb call this detector; by default what you typed
#   optimizer=adamw           Or adam, sgd; optimization.learning_rate=1e-3
#   scheduler=NAME            constant, cosine, plateau or one_cycle; by default the model's optimization.schedule
#   loss=bce                  Or focal
#   callbacks=[NAME,...]      early_stopping, learning_rate, device_stats
#   module._target_=CLASS     Your own LightningModule. The groups from sampler to callbacks take any _target_ too
#   optimization.monitor=     The score that chooses the epoch: val/auroc, val/event_f1 or any other that is logged
#   threshold=0.5             Or false_alarms_per_day=N, to choose it on the validation patients
#   events.min_seconds=N      With events.merge_seconds= and events.hysteresis=, how seconds become events
#   own_background=false      Whether each recording is judged against its own background, here and in detect
#   check_quality=false       Whether saturated, loose, huge or tiny signal gives no evidence, likewise
#   zero_fill=false           Whether a fixed-montage net may get zeros for missing channels
#   markers.onset=LIST        Also line_freq= and assume_seizure_free=; see `ictograph inspect --help`
#   verdicts=FILE             Reviewers' verdicts, which label what was judged of data and extra_data
#   trainer=cpu               Or gpu, ddp; trainer.max_epochs=N, trainer.devices=N, or any argument of Lightning's
#   debug=NAME                fast, limit, overfit, profile or anomaly: a trial, which never counts as a result
#   objective=auroc           The validation score that a search gets; score_test=false leaves the test patients unscored
#   logger=csv                Or tensorboard; or wandb, which stays offline unless logger.offline=false
#   launcher=joblib|slurm     Runs a sweep's jobs in parallel
#   experiment=NAME           A sweep: demo, or a paper's whole table with mical_ablation or cnn_factor_graph
#   cache=DIR                 For preprocessed signal; by default $ICTOGRAPH_CACHE or ~/.cache/ictograph
#   output=DIR                The run folder, or a sweep's parent. The same command again continues where it stopped
#
# Example:
#   ictograph train -m data=chbmit data.root=data/chbmit model=cnn1d,cnn1d_hmm fold=0,1,2,3 output=runs

defaults:
  - common
  - reading
  - _self_
  - renamed
  - data: simulated
  - protocol: continuous
  - trainer: cpu
  - logger: csv
  - optimizer: adamw
  - scheduler: null
  - loss: bce
  - callbacks: null
  - preprocessing: bipolar18
  - sampler: by_protocol
  - augmentation: none
  - head: none
  - model: cnn1d_hmm
  - experiment: null
  - optional head_in_experiment@head: ${experiment}-${head}
  - debug: null

experiment_name: null
name: null
fold: 0
split:
  file: null
  train: null
  val: null
  test: null
train_patients: null
seed: 0
extra_data: []
verdicts: null
threshold: 0.5
false_alarms_per_day: null
events:
  min_seconds: 1
  merge_seconds: 0
  hysteresis: 0 # log-odds
zero_fill: false
check_quality: false
own_background: false

batching:
  batch_size: 128 # seconds to be judged
  stretch_seconds: 4
  num_workers: 0 # processes that load batches, for each device; trainer=gpu brings 4

optimization:
  learning_rate: 1e-3
  weight_decay: 0.0
  schedule: constant
  keep: best
  monitor: val/auroc
  freeze: null # patterns of parameters' names; one that begins with ! thaws
  layer_decay: null
module:
  _target_: ictograph.DetectorModule
augmentation: {}
scheduler: null
callbacks: {}

init: null
anchor: 0.5
same_names_differ: false # set it if your patients only happen to be named like those of init or extra_data
trust: [] # plugged-in classes that init may build

objective: auroc
score_test: true
debugging: false

cache: null
output: outputs/train${ictograph.single_run:${data.name},${model.name},fold${fold},seed${seed}}
