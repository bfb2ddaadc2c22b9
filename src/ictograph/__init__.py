"""Graph models for epilepsy EEG. Research software, not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ictograph.errors import InputError, InputWarning
from ictograph.moved import keep_old_paths

if TYPE_CHECKING:
    from ictograph.datasets import read_dataset, read_recording
    from ictograph.detection import Detector
    from ictograph.detection.data.datamodule import SeizureDataModule
    from ictograph.detection.training.module import DetectorModule
    from ictograph.recordings import Recording
    from ictograph.runs.api import evaluate, make_detector, train
    from ictograph.runs.result import Run

__version__ = "0.3.0"
__all__ = [
    "Detector",
    "DetectorModule",
    "InputError",
    "InputWarning",
    "Recording",
    "Run",
    "SeizureDataModule",
    "evaluate",
    "make_detector",
    "read_dataset",
    "read_recording",
    "train",
]

# Everything loads on first use, so that `ictograph --help` need not wait for torch.
_HOMES = {
    "Detector": "detection",
    "DetectorModule": "detection.training.module",
    "Recording": "recordings",
    "Run": "runs.result",
    "SeizureDataModule": "detection.data.datamodule",
    **dict.fromkeys(("evaluate", "make_detector", "train"), "runs.api"),
    "read_dataset": "datasets",
    "read_recording": "datasets",
}
_SUBPACKAGES = {
    "connectivity",
    "datasets",
    "detection",
    "inference",
    "localization",
    "preictal",
    "preparation",
    "recordings",
    "reports",
    "runs",
    "scoring",
    "simulation",
}

keep_old_paths()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"ictograph.{_HOMES[name]}"), name)
    if name in _SUBPACKAGES:
        return import_module(f"ictograph.{name}")
    raise AttributeError(f"module 'ictograph' has no attribute {name!r}")
