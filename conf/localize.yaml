#   input=PATH            An intracranial recording, or a folder of them (BIDS or not)
#   method=eeg_graph      Between seizures; its baselines are summation, clustering, spikes, hfo and fast_ripples
#   method=spateogl       At seizure onset; so are hvg (supervised), fragility and epileptogenicity
#   method=fast_power     The clinicians' baseline at onset; amplitude is the trivial one
#   method.KEY=VALUE      A method's option, such as method.phi=svm or method.beta=20
#   method.reference=     weighted (an average led by the quiet contacts; most methods' default), average, bipolar or recorded
#   subject=NAME          Only this subject, or [NAME,NAME]
#   task=NAME             Only the recordings of this BIDS task, such as interictal, or [NAME,NAME]
#   onset=SECONDS         The seizure's onset, in place of the file's markers
#   refine_onset=SECONDS  Move each onset to the electrographic one, if that lies within so many seconds, such as 5
#   onset_shifts=[-1,1]   An onset method is run again with the onset moved so, to show how stable it is; [] is fastest
#   keep_outsized=false   Rank even the contacts that are out of all proportion, and look faulty
#   soz=FILE              Onset zones, in place of the dataset's: subject and channel, or a clinical sheet; text or xlsx
#   resected=FILE         The same for the resected contacts
#   outcomes=FILE         Subject and outcome (S or F, good or poor, or an Engel or ILAE class), in place of participants.tsv
#   target=soz            What the ranking is scored against: soz or resected
#   marks=FILE            Marked events to score spikes, hfo or fast_ripples against: subject recording channel onset duration
#   top=0.25              The share of contacts to select, or from 1 up their number
#   training.root=DIR     Where a supervised method finds other patients; by default the input
#   training.events=FILE  Marked events to fit method.phi=svm or glm on: subject recording channel onset duration
#   markers.onset=LIST    Regular expressions for the notes that mark an onset; see `ictograph inspect --help`
#   line_freq=HZ          The mains frequency, in place of the sidecar's or the spectrum's
#   pictures=12           How many recordings the report draws, and how many patients' pages have pictures
#   workers=1             Processes side by side, each on its own patients. The same command again continues
#   experiment=NAME       A sweep: eeg_graph_table, eeg_graph_factors, spateogl_table, interictal_methods, onset_methods
#                         or conference, which runs the methods of a patient's page
#   output=DIR            Gets channels.tsv, consensus.tsv, metrics.json, config.yaml, report.html and patients/;
#                         where they apply, also outcomes.tsv, seizures.tsv, detections.tsv and discharges.tsv
#
# Example:
#   ictograph localize input=data/ds003029 method=spateogl subject=pt01 output=runs/pt01

defaults:
  - common
  - reading
  - _self_
  - method: eeg_graph
  - experiment: null

input: ???
subject: null
task: null
onset: null
refine_onset: null
onset_shifts: [-1, 1]
keep_outsized: false
soz: null
resected: null
outcomes: null
target: soz
marks: null
top: null
training:
  root: null
  events: null
pictures: 12
workers: 1
output: outputs/localize
