name: hfo
reference: weighted # Or average, bipolar, recorded
oscillation: ripple # 80–250 Hz; or fast_ripple, 250–500 Hz
threshold: 1.75 # In multiples of the mode plus the median of the background's envelope
min_seconds: 0.03 # How long an oscillation must stay near its peak
level: held # The envelope's median over min_seconds must pass the threshold; or peak
epoch_seconds: 1.0
seizure_seconds: 300.0 # How long a seizure is taken to last where its end is not marked
margin_seconds: 300.0 # Epochs nearer than this to a seizure are not interictal
