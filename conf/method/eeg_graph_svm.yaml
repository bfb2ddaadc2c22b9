# EEG-GRAPH with φ by a support vector machine, fitted on other patients.
defaults:
  - eeg_graph
  - _self_

phi: svm
