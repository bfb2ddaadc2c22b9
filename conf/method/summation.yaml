name: summation
reference: weighted # Or average, bipolar, recorded
power: raw # Or log
epoch_seconds: 3.0
seizure_seconds: 300.0 # How long a seizure is taken to last where its end is not marked
margin_seconds: 300.0 # Epochs nearer than this to a seizure are not interictal
