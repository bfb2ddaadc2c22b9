# How files are read, for every command that needs their annotations. `ictograph inspect --help` explains these keys.
markers:
  onset: null
  end: null
  seizure: null
  background: null
  ignore: null
  unscored: null
line_freq: null
assume_seizure_free: false
