"""The work of ``evaluate predictions=``: scoring another tool's answers as a run like any other."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import pandas as pd
import torch

from ictograph.datasets.answers import Files, find_answers, read_detected, read_probabilities
from ictograph.datasets.identity import digest
from ictograph.detection.data.cohort import Cohort, Refused, distinct_names, labelled_stretches
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.provenance import Scored, prediction_rows
from ictograph.detection.training.evaluation import Evaluation, describe_refused
from ictograph.detection.training.run_config import run_record
from ictograph.errors import InputError, warn, warn_briefly
from ictograph.progress import track
from ictograph.recordings import Recording
from ictograph.runs.config.request import Request
from ictograph.runs.data import open_scored, test_folder
from ictograph.runs.found.result import checksum
from ictograph.runs.plan import Plan
from ictograph.runs.result import Run
from ictograph.scoring.predictions import score_predictions, score_thresholds
from ictograph.scoring.rule import EventRule

_OF_A_CHECKPOINT = ("checkpoint", "head", "false_alarms_per_day", "own_background", "check_quality", "add_channels")
_USUAL_THRESHOLD = 0.5


def plan_outside(request: Request) -> Plan:
    """Check the request, and find each recording's answer."""
    settings, folder = request.settings, Path(request.settings["predictions"])
    if idle := [key for key in _OF_A_CHECKPOINT if settings.get(key) is not None]:
        raise InputError(f"{idle[0]}= is for a detector of ours, and can do nothing with predictions=.")
    if not ("data" in request.objects or settings["data"]["root"] or settings["data"].get("name") == "simulated"):
        raise InputError("predictions= needs the annotated recordings that they are of. Give data.root=.")
    settings["protocol"] = asdict(Protocol()) | (settings.get("protocol") or {})
    protocol, dataset = Protocol(**settings["protocol"]), open_scored(request)
    answers = find_answers(folder, dataset.root, dataset.recordings)
    if not answers:
        example = dataset.recordings[0].name
        raise InputError(f"{folder}: holds no table for any recording of {dataset.root}, such as {example}_events.tsv.")
    if folder.resolve() == dataset.root.resolve():
        raise InputError(f"{folder}: is the dataset itself, whose annotations would be scored against themselves.")
    records = {recording: files.record() for recording, files in answers.items()}
    recordings = _unseen(test_folder(dataset, settings["protocol"], True).recordings, records, settings)
    answers = {recording: answers[recording] for recording in recordings if recording in answers}

    is_ranked = all(files.probabilities for files in answers.values())
    if settings["threshold"] is not None or any(x is not None for x in settings["events"].values()):
        if lacking := [recording for recording, files in answers.items() if not files.probabilities]:
            raise InputError(
                f"{folder}: holds no probabilities for {lacking[0]}, so threshold= and events.* cannot act."
            )
        answers = {recording: replace(files, events=None) for recording, files in answers.items()}
    if not is_ranked and any(files.probabilities for files in answers.values()):
        warn(f"{folder}: only some recordings have probabilities, so only the events are scored.")
    threshold, rule = _operating_point(settings, list(records.values()))

    name = str(settings["name"] or folder.resolve().name)
    contents = [(digest(recording), *map(checksum, files.paths)) for recording, files in answers.items()]
    settings |= dict.fromkeys(("fold", "seed", "experiment_name", "head")) | {
        "model": {"name": name},
        "checkpoint_sha256": hashlib.sha256(repr(contents).encode()).hexdigest(),
    }
    record = run_record(None, [dataset], recordings) | {"training": None, "typed": request.typed()}
    cohort, stretches = _label(recordings, protocol)

    def work(trainer: lightning.Trainer, cohort: Cohort, run: Run) -> Evaluation:
        return _score(stretches, answers, records, threshold, rule)

    return Plan(settings, record, cohort, [dataset], recordings, work)


def _unseen(
    recordings: Sequence[Recording], records: Mapping[Recording, Mapping[str, Any]], settings: Mapping[str, Any]
) -> list[Recording]:
    """``detect`` notes whom its detector has seen. Of other tools, nothing is known."""
    signs = ("file",) if settings["same_names_differ"] else ("file", "name")
    seen = {recording.person for recording, record in records.items() if record.get("trained_on_it") in signs}
    if seen:
        warn(f"not scored, because the detector was trained or validated on them: {', '.join(sorted(seen))}")
    if not (unseen := [recording for recording in recordings if recording.person not in seen]):
        raise InputError(f"{settings['predictions']}: its detector has seen everybody here. Give other data.")
    return unseen


def _operating_point(settings: Mapping[str, Any], records: Sequence[Mapping[str, Any]]) -> tuple[float, EventRule]:
    """The user's, else that of ``detect``'s own files, else 0.5 and every run of seconds."""
    theirs = records[0].get("settings", {})
    if any(record.get("settings", {}) != theirs for record in records):
        warn(f"{settings['predictions']}: holds the results of several detectors or thresholds.")
    threshold = theirs.get("threshold", _USUAL_THRESHOLD) if settings["threshold"] is None else settings["threshold"]
    if not (isinstance(threshold, int | float) and 0 <= threshold <= 1):
        raise InputError(f"threshold must be a probability between 0 and 1, not {threshold!r}.")
    given = {key: value for key, value in settings["events"].items() if value is not None}
    return threshold, EventRule(**theirs.get("events", {}) | given)


def _label(recordings: Sequence[Recording], protocol: Protocol) -> tuple[Cohort, dict[Recording, list[Refused]]]:
    stretches, unusable = {}, []
    for recording, name in zip(recordings, distinct_names(recordings), strict=True):
        try:
            stretches[recording] = labelled_stretches(recording, name, protocol)
        except InputError as error:
            unusable.append(str(error))
    warn_briefly([f"left out: {reason}" for reason in unusable], "metrics.json")
    notes = [f"{recording}: {note}" for recording in stretches for note in recording.warnings]
    return Cohort([], [recording for recording in stretches if stretches[recording]], unusable, notes), stretches


def _score(
    stretches: Mapping[Recording, Sequence[Refused]],
    answers: Mapping[Recording, Files],
    records: Mapping[Recording, Mapping[str, Any]],
    threshold: float,
    rule: EventRule,
) -> Evaluation:
    is_ranked = all(files.probabilities for files in answers.values())
    tables, unanswered, refused, n_unjudged = [], [], list[Refused](), 0
    for recording in track([recording for recording in stretches if stretches[recording]], "Reading predictions"):
        try:
            probabilities, detected = _read(recording, answers.get(recording, Files()), records.get(recording, {}))
        except InputError as error:
            unanswered.append(str(error))
            if is_ranked:
                refused += stretches[recording]
                continue
            probabilities, detected = None, np.zeros(recording.n_seconds, bool)
        # Only ``detect`` vouches that a gap is unsound signal. Another tool's must not hide its false positives.
        may_abstain = "settings" in records.get(recording, {})
        for stretch in stretches[recording]:
            own = slice(stretch.start, stretch.start + len(stretch.labels))
            values = np.zeros(len(stretch.labels)) if probabilities is None else probabilities[own]
            n_unjudged += int(np.isnan(values).sum())
            rows = _rows(stretch, values if may_abstain else np.nan_to_num(values))
            is_alarm = rule.mask(rows["probability"].to_numpy(), threshold) if detected is None else detected[own]
            tables.append(rows.assign(detected=is_alarm * 1, probability=rows["probability"] if is_ranked else np.nan))
    if len(unanswered) == sum(map(bool, stretches.values())):
        raise InputError(f"Nothing can be scored. {unanswered[0] if unanswered else 'No recording is annotated.'}")
    warn_briefly([f"counted as having no event: {reason}" for reason in unanswered], "metrics.json", most=10)

    predictions, unjudged = pd.concat(tables, ignore_index=True), [(x.subject, x.labels) for x in refused]
    is_thresholded = any(not files.events or records[x].get("settings") for x, files in answers.items())
    metrics = score_predictions(predictions, threshold, rule, unjudged) | {
        "threshold": threshold if is_thresholded else None,
        "events": asdict(rule),
        "event_curve": score_thresholds(predictions, rule, unjudged),
        "refused": list(map(describe_refused, refused)),
        "unanswered": unanswered,
        "n_unjudged_seconds": n_unjudged,
    }
    return Evaluation(predictions, metrics)


def _read(recording: Recording, files: Files, record: Mapping[str, Any]) -> tuple[np.ndarray | None, np.ndarray | None]:
    if not files.paths:
        raise InputError(f"{recording}: has no table of predictions.")
    if "input" in record and record["input"]["digest"] != digest(recording):
        raise InputError(f"{files.paths[0]}: is of {record['input']['path']}, which is not {recording}.")
    return (
        read_probabilities(files.probabilities, recording) if files.probabilities else None,
        read_detected(files.events, recording) if files.events else None,
    )


def _rows(stretch: Refused, probabilities: np.ndarray) -> pd.DataFrame:
    scored = Scored(stretch.subject, stretch.recording, stretch.start, torch.from_numpy(stretch.labels), torch.empty(0))
    return prediction_rows(scored, probabilities)
