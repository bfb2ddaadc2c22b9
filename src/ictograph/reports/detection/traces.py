"""Reducing ``predictions.tsv`` to what a page draws. One run is in memory at a time."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ictograph.detection.training.run_config import PREDICTIONS
from ictograph.reports.detection.comparison import Variant
from ictograph.reports.detection.runs import Run
from ictograph.reports.time_axis import peaks
from ictograph.scoring.curves import SecondCurves, event_curve, second_curves
from ictograph.scoring.events import count_scored, list_errors, spans
from ictograph.scoring.labels import SEIZURE, UNSCORED
from ictograph.scoring.predictions import auroc_of, has_probabilities, inner_seconds, labels_in
from ictograph.storage import MISSING, unescaped


@dataclass(frozen=True, eq=False)
class Timeline:
    """One subject's scored seconds, end to end."""

    n_seconds: int
    peaks: np.ndarray
    seizures: list[tuple[int, int]]
    joins: np.ndarray
    """The seconds at which another file or clip begins."""
    threshold: float | None


class Seen(NamedTuple):
    """A seizure or a false alarm in one run. Times are seconds of the recording."""

    subject: str
    recording: str
    onset: int
    duration: int
    is_found: bool = True
    type: str | None = None


@dataclass(frozen=True, eq=False)
class Traces:
    """What is drawn of one variant."""

    curves: dict[int | None, list[SecondCurves]] = field(default_factory=lambda: defaultdict(list))
    """By fold, one for each seed."""
    events: dict[str, list[np.ndarray]] = field(default_factory=lambda: defaultdict(list))
    """By subject, one event curve for each run."""
    timelines: dict[str, Timeline] = field(default_factory=dict)
    """By subject, from the first run that tested them."""
    warm: dict[Run, tuple[float, int]] = field(default_factory=dict)
    """Each run's AUC-ROC after the comparison's warm-up, and the seconds behind it."""
    seizures: list[Seen] = field(default_factory=list)
    """Each seizure, once for every run that was tested on it."""
    false_alarms: list[Seen] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def trace(variant: Variant, warmup: int = 0, lookahead: int = 0) -> Traces:
    """Read each of a variant's runs once. ``warmup`` and ``lookahead`` are the seconds at a file's two edges."""
    traces = Traces()
    for run in variant.runs:
        try:
            _add(traces, run, warmup, lookahead)
        except (OSError, ValueError):
            traces.problems.append(f"{run.name}: its {PREDICTIONS} is missing or damaged, so no curve includes it.")
    return traces


def _add(traces: Traces, run: Run, warmup: int, lookahead: int) -> None:
    table = _read(run)
    is_ranked = has_probabilities(table)
    if curves := second_curves(table["label"].to_numpy(), table["probability"].to_numpy()):
        traces.curves[run.config["fold"]].append(curves)
    warm = inner_seconds(table, warmup, lookahead)
    traces.warm[run] = auroc_of(warm), count_scored(warm["label"].to_numpy())

    subjects = defaultdict(list)
    for file in run.metrics.get("refused", ()):
        missed = np.zeros(file["n_seconds"], dtype=int)
        for label, key in ((SEIZURE, "seizures"), (UNSCORED, "unscored")):
            for start, stop in file.get(key, ()):
                missed[start:stop] = label
        subjects[file["subject"]].append((missed, np.zeros(len(missed))))
        _note_errors(traces, run, (file["subject"], file["recording"], file.get("start", 0)), missed, 0 * missed)
    for written, rows in table.groupby("subject", observed=True):
        subject = unescaped(written)
        labels = rows["label"].to_numpy()
        values = rows["probability" if is_ranked else "detected"].to_numpy(float)
        joins = np.flatnonzero((np.diff(rows["onset"]) != 1) | (np.diff(rows["recording"].cat.codes) != 0)) + 1
        for start, stop in pairwise([0, *joins, len(rows)]):
            own, threshold = slice(start, stop), run.metrics["threshold"]
            detected = rows["detected"].to_numpy()[own] if "detected" in rows else run.rule.mask(values[own], threshold)
            place = subject, unescaped(rows["recording"].iloc[start]), int(rows["onset"].iloc[start])
            _note_errors(traces, run, place, labels[own], detected)
            subjects[subject].append((labels[own], values[own]))
        shown = peaks(np.where(labels == UNSCORED, np.nan, values))
        timeline = Timeline(len(rows), shown, spans(labels == SEIZURE), joins, run.metrics["threshold"])
        traces.timelines.setdefault(subject, timeline)
    for subject, stretches in subjects.items() if is_ranked else ():
        traces.events[subject].append(event_curve(stretches, run.rule))


def _read(run: Run) -> pd.DataFrame:
    kinds = {"subject": str, "recording": str, "onset": "int32", "label": "Int8", "probability": float}
    missing = {"keep_default_na": False, "na_values": {"label": [MISSING], "probability": [MISSING]}}
    table = pd.read_csv(run.folder / PREDICTIONS, sep="\t", dtype=kinds | {"detected": "int8"}, **missing)
    if kinds.keys() - set(table.columns) or count_scored(labels := labels_in(table)) != run.metrics["n_seconds"]:
        raise ValueError
    # Read as categories at once, a subject 01 would become the number 1.
    return table.assign(label=labels).astype({"subject": "category", "recording": "category"})


def _note_errors(
    traces: Traces, run: Run, place: tuple[str, str, int], labels: np.ndarray, detected: np.ndarray
) -> None:
    subject, recording, first = place
    seizures, false_alarms = list_errors(labels, detected)
    for start, stop, is_found in seizures:
        kind = run.seizure_types.get((subject, recording, first + start))
        traces.seizures.append(Seen(subject, recording, first + start, stop - start, is_found, kind))
    traces.false_alarms.extend(Seen(subject, recording, first + start, stop - start) for start, stop in false_alarms)
