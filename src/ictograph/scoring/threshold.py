"""Choosing a threshold for a wanted rate of false alarms."""

from collections.abc import Collection

import numpy as np

from ictograph.scoring.events import count_events, count_scored, tolerated
from ictograph.scoring.labels import BACKGROUND, UNSCORED
from ictograph.scoring.rule import EVERY_RUN, EventRule

SECONDS_AN_ALARM = 60
"""The time in alarm that each permitted false alarm may use up."""
SHARE_BESIDE_SEIZURES = 0.1
"""Of the calm seconds within SzCORE's tolerance of a seizure, the share that may be in alarm."""

Stretches = list[tuple[np.ndarray, np.ndarray]]
"""The (labels, probabilities) of unbroken stretches."""


def lowest_threshold(subjects: Collection[Stretches], per_day: float, rule: EventRule = EVERY_RUN) -> float:
    """Lower the threshold for as long as both the false alarms and the time in alarm stay within bounds.

    A count alone would not do: at a low threshold alarms merge into a few endless ones, and one that touches a seizure
    is not false at all.
    """
    stretches = [(labels, p, tolerated(labels)) for subject in subjects for labels, p in subject]
    far = sum(int((~near & (labels == BACKGROUND)).sum()) for labels, _, near in stretches)
    beside = sum(int((near & (labels == BACKGROUND)).sum()) for labels, _, near in stretches)
    # As in the scores, the rate is the mean of the subjects' own.
    seconds = [sum(count_scored(labels) for labels, _ in subject) for subject in subjects]
    n_scored = np.count_nonzero(seconds)
    days = [n_scored * own / 86_400 for subject, own in zip(subjects, seconds, strict=True) for _ in subject]

    def is_within_bounds(threshold: float) -> bool:
        alarms, flagged_far, flagged_beside = 0.0, 0, 0
        for (labels, probabilities, near), length in zip(stretches, days, strict=True):
            if length and (detected := rule.mask(probabilities, threshold)).any():
                alarms += count_events(labels, detected)[2] / length
                flagged_far += int((detected & ~near & (labels == BACKGROUND)).sum())
                flagged_beside += int((detected & near & (labels == BACKGROUND)).sum())
        return (
            alarms <= per_day * (1 + 1e-9)
            and flagged_far <= far * min(per_day * SECONDS_AN_ALARM / 86_400, SHARE_BESIDE_SEIZURES)
            and flagged_beside <= beside * SHARE_BESIDE_SEIZURES
        )

    quantiles = np.r_[1, 1 - np.geomspace(1e-5, 0.1, 120, endpoint=False), np.linspace(0.9, 0, 91)]
    everything = np.concatenate([probabilities[labels != UNSCORED] for labels, probabilities, _ in stretches])
    chosen, *lower = np.unique(np.quantile(everything, quantiles, method="lower"))[::-1].tolist()
    for threshold in lower:
        if not is_within_bounds(threshold):
            break
        chosen = threshold
    return chosen
