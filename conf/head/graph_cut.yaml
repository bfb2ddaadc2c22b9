_target_: ictograph.detection.heads.GraphCut
weight: null # the cost of a change of state; by default twice the logits' jitter, unless the validation patients clearly favour another
