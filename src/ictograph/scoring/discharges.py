"""How well detected spikes or oscillations agree with marked ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

TOLERANCE = 0.05
"""Seconds by which two events may miss each other."""
_LAGS = (-1.3, -0.9, -0.5, 0.5, 0.9, 1.3)


class Discharge(NamedTuple):
    """An event on one contact or a pair, in seconds."""

    contacts: frozenset[str]
    start: float
    end: float


@dataclass(frozen=True)
class DischargeScores:
    """NaN where there is nothing to take a share of."""

    n_marked: int
    n_detected: int
    sensitivity: float
    precision: float
    chance_sensitivity: float
    """With the same detections about a second early or late."""


def score_discharges(detected: Sequence[Discharge], marked: Sequence[Discharge]) -> DischargeScores:
    """Two events agree where they overlap in time, on the same contacts or on a pair and one of its contacts."""
    found, truth = _by_contacts(detected), _by_contacts(marked)
    chance = float(np.mean([_share_met(truth, found, lag) for lag in _LAGS]))
    return DischargeScores(len(marked), len(detected), _share_met(truth, found), _share_met(found, truth), chance)


def _by_contacts(events: Sequence[Discharge]) -> dict[frozenset[str], np.ndarray]:
    """(events, 2) starts and ends, in order."""
    spans: dict[frozenset[str], list[tuple[float, float]]] = {}
    for contacts, start, end in events:
        spans.setdefault(contacts, []).append((start, end))
    return {contacts: np.array(sorted(own)) for contacts, own in spans.items()}


def _share_met(
    events: dict[frozenset[str], np.ndarray], others: dict[frozenset[str], np.ndarray], lag: float = 0.0
) -> float:
    n_met = 0
    for contacts, spans in events.items():
        met = np.zeros(len(spans), dtype=bool)
        for theirs in (others[key] + lag for key in others if key <= contacts or contacts <= key):
            n_begun = np.searchsorted(theirs[:, 0], spans[:, 1] + TOLERANCE, side="right")
            latest_end = np.concatenate([[-np.inf], np.maximum.accumulate(theirs[:, 1])])
            met |= latest_end[n_begun] >= spans[:, 0] - TOLERANCE
        n_met += int(met.sum())
    return n_met / sum(map(len, events.values())) if events else np.nan
