name: epileptogenicity
reference: weighted # Or average, bipolar, recorded
window_seconds: 0.5 # Stepped by 0.125 s
before_seconds: 5.0
after_seconds: 15.0

# Page-Hinkley's ν and λ, in multiples of a contact's median energy ratio before onset.
bias: 1.0
threshold: 30.0
first_threshold: 100.0 # Some contact must pass this before any counts; null asks for no more than threshold
rise: gamma # The ratio counts only as far as energy above 12.4 or above 30 Hz has grown; fast takes the first; ratio neither
