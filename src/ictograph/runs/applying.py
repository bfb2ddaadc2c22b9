"""Loading a detector as ``detect``, ``calibrate`` and ``adapt`` are asked to."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import ictograph
from ictograph.detection import Background, Detector
from ictograph.detection.checkpoint import BEST, identify
from ictograph.errors import InputError
from ictograph.storage import require_writable


def new_checkpoint(output: Path) -> Path:
    """The file that ``output`` names or is to hold, which must be free."""
    path = output if output.suffix == ".ckpt" else output / BEST
    if path.exists():
        raise InputError(f"{path}: is there already, and a checkpoint is never replaced. Choose another output=.")
    require_writable(path.parent)
    return path


def load_detector(settings: Mapping[str, Any]) -> Detector:
    """The ``checkpoint`` on its ``device``, with any other ``threshold`` and ``events``."""
    detector = Detector.load(settings["checkpoint"], settings["trust"], settings["zero_fill"])
    if set_judging(detector, settings) and detector.provenance:  # whose logits are another detector's now
        detector.provenance = replace(detector.provenance, validation=[])
    set_operating_point(detector, settings)
    try:
        return detector.to(settings["device"])
    except (AssertionError, RuntimeError) as error:
        raise InputError(f"Cannot use device={settings['device']}: {error}") from None


def set_judging(detector: Detector, settings: Mapping[str, Any]) -> bool:
    """Apply those of ``own_background``, ``check_quality`` and ``add_channels`` that are not null.

    Return whether that changes the detector.
    """
    before = detector.preparation, detector.background
    for key in ("own_background", "check_quality"):
        if settings[key] not in (True, False, None):
            raise InputError(f"{key}={settings[key]} must be true or false.")
    if settings["own_background"] is not None:
        detector.background = (detector.background or Background()) if settings["own_background"] else None
    if settings["check_quality"] is not None:
        detector.preparation = replace(detector.preparation, check_quality=bool(settings["check_quality"]))
    if added := settings["add_channels"]:
        detector.add_channels(added if isinstance(added, list) else [added])
    return before != (detector.preparation, detector.background)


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
        "own_background": detector.background is not None,
        "check_quality": detector.preparation.check_quality,
        "threshold": detector.threshold,
        "events": asdict(detector.rule),
        **{key: settings[key] for key in ("zero_fill", "line_freq", "device")},
    }
