"""The work of ``calibrate``: a threshold for a new site, from its seizure-free recordings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ictograph.datasets import read_dataset
from ictograph.datasets.identity import digest, names_of
from ictograph.detection import Detector
from ictograph.detection.checkpoint import BEST
from ictograph.detection.training.calibration import (
    as_background,
    calibrate_on_calm,
    check_alarm_rate,
    threshold_on_calm,
)
from ictograph.detection.training.evaluation import seen_people
from ictograph.errors import InputError, warn
from ictograph.progress import track
from ictograph.recordings import Recording
from ictograph.runs.applying import load_detector
from ictograph.runs.config.request import Request, reading
from ictograph.runs.outliers import FEWEST_FILES, Probabilities, by_person, find_outliers
from ictograph.scoring.events import mean_over_subjects, score_events
from ictograph.storage import require_writable


def run_calibration(request: Request) -> tuple[Path, pd.DataFrame]:
    """Write the new checkpoint. Return its path, and what the old and the new threshold give on these recordings."""
    settings, per_day = request.settings, request.settings["false_alarms_per_day"]
    check_alarm_rate("null" if per_day is None else per_day, threshold_given=False)
    path = request.output if request.output.suffix == ".ckpt" else request.output / BEST
    if path.exists():
        raise InputError(f"{path}: is there already, and a checkpoint is never replaced. Choose another output=.")
    require_writable(path.parent)
    detector = load_detector(settings)

    files = _detect(detector, _seizure_free(request, detector))
    if not files:
        raise InputError(f"{settings['input']}: holds no seizure-free recording that can be used.")
    left_out = _left_out(detector, files, per_day, settings["keep_outliers"])
    used, people = [recording for recording in files if recording not in left_out], by_person(files, left_out)

    rows = [_row("before", detector, people)]
    calibrate_on_calm(detector, people, per_day)
    rows.append(_row("after", detector, people))
    if before := detector.provenance:
        # These people have now had a say, so they may not be scored. Nor may a change of head undo their threshold.
        chosen = {"false_alarms_per_day": None, "threshold": detector.threshold, "calibrated_for": per_day}
        detector.provenance = replace(
            before,
            names=sorted(set(before.names).union(*map(names_of, used))),
            digests=[*before.digests, *map(digest, used)],
            config=before.config | {"training": before.config.get("training", {}) | chosen},
        )
    detector.cpu().save(path)
    return path, pd.DataFrame(rows)


def _detect(detector: Detector, recordings: Sequence[Recording]) -> Probabilities:
    files = {}
    for recording in track(recordings, "Detecting"):
        try:
            probabilities = detector.detect(recording).probabilities
        except InputError as error:
            warn(f"left out: {error}")
            continue
        if np.isnan(probabilities).all():
            warn(f"left out: {recording}: none of it could be judged.")
        else:
            files[recording] = [probabilities[start:stop] for start, stop in recording.unbroken_seconds()]
    return files


def _left_out(detector: Detector, files: Probabilities, per_day: float, keep: bool) -> list[Recording]:
    """Name the files that would decide the threshold."""
    if not (outliers := find_outliers(detector, files, per_day)):
        return []
    low, high = (threshold_on_calm(detector, by_person(files, without), per_day) for without in (outliers, ()))
    fault = f"{', '.join(map(str, outliers))}: alone, that raises the threshold from {low:.3g} to {high:.3g}"
    if keep or len(files) < FEWEST_FILES:
        warn(f"{fault}, which may cost many seizures. Read it: it may hold a seizure or an artefact.")
        return []
    warn(f"left out: {fault}. Read it: it may hold a seizure or an artefact. To keep it, give keep_outliers=true.")
    return outliers


def _seizure_free(request: Request, detector: Detector) -> list[Recording]:
    """The user vouches for files without marks. One that is marked with a seizure, or may be, is left out."""
    settings = request.settings
    dataset = read_dataset(settings["input"], **reading(settings))
    for file in dataset.unusable:
        warn(f"left out: {file.reason}")
    for recording in dataset.recordings:
        if recording.seizures != ():
            cause = "has a marked seizure" if recording.seizures else "has marks that may mean a seizure"
            warn(f"left out: {recording}: {cause}.")
    calm = [recording for recording in dataset.recordings if recording.seizures == ()]
    if detector.provenance and (seen := seen_people(detector, calm)):
        warn(f"The detector has seen {', '.join(sorted(seen))}, so new people may get more alarms than these do.")
    return calm


def _row(name: str, detector: Detector, people: Sequence[Sequence[np.ndarray]]) -> dict[str, object]:
    scores = mean_over_subjects(
        score_events((as_background(x)[0], detector.rule.mask(x, detector.threshold)) for x in stretches)
        for stretches in people
    )
    return {
        "": name,
        "threshold": f"{detector.threshold:.6g}",
        "alarms a day": scores.false_alarms_per_day,
        "% of time in alarm": 100 * scores.time_in_alarm,
    }
