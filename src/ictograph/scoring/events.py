"""Scores over events, by SzCORE's rules: counted per subject, then averaged over subjects."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from math import nan

import numpy as np

from ictograph.scoring.labels import BACKGROUND, SEIZURE, UNSCORED

# SzCORE's rules, in seconds.
_BEFORE, _AFTER, _SHORTEST_GAP, _LONGEST_EVENT = 30, 60, 90, 300


@dataclass(frozen=True)
class EventScores:
    event_sensitivity: float
    event_precision: float
    event_f1: float
    false_alarms_per_day: float
    time_in_alarm: float = nan
    """The share of the seconds outside seizures that lie in an event. One endless alarm is few alarms, but 1 here."""
    detection_delay: float = nan
    """The median of the seconds from a found seizure's onset to its event's, or 0 where the event came first."""


def spans(mask: np.ndarray) -> list[tuple[int, int]]:
    """The (start, stop) of each run of True."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, dtype=bool), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def as_scored(labels: np.ndarray, detections: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which seconds are seizure, and which are detected. A detection in unscored time is neither right nor wrong."""
    return labels == SEIZURE, np.logical_and(detections, labels != UNSCORED)


def count_scored(labels: np.ndarray) -> int:
    """The seconds that are seizure or background."""
    return int(np.count_nonzero(labels != UNSCORED))


def score_events(stretches: Iterable[tuple[np.ndarray, np.ndarray]]) -> EventScores:
    """Score one subject from the (labels, detections) of each unbroken stretch, one value a second."""
    marked = found = false = seconds = calm = flagged = 0
    delays: list[int] = []
    for labels, everywhere in stretches:
        seizures, detections = as_scored(labels, everywhere)
        n_marked, n_found, n_false = count_events(labels, everywhere)
        marked, found, false = marked + n_marked, found + n_found, false + n_false
        seconds, calm = seconds + count_scored(labels), calm + int(np.sum(labels == BACKGROUND))
        flagged += int(np.sum(detections[labels == BACKGROUND]))
        for start, stop in zip(*_merged(seizures), strict=True):
            if len(hits := np.flatnonzero(detections[(earliest := max(start - _BEFORE, 0)) : stop + _AFTER])):
                delays.append(max(earliest + hits[0] - start, 0))
    return EventScores(
        event_sensitivity=found / marked if marked else nan,
        event_precision=found / (found + false) if found + false else nan,
        event_f1=2 * found / (found + false + marked) if marked + false else nan,
        false_alarms_per_day=false * 86_400 / seconds if seconds else nan,
        time_in_alarm=flagged / calm if calm else nan,
        detection_delay=float(np.median(delays)) if delays else nan,
    )


def mean_over_subjects(subjects: Iterable[EventScores]) -> EventScores:
    """Average each score over the subjects for whom it is defined."""
    columns = np.array([astuple(scores) for scores in subjects]).reshape(-1, len(fields(EventScores))).T
    return EventScores(*(nan if np.isnan(column).all() else float(np.nanmean(column)) for column in columns))


def count_events(labels: np.ndarray, detections: np.ndarray) -> tuple[int, int, int]:
    """The seizures marked and found, and the false alarms, in one stretch.

    The same counts as timescoring's, which is too slow for weeks of EEG at many thresholds.
    """
    (starts, stops), (onsets, ends) = (_split(*_merged(mask)) for mask in as_scored(labels, detections))
    overlap = (onsets < stops[:, None] + _AFTER) & (ends > starts[:, None] - _BEFORE)
    return len(starts), int(overlap.any(axis=1).sum()), len(onsets) - int(overlap.any(axis=0).sum())


def list_errors(
    labels: np.ndarray, detections: np.ndarray
) -> tuple[list[tuple[int, int, bool]], list[tuple[int, int]]]:
    """Each seizure's (start, stop, whether it is found), and each false alarm's (start, stop).

    The tolerances are SzCORE's, and so is the merging of alarms. Seizures stay as annotated, and nothing is split.
    """
    seizures, detections = as_scored(labels, detections)
    found = [(a, b, bool(detections[max(a - _BEFORE, 0) : b + _AFTER].any())) for a, b in spans(seizures)]
    is_near, alarms = tolerated(labels), zip(*(edges.tolist() for edges in _merged(detections)), strict=True)
    return found, [(start, stop) for start, stop in alarms if not is_near[start:stop].any()]


def tolerated(labels: np.ndarray) -> np.ndarray:
    """The seconds in or so near a seizure that SzCORE counts no alarm there as false."""
    near = np.zeros(len(labels), dtype=bool)
    for start, stop in spans(labels == SEIZURE):
        near[max(start - _BEFORE, 0) : stop + _AFTER] = True
    return near


def _merged(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(seconds := np.flatnonzero(mask)):
        return seconds, seconds
    breaks = np.flatnonzero(np.diff(seconds) > _SHORTEST_GAP)
    return seconds[np.append(0, breaks + 1)], seconds[np.append(breaks, -1)] + 1


def _split(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    pieces = -((starts - stops) // _LONGEST_EVENT)
    place = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    starts = np.repeat(starts, pieces) + place * _LONGEST_EVENT
    return starts, np.minimum(starts + _LONGEST_EVENT, np.repeat(stops, pieces))
