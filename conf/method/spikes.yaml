name: spikes
reference: weighted # Or average, bipolar, recorded
threshold: 3.65 # In multiples of the mode plus the median of the background's envelope
epoch_seconds: 1.0
seizure_seconds: 300.0 # How long a seizure is taken to last where its end is not marked
margin_seconds: 300.0 # Epochs nearer than this to a seizure are not interictal
