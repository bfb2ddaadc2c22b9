"""Transforms of a training batch, for any net. Configs name them as exported here."""

from ictograph.detection.augmentation.background import (
    AmplifyExternal,
    ExternalInterference,
    MixBackground,
    PlantSeizure,
    SimulatedBackground,
)
from ictograph.detection.augmentation.base import Transform
from ictograph.detection.augmentation.equipment import Equipment, FrequencyResponse, Heartbeat, KeepChannels, LowPass
from ictograph.detection.augmentation.usual import BandMask, ChannelDropout, Gain, Mixup, Noise, TimeShift

__all__ = [
    "AmplifyExternal",
    "BandMask",
    "ChannelDropout",
    "Equipment",
    "ExternalInterference",
    "FrequencyResponse",
    "Gain",
    "Heartbeat",
    "KeepChannels",
    "LowPass",
    "MixBackground",
    "Mixup",
    "Noise",
    "PlantSeizure",
    "SimulatedBackground",
    "TimeShift",
    "Transform",
]
