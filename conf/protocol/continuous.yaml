name: continuous
clip: null
group_size: 4
n_val: null # by default a sixth of the patients who are not tested on
train_share: null
folders: null
margin: null # seconds on each side of a seizure that are unscored, or [before, after]
