# @package _global_
# A small ablation on the built-in simulated cohort, which `make demo` runs.
# Its recordings are long enough that always firing loses, and two seeds allow a verdict.

experiment_name: demo
data:
  n_people: 10
  seconds: 1200
protocol:
  group_size: 5
false_alarms_per_day: 48
trainer:
  max_epochs: 10
output: demo

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: line_length,cnn1d_hmm,ictonet
      fold: 0,1
      seed: 0,1
