# No transform. For your own, give augmentation.NAME._target_=CLASS.
