"""Nets: a stretch of signal in, one logit per second out. Configs and checkpoints name them as exported here."""

from ictograph.detection.nets.base import Net
from ictograph.detection.nets.braindecode import Braindecode
from ictograph.detection.nets.cnn1d import Cnn1d
from ictograph.detection.nets.cnn1d_gru import Cnn1dGru
from ictograph.detection.nets.cnn1d_smile import Cnn1dSmile
from ictograph.detection.nets.cnn2d import Cnn2d
from ictograph.detection.nets.ensemble import Ensemble
from ictograph.detection.nets.ictonet import IctoNet
from ictograph.detection.nets.line_length import LineLength
from ictograph.detection.nets.sequence_classifier import SequenceClassifier
from ictograph.detection.nets.spectrogram import Spectrogram
from ictograph.detection.nets.unet import UNet
from ictograph.detection.nets.window_classifier import WindowClassifier

__all__ = [
    "Braindecode",
    "Cnn1d",
    "Cnn1dGru",
    "Cnn1dSmile",
    "Cnn2d",
    "Ensemble",
    "IctoNet",
    "LineLength",
    "Net",
    "SequenceClassifier",
    "Spectrogram",
    "UNet",
    "WindowClassifier",
]
