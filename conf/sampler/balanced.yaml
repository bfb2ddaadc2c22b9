_target_: ictograph.detection.data.samplers.Balanced
seizure_share: 0.5 # of the stretches and of the loss
epoch_seconds: null # by default, so that the rarer class is drawn about once
balance_people: 0 # up to 1, where each patient is drawn equally often
external_share: null # if set, classes are balanced within each dataset, and seizure-free ones give this share of the background
