name: eeg_graph
reference: weighted # Or average, bipolar, recorded
phi: kmeans # Or spectral, hierarchical; or svm, glm, which are fitted on other patients
inference: min_cut # Or mcmc_random, mcmc_prior
power: log # Or raw, for the clustering
baseline: quiet # Each contact's power counts against its own lowest decile; or median, none
contrast: 3.0 # The louder cluster is abnormal only with so many times the other's power; null takes every split

# The three factors' weights. Keep history below observation, or a quiet contact can never turn on.
observation: 1.0
spatial: 1.05
history: 0.1
length_scale: null # The unit of 1/d² in millimetres; null scales each contact's couplings to a sum of at most 1
reach: 1.3 # Couple contacts up to so many times their nearest neighbour's distance; null couples all
rim: silent # The neighbours that a contact at an electrode's end or edge lacks count as quiet; or free
lone: 0.1 # What an abnormal epoch that the graph turns off still adds to the score

epoch_seconds: 1.0
seizure_seconds: 300.0 # How long a seizure is taken to last where its end is not marked
margin_seconds: 300.0 # Epochs nearer than this to a seizure are not interictal
sweeps: 20 # Of MCMC, in each epoch
seed: 0
