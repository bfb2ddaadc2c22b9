# @package _global_
# Any model of braindecode's, as model.net.name=. Other keys below model.net go to its class.

model:
  name: ${.net.name}
  net:
    _target_: ictograph.detection.nets.Braindecode
    name: ???
    window: 4 # seconds
