#   kind=scalp        Or intracranial (a planted onset zone), or preictal (planted networks before seizures)
#   n_people=N        How many patients; each kind has its own default
#   seconds=N         The length of each recording; each kind has its own default
#   n_runs=N          scalp: recordings a patient, each with one seizure (2)
#   n_seizures=N      intracranial: 30 s runs with a seizure, beside each interictal run (1); preictal (3)
#   n_contacts=N      intracranial: a grid of 16, and the rest on depth electrodes (40); preictal (48)
#   artefact_rate=X   intracranial: artefacts a minute on the mean contact (6)
#   zone_size=N       intracranial: contacts in the onset zone (1 to 7, drawn for each patient)
#   gain_spread=X     intracranial: the standard deviation of the contacts' log amplitudes (0.45)
#   reference_gain=X  intracranial: the reference's amplitude against the median contact's (1); 0 is a silent one
#   onset_pattern=X   intracranial: rhythmic (the default), or low_voltage, where spiking gives way to fast activity
#   surgery=X         intracranial: none (the default); planted, where the outcome is good if the zone was resected;
#                     or unrelated, where it is drawn at random
#   seed=0            Another seed gives other patients
#   output=DIR        A new or empty folder, which becomes a BIDS dataset of EDF files
#
# Example:
#   ictograph simulate kind=scalp n_people=8 output=data/simulated

defaults:
  - common
  - _self_

kind: scalp
n_people: null
seconds: null
n_runs: null
n_seizures: null
n_contacts: null
artefact_rate: null
zone_size: null
gain_spread: null
reference_gain: null
onset_pattern: null
surgery: null
seed: 0
output: outputs/simulate/${kind}
