"""Scoring a table of predictions, with the columns ``subject recording onset label probability``.

Another tool's table may also have ``detected``, which then takes the threshold's place, and may have no probabilities.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ictograph.scoring.curves import THRESHOLDS, operating_curve
from ictograph.scoring.events import EventScores, count_scored, mean_over_subjects, score_events
from ictograph.scoring.labels import SEIZURE, UNSCORED
from ictograph.scoring.rule import EVERY_RUN, EventRule
from ictograph.scoring.seconds import score_seconds
from ictograph.scoring.szcore import over_subjects, score_subject
from ictograph.scoring.threshold import Stretches, lowest_threshold

SCORES = [
    *("auroc", "auprc", "f1", "f1_weighted"),
    *("event_sensitivity", "event_precision", "event_f1", "false_alarms_per_day", "time_in_alarm", "detection_delay"),
]

BASELINES = {"trivial": "(never fire)", "always_firing": "(always fire)"}
"""Their keys in ``metrics.json``, and their names in tables."""
Unjudged = Sequence[tuple[str, np.ndarray]]
"""The subject and the labels of each stretch that has no predictions."""


def labels_in(predictions: pd.DataFrame) -> np.ndarray:
    """The table leaves the label of an unscored second empty, so that no other tool can take it for a class."""
    return predictions["label"].astype(float).fillna(UNSCORED).to_numpy().astype(np.int8)


def auroc_of(predictions: pd.DataFrame) -> float:
    """The AUC-ROC of all the table's scored seconds."""
    return score_seconds(labels_in(predictions), predictions["probability"].to_numpy(), 0.5).auroc


def inner_seconds(predictions: pd.DataFrame, first: int, last: int) -> pd.DataFrame:
    """The table without each recording's ``first`` seconds, and without the ``last`` of those that it holds."""
    ends = predictions.groupby(["subject", "recording"], observed=True)["onset"].transform("max")
    return predictions[(predictions["onset"] >= first) & (predictions["onset"] <= ends - last)]


def stretches_by_subject(predictions: pd.DataFrame, column: str = "probability") -> dict[str, Stretches]:
    """Cut the table into the (labels, probabilities) of unbroken stretches, so that no event spans a file or a clip."""
    found: dict[str, Stretches] = {}
    for (subject, _), rows in predictions.groupby(["subject", "recording"], sort=True, observed=True):
        labels, probabilities = labels_in(rows), rows[column].to_numpy()
        cuts = [0, *(np.flatnonzero(np.diff(rows["onset"]) != 1) + 1), len(rows)]
        found.setdefault(subject, []).extend((labels[a:b], probabilities[a:b]) for a, b in pairwise(cuts))
    return found


def detections_by_subject(predictions: pd.DataFrame, threshold: float, rule: EventRule) -> dict[str, Stretches]:
    """As :func:`stretches_by_subject`, with the seconds that lie in events in place of the probabilities."""
    if "detected" in predictions:
        return stretches_by_subject(predictions.astype({"detected": bool}), "detected")
    subjects = stretches_by_subject(predictions)
    return {name: [(x, rule.mask(p, threshold)) for x, p in stretches] for name, stretches in subjects.items()}


def event_scores_at(
    subjects: dict[str, Stretches], threshold: float, rule: EventRule = EVERY_RUN
) -> dict[str, EventScores]:
    """Each subject's event scores at one threshold."""
    return {
        subject: score_events((labels, rule.mask(probabilities, threshold)) for labels, probabilities in stretches)
        for subject, stretches in subjects.items()
    }


def score_predictions(
    predictions: pd.DataFrame, threshold: float, rule: EventRule = EVERY_RUN, refused: Unjudged = ()
) -> dict[str, Any]:
    """Return :data:`SCORES` as in ``metrics.json``: overall, ``per_subject``, and for two baselines.

    Scores over seconds pool all subjects. The ``trivial`` detector never fires, and ``always_firing`` never stops.
    In the event scores and in ``szcore``, the ``refused`` stretches count as ones in which nothing was detected.
    """
    subjects, labels = stretches_by_subject(predictions), labels_in(predictions)
    judged = detections_by_subject(predictions, threshold, rule)
    detections = _with_refused(judged, refused)
    events = {name: score_events(stretches) for name, stretches in detections.items()}
    official = {name: score_subject(stretches) for name, stretches in detections.items()}

    def baseline(fires: bool) -> dict[str, Any]:
        own = {name: [(x, np.full(len(x), fires)) for x, _ in stretches] for name, stretches in judged.items()}
        by_event = mean_over_subjects(map(score_events, _with_refused(own, refused).values()))
        return asdict(score_seconds(labels, np.zeros(len(labels)), -1 if fires else 1)) | asdict(by_event)

    def summary(names: Iterable[str], by_event: EventScores) -> dict[str, Any]:
        pairs = (pair for name in names for pair in zip(subjects.get(name, ()), judged.get(name, ()), strict=True))
        columns = [(labels, p, detected) for (labels, p), (_, detected) in pairs] or [(np.empty(0),) * 3]
        truth, probabilities, detected = map(np.concatenate, zip(*columns, strict=True))
        sizes = {
            "n_seconds": count_scored(truth),
            "n_seizure_seconds": int(np.sum(truth == SEIZURE)),
            "n_unscored_seconds": int(np.sum(truth == UNSCORED)),
        }
        return asdict(score_seconds(truth, probabilities, threshold, detected)) | asdict(by_event) | sizes

    return summary(subjects, mean_over_subjects(events.values())) | {
        "trivial": baseline(fires=False),
        "always_firing": baseline(fires=True),
        "per_subject": {name: summary([name], events[name]) for name in sorted(events)},
        "szcore": over_subjects(official.values()) | {"per_subject": official},
    }


def score_thresholds(
    predictions: pd.DataFrame, rule: EventRule = EVERY_RUN, refused: Unjudged = ()
) -> dict[str, list[float]]:
    """The ``event_curve`` of ``metrics.json``: three scores, averaged over subjects, at each of many thresholds."""
    subjects = _with_refused(stretches_by_subject(predictions), refused) if has_probabilities(predictions) else {}
    curves = [operating_curve(stretches, rule) for stretches in subjects.values()]
    return {"threshold": THRESHOLDS.tolist() if curves else []} | {
        name: pd.DataFrame([curve[row] for curve in curves]).mean().tolist()
        for row, name in enumerate(("event_sensitivity", "false_alarms_per_day", "time_in_alarm"))
    }


def has_probabilities(predictions: pd.DataFrame) -> bool:
    """Whether there is more than events to score. A table without rows lacks none."""
    return bool(predictions["probability"].notna().all())


def _with_refused(subjects: dict[str, Stretches], refused: Unjudged) -> dict[str, Stretches]:
    everything = {name: list(stretches) for name, stretches in subjects.items()}
    for name, labels in refused:
        everything.setdefault(name, []).append((labels, np.zeros(len(labels), dtype=bool)))
    return everything


def threshold_for(predictions: pd.DataFrame, false_alarms_per_day: float, rule: EventRule = EVERY_RUN) -> float:
    """Apply :func:`ictograph.scoring.threshold.lowest_threshold` to a table."""
    return lowest_threshold(stretches_by_subject(predictions).values(), false_alarms_per_day, rule)
