# every_second under a clip protocol, and balanced, with its keys, under any other.
_target_: ictograph.detection.data.samplers.ByProtocol
