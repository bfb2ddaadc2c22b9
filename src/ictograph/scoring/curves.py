"""Scores at every threshold, on fixed grids, so that runs can be averaged and millions of seconds need not be kept."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ictograph.scoring.events import count_events, count_scored
from ictograph.scoring.labels import BACKGROUND, UNSCORED
from ictograph.scoring.rule import EVERY_RUN, EventRule

GRID = np.unique(np.r_[np.geomspace(1e-4, 1e-2, 20, endpoint=False), np.linspace(0, 1, 201)])
THRESHOLDS = expit(np.arange(14, -6.1, -0.5))
"""Falling, in even steps of log-odds."""


@dataclass(frozen=True, eq=False)
class SecondCurves:
    sensitivity: np.ndarray
    """At each false positive rate of :data:`GRID`."""
    precision: np.ndarray
    """At the highest threshold that reaches each recall of :data:`GRID`."""


def second_curves(labels: np.ndarray, probabilities: np.ndarray) -> SecondCurves | None:
    """The ROC and precision-recall curves, or None where the labels hold only one class or nothing is ranked."""
    labels, probabilities = labels[labels != UNSCORED], probabilities[labels != UNSCORED]
    if not 0 < np.count_nonzero(labels) < len(labels) or np.isnan(probabilities).any():
        return None
    order = np.argsort(-probabilities)
    ends = np.r_[np.flatnonzero(np.diff(probabilities[order])), len(order) - 1]  # equal scores pass together
    hits = np.cumsum(labels[order])[ends]
    recall, false = hits / hits[-1], (ends + 1 - hits) / (len(labels) - hits[-1])
    reached = np.searchsorted(recall, np.maximum(GRID, 0.5 / hits[-1]))
    return SecondCurves(np.interp(GRID, np.r_[0, false], np.r_[0, recall]), (hits / (ends + 1))[reached])


def operating_curve(stretches: Iterable[tuple[np.ndarray, np.ndarray]], rule: EventRule = EVERY_RUN) -> np.ndarray:
    """One subject's (event sensitivity, false alarms a day, time in alarm) at each of :data:`THRESHOLDS`."""
    counts, marked, seconds, calm = np.zeros((3, len(THRESHOLDS))), 0, 0, 0
    for labels, probabilities in stretches:
        is_calm = labels == BACKGROUND
        marked += count_events(labels, labels)[0]
        seconds, calm = seconds + count_scored(labels), calm + is_calm.sum()
        for index in np.flatnonzero(probabilities.max() > THRESHOLDS):
            detected = rule.mask(probabilities, THRESHOLDS[index])
            counts[:, index] += *count_events(labels, detected)[1:], (detected & is_calm).sum()
    return counts / [[marked or np.nan], [seconds / 86_400 or np.nan], [calm or np.nan]]


def event_curve(stretches: Iterable[tuple[np.ndarray, np.ndarray]], rule: EventRule = EVERY_RUN) -> np.ndarray:
    """The first two rows of :func:`operating_curve`."""
    return operating_curve(stretches, rule)[:2]
