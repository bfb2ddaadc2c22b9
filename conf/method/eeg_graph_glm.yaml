# EEG-GRAPH with φ by logistic regression, fitted on other patients.
defaults:
  - eeg_graph
  - _self_

phi: glm
