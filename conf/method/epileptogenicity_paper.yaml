# The index as the paper tests it: the ratio alone, with one threshold, between neighbours. It fires in background EEG.
defaults:
  - epileptogenicity
  - _self_

reference: bipolar
first_threshold: null
rise: ratio
