#   input=PATH             A BIDS folder, or a file with several annotated seizures
#   subject=null           One subject, or [a,b]. By default, everyone
#   connectivity=slrpm     Or srpm, correlation, all. Penalties: connectivity.alpha=0.02 connectivity.beta=0.2
#   preictal_seconds=600   The stretch before each onset. One that is shorter, or holds another seizure, is left out;
#                          the command then says what the files allow
#   n_active=null          How many contacts to compare where no onset zone is marked
#   soz=null               A table of `subject channel`, or a clinical sheet, in place of the dataset's onset zones
#   severity=null          A table of `subject severity`. By default, the share of contacts in the onset zone
#   window_seconds=4       One network is estimated in each window
#   after_seconds=300      How far past the onset to draw. It does not change the result, and 0 is fastest
#   seizure_seconds=null   How long a seizure with no marked end is taken to last
#   outlier_factor=5       Skip a window in which a contact has so many times its usual amplitude; null keeps all
#   scale=window           Z-score each preictal window by itself, or with stretch all together as the paper does
#   n_permutations=999     Shuffles of the null, drawn from seed=0
#   null_blocks=10         Each stretch is shuffled in so many blocks of time. Fewer allow for slower drift
#   markers.onset=null     Regular expressions for the notes that mark an onset; see `ictograph inspect --help`
#   line_freq=null         The mains frequency. By default the sidecar's, or else the spectrum's
#   output=outputs/heterogeneity
#
# Example:
#   ictograph heterogeneity input=data/ieeg connectivity=all preictal_seconds=60 n_active=8

defaults:
  - common
  - reading
  - connectivity: slrpm
  - _self_

input: ???
subject: null
preictal_seconds: 600
n_active: null
soz: null
severity: null
window_seconds: 4
after_seconds: 300
seizure_seconds: null
outlier_factor: 5
scale: window
n_permutations: 999
null_blocks: 10
seed: 0
output: outputs/heterogeneity
