_target_: ictograph.detection.data.samplers.EverySecond
seizure_share: 0.5 # of the loss; null leaves the classes unweighted
