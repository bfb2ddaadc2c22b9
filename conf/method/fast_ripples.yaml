# The rate of oscillations from 250 to 500 Hz, which are briefer than ripples.
defaults:
  - hfo
  - _self_

oscillation: fast_ripple
min_seconds: 0.015
