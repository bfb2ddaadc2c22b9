"""Scoring a table of predictions, with the columns ``subject recording onset label probability``."""

from collections.abc import Sequence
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


def stretches_by_subject(predictions: pd.DataFrame) -> dict[str, Stretches]:
    """Cut the table into the (labels, probabilities) of unbroken stretches, so that no event spans a file or a clip."""
    found: dict[str, Stretches] = {}
    for (subject, _), rows in predictions.groupby(["subject", "recording"], sort=True, observed=True):
        labels, probabilities = labels_in(rows), rows["probability"].to_numpy()
        cuts = [0, *(np.flatnonzero(np.diff(rows["onset"]) != 1) + 1), len(rows)]
        found.setdefault(subject, []).extend((labels[a:b], probabilities[a:b]) for a, b in pairwise(cuts))
    return found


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
    detections = {name: [(x, rule.mask(p, threshold)) for x, p in stretches] for name, stretches in subjects.items()}
    for name, marks in refused:
        detections.setdefault(name, []).append((marks, np.zeros(len(marks), dtype=bool)))
    events = {name: score_events(stretches) for name, stretches in detections.items()}
    official = {name: score_subject(stretches) for name, stretches in detections.items()}

    def baseline(threshold: float) -> dict[str, Any]:
        by_event = mean_over_subjects(event_scores_at(subjects, threshold).values())
        return asdict(score_seconds(labels, np.zeros(len(labels)), threshold)) | asdict(by_event)

    def summary(stretches: Stretches, by_event: EventScores) -> dict[str, Any]:
        columns = [(labels, p, rule.mask(p, threshold)) for labels, p in stretches] or [(np.empty(0),) * 3]
        truth, probabilities, detected = map(np.concatenate, zip(*columns, strict=True))
        sizes = {
            "n_seconds": count_scored(truth),
            "n_seizure_seconds": int(np.sum(truth == SEIZURE)),
            "n_unscored_seconds": int(np.sum(truth == UNSCORED)),
        }
        return asdict(score_seconds(truth, probabilities, threshold, detected)) | asdict(by_event) | sizes

    everyone = [stretch for stretches in subjects.values() for stretch in stretches]
    return summary(everyone, mean_over_subjects(events.values())) | {
        "trivial": baseline(np.inf),
        "always_firing": baseline(-np.inf),
        "per_subject": {name: summary(subjects.get(name, []), events[name]) for name in sorted(events)},
        "szcore": over_subjects(official.values()) | {"per_subject": official},
    }


def score_thresholds(
    predictions: pd.DataFrame, rule: EventRule = EVERY_RUN, refused: Unjudged = ()
) -> dict[str, list[float]]:
    """The ``event_curve`` of ``metrics.json``: three scores, averaged over subjects, at each of many thresholds."""
    subjects = stretches_by_subject(predictions)
    for name, labels in refused:
        subjects.setdefault(name, []).append((labels, np.zeros(len(labels))))
    curves = [operating_curve(stretches, rule) for stretches in subjects.values()]
    return {"threshold": THRESHOLDS.tolist() if curves else []} | {
        name: pd.DataFrame([curve[row] for curve in curves]).mean().tolist()
        for row, name in enumerate(("event_sensitivity", "false_alarms_per_day", "time_in_alarm"))
    }


def threshold_for(predictions: pd.DataFrame, false_alarms_per_day: float, rule: EventRule = EVERY_RUN) -> float:
    """Apply :func:`ictograph.scoring.threshold.lowest_threshold` to a table."""
    return lowest_threshold(stretches_by_subject(predictions).values(), false_alarms_per_day, rule)
