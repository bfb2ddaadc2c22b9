# The longitudinal bipolar montage, or double banana.
channels: [
  FP1-F7, F7-T7, T7-P7, P7-O1, FP1-F3, F3-C3, C3-P3, P3-O1,
  FP2-F4, F4-C4, C4-P4, P4-O2, FP2-F8, F8-T8, T8-P8, P8-O2, FZ-CZ, CZ-PZ,
] # pairs, single electrodes, or a file's own labels
reference: recorded # or average, of the single electrodes among the channels
sfreq: 256
highpass: 0.3 # Hz, or null
lowpass: null
normalize: none # or zscore, robust: each channel by its last ten minutes
scale: 1.0 # multiplies the microvolts, or the normalised signal
