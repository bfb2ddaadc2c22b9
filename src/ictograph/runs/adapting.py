"""The work of ``adapt``."""

from pathlib import Path

from ictograph.datasets import read_dataset
from ictograph.datasets.reviews import names_in, verdicts_on
from ictograph.detection.adaptation import Adaptation, adapt
from ictograph.errors import warn
from ictograph.runs.applying import load_detector, new_checkpoint
from ictograph.runs.config.request import Request, count, reading


def run_adaptation(request: Request) -> tuple[Path, Adaptation]:
    """Write the new checkpoint, unless adapting did harm. Return its path, and what was gained and lost."""
    settings = request.settings
    path, detector = new_checkpoint(request.output), load_detector(settings)
    dataset = read_dataset(settings["input"], **reading(settings))
    for file in dataset.unusable:
        warn(f"left out: {file.reason}")
    judged = verdicts_on(names_in([dataset]), settings["verdicts"])
    done = adapt(detector, judged, settings["tolerance"], count(settings, "seed"))
    if done.detector:
        done.detector.cpu().save(path)
    return path, done
