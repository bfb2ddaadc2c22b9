"""Loading a detector as ``detect`` and ``calibrate`` are asked to."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import ictograph
from ictograph.detection import Detector
from ictograph.detection.checkpoint import identify
from ictograph.errors import InputError


def load_detector(settings: Mapping[str, Any]) -> Detector:
    """The ``checkpoint`` on its ``device``, with any other ``threshold`` and ``events``."""
    detector = Detector.load(settings["checkpoint"], settings["trust"], settings["zero_fill"])
    set_operating_point(detector, settings)
    try:
        return detector.to(settings["device"])
    except (AssertionError, RuntimeError) as error:
        raise InputError(f"Cannot use device={settings['device']}: {error}") from None


def set_operating_point(detector: Detector, settings: Mapping[str, Any]) -> None:
    """Apply those of ``threshold`` and ``events`` that are not null."""
    if settings.get("threshold") is not None:
        detector.threshold = settings["threshold"]
    detector.rule = replace(detector.rule, **{key: x for key, x in settings["events"].items() if x is not None})


def what_ran(detector: Detector, settings: Mapping[str, Any]) -> dict[str, Any]:
    """All that decides a detection, beside the recording."""
    return {
        "ictograph": ictograph.__version__,
        **identify(settings["checkpoint"]),
        "preprocessing": detector.preparation.settings(),
        "threshold": detector.threshold,
        "events": asdict(detector.rule),
        **{key: settings[key] for key in ("zero_fill", "line_freq", "device")},
    }
