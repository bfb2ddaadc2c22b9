# @package _global_
# For localize: the unsupervised methods that `ictograph report` then sets side by side on each patient's page.
pictures: 1

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      method: fast_power,epileptogenicity,spateogl,fragility,eeg_graph,spikes,hfo
