"""The figures of SzCORE's evaluator, under its names: by sample and by event, for each subject and over them."""

from collections.abc import Iterable, Mapping
from math import nan

import numpy as np
import pandas as pd

from ictograph.scoring.events import as_scored, count_events, count_scored

KINDS, FIGURES = ("sample_results", "event_results"), ("sensitivity", "precision", "f1", "fpRate")
Figures = dict[str, dict[str, float]]


def score_subject(stretches: Iterable[tuple[np.ndarray, np.ndarray]]) -> Figures:
    """From the (labels, detections) of each file. ``fpRate`` counts false seconds, or false events, a day."""
    counts, seconds = np.zeros((2, 3), dtype=int), 0
    for labels, detections in stretches:
        marked, found = as_scored(labels, detections)
        counts += [(marked.sum(), (marked & found).sum(), (found & ~marked).sum()), count_events(marked, found)]
        seconds += count_scored(labels)
    return {
        kind: {
            "sensitivity": hits / total if total else nan,
            "precision": hits / (hits + false) if hits + false else nan,
            "f1": 2 * hits / (hits + false + total) if total + false else nan,
            "fpRate": false * 86_400 / seconds if seconds else nan,
        }
        for kind, (total, hits, false) in zip(KINDS, counts.tolist(), strict=True)
    }


def over_subjects(subjects: Iterable[Mapping[str, Mapping[str, float | None]]]) -> Figures:
    """Each figure's mean and ``_std`` over the subjects for whom it is defined."""
    rows = list(subjects)
    tables = {kind: pd.DataFrame([row[kind] for row in rows], columns=list(FIGURES), dtype=float) for kind in KINDS}
    return {
        kind: table.mean().to_dict() | table.std(ddof=0).add_suffix("_std").to_dict() for kind, table in tables.items()
    }
