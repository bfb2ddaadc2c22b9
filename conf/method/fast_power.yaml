name: fast_power
reference: weighted # Or average, bipolar, recorded
low: 30.0 # The band, in Hz
high: 100.0
before_seconds: 20.0 # The baseline, less its last 2 s
after_seconds: 10.0
