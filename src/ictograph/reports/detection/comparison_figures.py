"""The figures of a comparison of detectors. A variant keeps its colour in all of them."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictograph.reports.detection.comparison import HEADINGS, Comparison, Variant
from ictograph.reports.detection.traces import Traces
from ictograph.reports.page import COLORS, SEIZURE, drawing
from ictograph.reports.time_axis import time_unit
from ictograph.scoring.curves import GRID, THRESHOLDS

_PALETTE = [color for color in COLORS if color != SEIZURE]
_CHANCE: Any = {"color": "#7F7F7F", "ls": ":", "lw": 1}


def curves_figure(comparison: Comparison, traces: Sequence[Traces]) -> Figure:
    """ROC, precision against recall, and event sensitivity against false alarms."""
    n_rows = -(-len(traces) // 3)
    with drawing(10, 3.3 + 0.25 * n_rows) as figure:
        roc, pr, events = figure.subplots(1, 3)
        for index, (variant, traced) in enumerate(zip(comparison.variants, traces, strict=True)):
            style = {"color": color_of(index), "ls": ("-", "--", "-.")[index // len(_PALETTE) % 3], "lw": 1.4}
            if traced.curves:
                folds = [np.mean([(c.sensitivity, c.precision) for c in seeds], 0) for seeds in traced.curves.values()]
                sensitivity, precision = np.mean(folds, axis=0)
                roc.plot(np.r_[0, GRID], np.r_[0, sensitivity], **style)
                pr.plot(GRID, precision, **style)
            _event_curve(events, variant, traced, style)
        roc.plot([0, 1], [0, 1], **_CHANCE)
        pr.axhline(comparison.baseline("trivial")["auprc"].mean(), **_CHANCE)
        roc.set(title="ROC", xlabel="false positive rate", ylabel="sensitivity", ylim=(0, 1.02))
        pr.set(title="Precision against recall", xlabel="recall", ylabel="precision", ylim=(0, 1.02))
        events.set_xscale("symlog", linthresh=1, linscale=0.5)
        events.xaxis.set_major_formatter("{x:g}")
        events.set(title="Events", xlabel="false positives per 24 h", ylabel="seizures found", ylim=(0, 1.02))
        events.set_xlim(-0.1, max(10, 1.5 * np.nan_to_num(events.dataLim.xmax, posinf=0, neginf=0)))
        figure.legend(loc="outside lower center", ncols=-(-len(traces) // n_rows) if n_rows > 1 else 3)
    return figure


def differences_figure(differences: pd.DataFrame) -> Figure:
    """Each tested difference with the interval that decided it, filled where that excludes zero."""
    tested = differences.dropna(subset="joint low")
    scores = list(tested["score"].unique()[:3]) or ["auroc"]
    pairs = list(dict.fromkeys(zip(tested["model"], tested["minus"], strict=True)))
    labels = [fill(f"{model} − {minus}", 60) for model, minus in pairs]
    with drawing(4.5 + 2 * len(scores), 0.9 + sum(0.15 + 0.15 * len(label.splitlines()) for label in labels)) as figure:
        for axes, score in zip(figure.subplots(1, len(scores), sharey=True, squeeze=False)[0], scores, strict=True):
            rows = tested[tested["score"] == score]
            places = [pairs.index(pair) for pair in zip(rows["model"], rows["minus"], strict=True)]
            axes.axvline(0, **_CHANCE)
            axes.hlines(places, rows["joint low"], rows["joint high"], color=COLORS[0], lw=1.5)
            faces = [COLORS[0] if verdict == "yes" else "white" for verdict in rows["excludes 0"]]
            axes.scatter(rows["difference"], places, 24, faces or None, edgecolors=COLORS[0], zorder=3)
            axes.set(xlabel=f"difference in {HEADINGS[score]}", ylim=(max(len(labels), 1) - 0.5, -0.5))
            axes.set_yticks(range(len(labels)), labels)
            axes.locator_params("x", nbins=4)
    return figure


def timeline_figure(subject: str, comparison: Comparison, traces: Sequence[Traces]) -> Figure:
    """A row of probabilities for each variant that scored the subject, over their marked seizures."""
    rows = [(index, traced.timelines[subject]) for index, traced in enumerate(traces) if subject in traced.timelines]
    unit, unit_name = time_unit(longest := max(timeline.n_seconds for _, timeline in rows))
    with drawing(10, 0.55 + 0.42 * len(rows)) as figure:
        axes, floors = figure.subplots(), -1.25 * np.arange(len(rows))
        for floor, (index, timeline) in zip(floors, rows, strict=True):
            end = timeline.n_seconds / unit
            seizures = [(start / unit, (stop - start) / unit) for start, stop in timeline.seizures]
            # The edge keeps a minute's seizure visible among days.
            axes.broken_barh(seizures, (floor - 0.12, 1.24), color="#F6D3B8", lw=0.8)
            axes.broken_barh(seizures, (floor - 0.14, 0.1), color=SEIZURE, lw=0.8)
            axes.vlines(timeline.joins / unit, floor, floor + 1, color="#B8C1CC", lw=0.4)
            times, heights = np.linspace(0, end, len(timeline.peaks) + 1), floor + np.r_[timeline.peaks, 0]
            axes.fill_between(times, floor, heights, step="post", color=color_of(index), alpha=0.75, lw=0)
            if timeline.threshold is not None:
                axes.plot([0, end], [floor + timeline.threshold] * 2, color="black", ls=":", lw=0.5)
        axes.set_yticks(floors + 0.5, [fill(comparison.variants[index].label, 36) for index, _ in rows])
        axes.tick_params(left=False)
        axes.spines["left"].set_visible(False)
        axes.set(xlim=(0, longest / unit), ylim=(floors[-1] - 0.2, 1.15), xlabel=f"scored {unit_name}")
    return figure


def _event_curve(axes: Axes, variant: Variant, traced: Traces, style: dict[str, Any]) -> None:
    found = alarms = np.empty(0)
    if traced.events:
        subjects = np.array([np.mean(runs, axis=0) for runs in traced.events.values()])
        found, alarms = (pd.DataFrame(subjects[:, row]).mean().to_numpy() for row in (0, 1))
    # Past its peak the rate falls only because alarms merge into endless ones, so the curve ends there, or at the dot.
    peak = len(alarms) - int(np.argmax(alarms[::-1])) if len(alarms) else 0
    stop = max(peak, int(np.sum(min(run.metrics["threshold"] or 1 for run in variant.runs) <= THRESHOLDS)))
    axes.plot(alarms[:stop], found[:stop], label=fill(variant.label, 45), **style)
    chosen = variant.subjects.mean()
    axes.plot(chosen["false_alarms_per_day"], chosen["event_sensitivity"], "o", color=style["color"], ms=5)


def color_of(index: int) -> str:
    """A variant's, by its place in the comparison."""
    return _PALETTE[index % len(_PALETTE)]
