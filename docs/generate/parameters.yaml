# What a parameter means, where its docstring does not name it. NAME holds for every function and class;
# OWNER.NAME, for one function, class or method, comes first. The build fails on an entry that is missing or unused.

# Signals
sfreq: The sampling rate, in Hz.
n_times: The number of samples.
n_chans: The number of channels.
ch_names: The labels of the channels, in the order of the signal's rows.
channels: The channels' labels.
line_freq: The mains frequency, in Hz, in place of the sidecar's or the spectrum's.
bads: The labels of the channels that are marked bad.
onset: In seconds from the start of the recording.
duration: In seconds.
Seizure.start: In seconds from the start of the recording.
Recording.source: What reads the samples.
Recording.path: Its file, or None if it was made from an object.
Recording.start_time: The date and time of the first sample, if the file has them.
Recording.read.stop: The sample after the last; by default the end.
Recording.read.channels: &picks The labels to read; by default all.
Recording.chunks.channels: *picks
Recording.glimpses.channels: *picks
Recording.excerpts.channels: *picks
Recording.chunks.samples: The length of a piece, which is (channels, samples) in microvolts.
Recording.glimpses.seconds: The length of a piece, which is (channels, samples) in microvolts.
Recording.excerpts.starts: The first sample of each piece.
raw: An MNE ``Raw``, in volts.
seizure: One of ``seizures``.
recording: A recording, as from ``read_recording``.
for_mne.annotations: Timed in seconds from the recording's first sample, pauses included.

# Files and datasets
path: The file.
paths: One verdicts file, or several.
root: The dataset's folder.
folder: The folder.
output: The folder for the results.
layout: The name of a layout, or a ``Layout``; by default it is recognised.
Dataset.layout: The name of the layout that it was read as.
Layout.name: What ``inspect`` calls it.
dataset: A dataset, as from ``read_dataset``.
datasets: As from ``read_dataset``.
Dataset.recordings: Those that can be used.
unusable: The files that were left out, each with its reason.
markers: Regular expressions for notes, as for ``read_recording``.
assume_seizure_free: As for ``read_recording``.
Marks.seizures: Empty for a recording that is seizure-free.
warnings: What was repaired, assumed or noticed.
notes: What was repaired, assumed or noticed.
reviewer: Who gave it.
note: The reviewer's own words.
expect_others: Whether the files may also name recordings that are not in these datasets.
subject: The dataset's name for a case.

# Preprocessing
preparation: The ``preprocessing`` keys.
highpass: The corner of a first-order filter, in Hz, or None.
lowpass: The corner of a fourth-order Butterworth filter, in Hz, or None.
normalize: How each channel is standardised by its last ten minutes.
Preparation.montage.labels: The file's channels.
references: The electrode that each channel was recorded against, where that is known.

# Detectors
detector: A ``Detector``.
checkpoint: '``"pretrained"``, a run or its folder, a checkpoint file, or a list of them.'
net: What gives each second a logit.
head: The post-processing, as a ``_target_`` and its arguments.
Stream.head: The post-processing.
trust: The classes outside ictograph that may be built, by their dotted names.
threshold: The probability above which an event begins.
rule: How seconds above the threshold become events.
background: The settings by which a recording is judged against its own background, or None.
Detector.train.mode: True for training, and False for eval mode.
Detector.add_channels.labels: As the file spells them.
Detector.detect.source: A path, an MNE ``Raw`` or a ``Recording``.
Detector.stream.line_freq: &mains The mains frequency, in Hz. With None, both 50 and 60 Hz are removed.
Stream.line_freq: *mains
volts: (channels, samples), of any length.
probabilities: (seconds,), between 0 and 1.
stem: The path of the tables, less their endings.
burst_floor: In log-odds; see ``burst_rise``.
memory_seconds: How much background the level is taken from.
Background.judged: The net's logits and each channel's evidence, for the whole recording.
Background.opening: The same for a recording's first hour.
evidence: (seconds, channels) of log-odds.
detection: As from ``Detector.detect``.
event: One of the detection's events.
judged: The verdicts on each recording.
detect_files.annotations: Whether to write the events as EDF+ too.
verdicts: One verdicts file, or several.
DetectionPage.verdicts: As from ``read_verdicts``.
DetectionPage.unusable: A message for each file.
share: The number of worker processes, and which shard of the recordings this job takes.
DetectRun.page: The page, if one was written.

# Nets and post-processing
signal: (batch, channels, samples), preprocessed.
features: (batch, seconds, size) of cached features, for a net that asks for some.
encoded: As from ``encode``.
windows: (batch, channels, samples of a window).
window: In seconds.
stride: The seconds from one window to the next; by default half a window.
hidden: The number of units in a hidden layer.
members: The nets.
descriptors: Which groups of descriptors a window gets.
descriptor_members: The number of nets that read descriptors.
waveform_members: The number of nets that read the waveform.
logits: (batch, seconds) of log-odds.
Head.probabilities.logits: (seconds,) of log-odds.
Head.tune.logits: &stretches (seconds,) of log-odds, for each stretch.
GraphCut.logits: *stretches
Head.tune_on_people.logits: *stretches
labels: (seconds,), true in a seizure, for each stretch.
people: The patient of each stretch.
lengths: (batch,), the number of steps in each row that are no padding.
log_odds: Of a seizure.
transitions: (2, 2), where 0 is background and 1 is seizure.
onset_probability: Of passing from background to seizure, each second.
offset_probability: Of passing from seizure to background, each second.
Hmm.start: '``"stationary"``, ``"uniform"`` or a probability.'

# Training
seed: Decides every random draw.
fold: Which group of patients is tested, counting from 0. None holds nobody out.
max_epochs: In place of the model's own number.
model: The name of a model, a net, or a module that classifies a window.
overrides: Words of the command line, such as ``["head=hmm"]``.
keys: The command's other keys, as for ``train``.
cache: The folder for preprocessed signal; by default ``$ICTOGRAPH_CACHE`` or ``~/.cache/ictograph``.
cohort: The recordings, with their cached signal.
split: The training, validation and test patients.
protocol: Which seconds are trained on and scored.
batching: The size of a batch.
sampler: Maps the training segments and an ``Epoch`` to stretches.
augmentation: Transforms, each of which maps a ``Batch`` to a ``Batch``.
optimization: The optimizer and its schedule.
loss: Maps one-dimensional logits and labels to a loss; by default binary cross-entropy.
learning_rate: The optimizer's.
weight_decay: The optimizer's.
trainer: Lightning's, which knows the number of steps.
num_workers: The processes that load batches, for each device.
epoch: Counting from 0.
Epoch.number: Counting from 0.
batch: A ``Batch``.
Batch.input: What the net takes.
values: (batch, seconds).
about: What the net takes, such as its sampling rate.
any_montage: Whether the net takes any number of channels, in any order.
probability: That a stretch is changed.
Mixup.alpha: Under 1, most blends are close to one of their two stretches.
is_debugging: Whether it was a trial, which counts as no result.
objective_name: The validation score that ``objective`` gives.
Run.name: Such as ``metrics.json``.

# Reports
runs: As from ``find_runs``.
score: The name of a score, such as ``auroc``.
baseline: As for ``compare``.
write_report.labels: As for ``compare``.
comparison: As from ``compare``.
comparisons: One for each test set and protocol.
sentences: What differs, by how much and how surely.
is_simulated: &simulated Whether the data are simulated.
simulated: *simulated
title: The test set and the protocol.
all_pairs: Whether every pair is tested, and not each against the baseline.
Comparison.key: The name of a trivial detector, as in ``metrics.json``.
label: Its name in tables and figures.
variant: One of a comparison's.
other: The variant whose scores are subtracted.
traces: As from ``trace``, one for each variant.
differences: A comparison's table of paired differences.

# Localization
method: A ``Method``, or its name.
results: One for each recording.
contacts: The recording's usable contacts, without their labels.
options: The method's own.
localize.recording: A ``Recording``, an MNE ``Raw`` or a path.
localize_dataset.dataset: A ``Dataset``, or its folder.
localize_dataset.onset: &localize As for ``localize``.
marked_events: *localize
target: *localize
refine_onset: *localize
onset_shifts: *localize
keep_outsized: *localize
top: The share of the contacts that is selected, or from 1 up their number.
scores: (contacts,), in the order of ``channels``. Higher is likelier onset zone.
selected: The contacts that are taken for the onset zone.
courses: What the method saw over time.
trained_on: The patients whom a supervised method was fitted on.
events: The spikes or oscillations that were found.
quantity: What ``values`` holds.

# Heterogeneity
measure_heterogeneity.source: A path, a ``Dataset`` or recordings.
measure_heterogeneity.subject: One subject or several; by default all.
study: As from ``measure_heterogeneity``.
patient: One of a study's.
estimator: '``"slrpm"``, ``"srpm"`` or ``"correlation"``.'
settings: Those that it was made with.
given_severity: Each subject's score, if a table was given.
Networks.recording: The recording's name.
Networks.end: The seizure's end in seconds, if it is annotated.
Patient.contacts: Those that all of the patient's stretches share.
left_out: The seizures that were not used, each with its reason.
seizures: Which seizures to draw, counting from 0.
preictal_seconds: The length of the stretch before each onset.
window_seconds: The length of a window.
n_permutations: The number of shuffles.
n_active: How many of the most central contacts count.
profiles: (seizures, contacts).
centralities: (windows, contacts), for each seizure.

# Connectivity and inference
covariances: (..., n, n).
precisions: (..., n, n).
weights: (..., n, n).
alpha: The penalty on links.
beta: The penalty on latent input.
tol: The duality gap at which a window is finished.
max_iter: The most iterations for a window.
max_sweeps: The most sweeps of the descent.
pairwise_mutual_information.signal: (channels, samples), in any unit.
pairwise_mutual_information.estimator: &estimator '``"neural"`` or ``"closed_form"``.'
MutualInformationTracker.estimator: *estimator
samples: (channels, samples), in any unit.
device: Where the critics train.
accelerator: Lightning's name for the kind of device.
tau: Density ratios are clipped to exp(±tau).
x: The first variable, with a row for each sample.
y: The second variable, paired row by row with the first.
x_dim: The dimensions of the first variable.
y_dim: The dimensions of the second variable.
max_steps: The most steps of training.
batch_size: The samples in a step.
log_emission: (batch, time, states).
log_transition: (states, states), with rows = from.
log_initial: (states,) or (batch, states); by default uniform.

# Simulation
n_people: The number of patients.
n_runs: The recordings of each patient.
n_seizures: The seizures of each patient.
n_contacts: The contacts of an implant.
n_hidden: The number of unrecorded common inputs.
hubs: Their indices among the contacts.
rng: The source of random draws.

argv: The words after ``ictograph``; by default the process's own.
