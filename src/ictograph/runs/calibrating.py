"""The work of ``calibrate``: a threshold for a new site, from its seizure-free recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ictograph.datasets import read_dataset
from ictograph.detection import Detector
from ictograph.detection.data.protocols import Protocol, label_seconds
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
from ictograph.runs.applying import load_detector, new_checkpoint
from ictograph.runs.config.request import Request, reading
from ictograph.runs.data import apply_verdicts
from ictograph.runs.outliers import FEWEST_FILES, Probabilities, by_person, find_outliers
from ictograph.scoring.events import mean_over_subjects, score_events, spans, tolerated
from ictograph.scoring.labels import BACKGROUND


def run_calibration(request: Request) -> tuple[Path, pd.DataFrame]:
    """Write the new checkpoint. Return its path, and what the old and the new threshold give on these recordings."""
    settings, per_day = request.settings, request.settings["false_alarms_per_day"]
    check_alarm_rate("null" if per_day is None else per_day, threshold_given=False)
    path, detector = new_checkpoint(request.output), load_detector(settings)

    recordings, is_reviewed = _recordings(request, detector)
    found = _detect(detector, recordings)
    backgrounds = {recording: _background(recording, x) for recording, x in found.items()}
    files = {recording: x for recording, x in backgrounds.items() if any(np.isfinite(part).any() for part in x)}
    if not files:
        raise InputError(f"{settings['input']}: holds no seizure-free recording that can be used.")
    # Somebody has looked at the alarms of the others.
    unread = {recording: x for recording, x in files.items() if recording not in is_reviewed}
    left_out = _left_out(detector, unread, per_day, settings["keep_outliers"])
    people = by_person(files, left_out)

    rows = [_row("before", detector, people, found)]
    calibrate_on_calm(detector, people, per_day)
    rows.append(_row("after", detector, people, found))
    if detector.provenance:
        # A change of head must not undo this threshold.
        chosen = {"false_alarms_per_day": None, "threshold": detector.threshold, "calibrated_for": per_day}
        detector.provenance = detector.provenance.having_seen([x for x in files if x not in left_out], **chosen)
    detector.cpu().save(path)
    return path, pd.DataFrame(rows)


def _detect(detector: Detector, recordings: Sequence[Recording]) -> dict[Recording, np.ndarray]:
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
            files[recording] = probabilities
    return files


def _background(recording: Recording, probabilities: np.ndarray) -> list[np.ndarray]:
    """Each unbroken stretch, with NaN where an alarm would not be known to be false."""
    labels = Protocol().labels(recording)
    known = np.where((labels == BACKGROUND) & ~tolerated(labels), probabilities, np.nan)
    return [known[start:stop] for start, stop in recording.unbroken_seconds()]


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


def _recordings(request: Request, detector: Detector) -> tuple[list[Recording], set[Recording]]:
    """Those to use, and those of them that have verdicts.

    Without verdicts, the user vouches for files without marks.
    One with a marked seizure, or a hint at one, is left out.
    """
    settings = request.settings
    vouches = settings["assume_seizure_free"] and (not settings["verdicts"] or request.names("assume_seizure_free"))
    plain = read_dataset(settings["input"], **reading(settings | {"assume_seizure_free": vouches}))
    (dataset,) = apply_verdicts([plain], settings)
    is_reviewed = set(dataset.recordings) - set(plain.recordings)
    for file in dataset.unusable:
        warn(f"left out: {file.reason}")
    used = []
    for recording in dataset.recordings:
        if recording.seizures is None:
            warn(f"left out: {recording}: {'has annotations that may mean a seizure' if vouches else 'is unlabelled'}.")
        elif recording.seizures and (recording not in is_reviewed or any(x.end is None for x in recording.seizures)):
            warn(f"left out: {recording}: has an annotated seizure.")
        else:
            used.append(recording)
    if detector.provenance and (seen := seen_people(detector, used)):
        warn(f"The detector has seen {', '.join(sorted(seen))}, so new patients may get more alarms than these do.")
    return used, is_reviewed


def _row(
    name: str, detector: Detector, people: Sequence[Sequence[np.ndarray]], found: Mapping[Recording, np.ndarray]
) -> dict[str, object]:
    scores = mean_over_subjects(
        score_events((as_background(x)[0], detector.rule.mask(x, detector.threshold)) for x in stretches)
        for stretches in people
    )
    row: dict[str, object] = {
        "": name,
        "threshold": f"{detector.threshold:.6g}",
        "alarms a day": scores.false_alarms_per_day,
        "% of time in alarm": 100 * scores.time_in_alarm,
    }
    is_found = [
        detector.rule.mask(probabilities, detector.threshold)[start:stop].any()
        for recording, probabilities in found.items()
        for start, stop in spans(label_seconds(recording))
    ]
    return row | ({"confirmed seizures found": f"{sum(is_found)} of {len(is_found)}"} if is_found else {})
