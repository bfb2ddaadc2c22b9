"""Reducing ``predictions.tsv`` to what a page draws. One run is in memory at a time."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ictograph.detection.training.run_config import PREDICTIONS
from ictograph.reports.detection.comparison import Variant
from ictograph.reports.detection.runs import Run
from ictograph.reports.time_axis import peaks
from ictograph.scoring.curves import SecondCurves, event_curve, second_curves
from ictograph.scoring.events import count_scored, spans
from ictograph.scoring.labels import SEIZURE, UNSCORED
from ictograph.scoring.predictions import auroc_of, inner_seconds, labels_in
from ictograph.storage import MISSING


@dataclass(frozen=True, eq=False)
class Timeline:
    """One subject's scored seconds, end to end."""

    n_seconds: int
    peaks: np.ndarray
    seizures: list[tuple[int, int]]
    joins: np.ndarray
    """The seconds at which another file or clip begins."""
    threshold: float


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
    kinds = {"subject": "category", "recording": "category", "onset": "int32", "label": "Int8", "probability": float}
    only_labels = {"keep_default_na": False, "na_values": {"label": [MISSING]}}
    table = pd.read_csv(run.folder / PREDICTIONS, sep="\t", usecols=list(kinds), dtype=kinds, **only_labels)
    table["label"] = labels_in(table)
    if count_scored(table["label"].to_numpy()) != run.metrics["n_seconds"]:
        raise ValueError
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
    for written, rows in table.groupby("subject", observed=True):
        # Tables put an apostrophe before a name that looks like a formula.
        subject = written if written in run.metrics["per_subject"] else written.removeprefix("'")
        labels, probabilities = rows["label"].to_numpy(), rows["probability"].to_numpy()
        joins = np.flatnonzero((np.diff(rows["onset"]) != 1) | (np.diff(rows["recording"].cat.codes) != 0)) + 1
        subjects[subject] += zip(np.split(labels, joins), np.split(probabilities, joins), strict=True)
        shown = peaks(np.where(labels == UNSCORED, np.nan, probabilities))
        timeline = Timeline(len(rows), shown, spans(labels == SEIZURE), joins, run.metrics["threshold"])
        traces.timelines.setdefault(subject, timeline)
    for subject, stretches in subjects.items():
        traces.events[subject].append(event_curve(stretches, run.rule))
