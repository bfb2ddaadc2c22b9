# Released keys, which act as their successors do. They stand here so that overrides and sweeps may still name them.
highpass: now preprocessing.highpass
batching:
  balance_people: now sampler.balance_people
  calm_share: now sampler.external_share
  mix_share: now augmentation.ictonet.mix_background.probability
