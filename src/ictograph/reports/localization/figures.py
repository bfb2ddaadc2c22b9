"""The pictures that explain one recording's ranking. Each returns None where there is nothing to draw."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ictograph.localization import Course, Localization, Unsuitable
from ictograph.localization.contacts import Contacts
from ictograph.localization.features.onsets import Segment, read_segment
from ictograph.localization.ranking import TARGETS, select
from ictograph.localization.reference import referenced, touching
from ictograph.reports.page import COLORS, SEIZURE, drawing

SELECTED, OTHER = COLORS[0], "#C3CAD3"
MAX_COLUMNS = 300
MAX_LABELS = 160
FITS = {"r2": "In its window", "r2_held_out": "In another window", "r2_repeating": "Repeating the last sample"}


def ranking_figure(result: Localization) -> Figure:
    """Scores in rank order."""
    names, soz = result.channels[:MAX_LABELS], result.labels or ()
    scores = result.scores[: len(names)]
    with drawing(10, 2.8) as figure:
        axes = figure.subplots()
        axes.bar(range(len(names)), scores, color=[SELECTED if name in result.selected else OTHER for name in names])
        handles: list = [Patch(color=SELECTED, label="Selected"), Patch(color=OTHER, label="Not selected")]
        if marked := [index for index, name in enumerate(names) if name in soz]:
            handles += axes.plot(
                marked, scores[marked], "o", ms=4, color=SEIZURE, label=f"Labelled {TARGETS[result.target]}"
            )
        axes.set_xticks(range(len(names)), names, rotation=90, size=min(8, 600 / len(names)))
        _highlight(axes.get_xticklabels(), soz)
        axes.set(xlim=(-1, len(names)), ylabel="Score")
        figure.legend(handles=handles, loc="outside upper right", ncols=3)
    return figure


def signal_figure(result: Localization, seizure: int = 0) -> Figure | None:
    """The signal that was scored: around the onset, or for an interictal method where the selected contacts peak."""
    course = result.courses[seizure] if result.courses else None
    if (shown := _shown_signal(result, course)) is None:
        return None
    times, segment = shown
    rows, selected = len(segment.channels), touching(segment.channels, result.selected, result.pairs)
    # One scale for all, so that sizes can be compared; the loudest contacts may run into their neighbours.
    spacing = float(f"{4 * np.quantile(segment.signal.std(axis=1), 0.75):.1g}")
    with drawing(10, 1.2 + min(max(0.11 * rows, 3), 14)) as figure:
        axes = figure.subplots()
        for row, (name, trace) in enumerate(zip(segment.channels, segment.signal, strict=True)):
            color, layer = (SELECTED, 3) if name in selected else ("#8A94A0", 2)
            axes.plot(times, row - trace / spacing, color=color, lw=0.45, zorder=layer)
        axes.set_yticks(_labelled(rows), [segment.channels[row] for row in _labelled(rows)], size=8 if rows < 24 else 6)
        _highlight(axes.get_yticklabels(), _zone(result, segment.channels))
        axes.set(xlim=times[[0, -1]], ylim=(rows + 0.5, -1.5), xlabel=f"Seconds; rows are {spacing:g} µV apart")
        if course is None or course.onset is not None:
            axes.axvline(segment.onset, color="black", ls=":", lw=1.2)
        if course:
            _mark_detections(axes, course, segment.channels)
        handles = [Patch(color=SELECTED, label="Selected"), Patch(color="#8A94A0", label="Not selected")]
        figure.legend(handles=handles, loc="outside upper right", ncols=2)
    return figure


def fit_figure(result: Localization, seizure: int = 0) -> Figure | None:
    """How well the method's model predicts the next sample, window by window."""
    if not result.courses or not (course := result.courses[seizure]).fit:
        return None
    with drawing(10, 2.2) as figure:
        axes = figure.subplots()
        for name, values in course.fit.items():
            axes.plot(course.times, values.clip(0), marker=".", lw=1, label=FITS.get(name, name))
        axes.set(ylim=(-0.03, 1.03), ylabel="R²")
        _time_axis(axes, course)
        figure.legend(loc="outside upper right", ncols=3)
    return figure


def course_figure(result: Localization, seizure: int = 0) -> Figure | None:
    """The contact × time map."""
    if not result.courses:
        return None
    course = result.courses[seizure]
    edges, values = _columns(course, course.values)
    rows = len(course.channels)
    with drawing(10, 1 + min(max(0.085 * rows, 2), 12)) as figure:
        axes = figure.subplots()
        finite = values[np.isfinite(values)]
        # One burst would otherwise take the whole colour scale.
        top = np.quantile(finite, 0.995) if np.quantile(finite, 0.995) > finite.min() else finite.max()
        mesh = axes.pcolormesh(edges, np.arange(rows + 1) - 0.5, values, cmap="Blues", vmax=top)
        figure.colorbar(
            mesh, label=course.quantity, pad=0.01, aspect=40, extend="max" if top < finite.max() else "neither"
        )
        shown = _labelled(rows)
        axes.set_yticks(shown, [course.channels[row] for row in shown], size=8 if rows < 24 else 5.5)
        _highlight(axes.get_yticklabels(), _zone(result, course.channels))
        _mark_detections(axes, course, course.channels)
        axes.set(ylim=(rows - 0.5, -0.5), facecolor="#DDDDDD")
        _time_axis(axes, course)
    return figure


def share_figure(result: Localization, seizure: int = 0) -> Figure | None:
    """For each window, the share of onset-zone contacts and of the others that it alone would select."""
    if not result.courses:
        return None
    course = result.courses[seizure]
    soz = np.isin(course.channels, _zone(result, course.channels))
    if soz.all() or not soz.any():
        return None
    chosen = course.values.astype(float)
    if not np.isin(chosen[np.isfinite(chosen)], (0, 1)).all():
        for window in chosen.T:
            window[np.isfinite(window)] = select(window[np.isfinite(window)], result.top)
    edges, chosen = _columns(course, chosen)
    with drawing(10, 2.2) as figure:
        axes = figure.subplots()
        for rows, color, label in (
            (soz, SEIZURE, TARGETS[result.target].capitalize()),
            (~soz, SELECTED, "Other contacts"),
        ):
            axes.stairs(pd.DataFrame(chosen[rows]).mean(), edges, baseline=None, color=color, lw=1.6, label=label)
        axes.set(xlim=edges[[0, -1]], ylim=(-0.03, 1.03), ylabel="Share selected")
        _time_axis(axes, course)
        figure.legend(loc="outside upper right", ncols=2)
    return figure


def layout_figure(result: Localization) -> Figure | None:
    """The scores at the contacts' coordinates, seen along each axis."""
    located = [index for index, name in enumerate(result.channels) if name in result.recording.positions]
    if len(located) < 2:
        return None
    # The likeliest contacts are drawn last, on top.
    names, scores = [result.channels[index] for index in located[::-1]], result.scores[located[::-1]]
    points = np.array([result.recording.positions[name] for name in names])
    soz = np.isin(names, result.labels or ())
    with drawing(10, 3.3) as figure:
        panels = figure.subplots(1, 3)
        for axes, view in zip(panels, ([0, 1], [0, 2], [1, 2]), strict=True):
            x, y = points[:, view].T
            dots = axes.scatter(x, y, 36, scores, cmap="Blues", edgecolors=np.where(soz, SEIZURE, "#8A94A0").tolist())
            dots.set_linewidth(np.where(soz, 1.6, 0.5))
            if view == [0, 1]:
                for name, place in zip(names[-5:], points[-5:, view], strict=True):
                    axes.annotate(name, place, xytext=(0, 5), textcoords="offset points", size=6, rotation=60)
            axes.set(xlabel=f"{'xyz'[view[0]]} (mm)", ylabel=f"{'xyz'[view[1]]} (mm)")
            axes.set_aspect("equal", adjustable="datalim")
        figure.colorbar(dots, ax=panels, label="Score", pad=0.01)
    return figure


def spatial_graphs_figure(result: Localization, seizure: int = 0) -> Figure | None:
    """The mean learned graph of the windows that end before the onset, and of those from it on."""
    if not result.courses or (course := result.courses[seizure]).graphs is None or course.onset is None:
        return None
    weights, lags = course.graphs.spatial_weights, course.times - course.onset
    # Windows overlap by half, so the last one that starts before the onset also runs past it.
    periods = {"Before onset": lags < -1.5 * (lags[1] - lags[0]), "After onset": lags >= 0}
    means = {title: weights[windows].mean(axis=0) for title, windows in periods.items() if windows.any()}
    zone = _zone(result, course.channels)
    with drawing(10, 5.2) as figure:
        for axes, (title, mean) in zip(figure.subplots(1, len(means), squeeze=False)[0], means.items(), strict=True):
            _ring(axes, mean, max(other.max() for other in means.values()), course.channels, zone)
            axes.set_title(title)
    return figure


def temporal_graph_figure(result: Localization, seizure: int = 0) -> Figure | None:
    """An arc between two windows for each edge of the temporal graph."""
    if not result.courses or (course := result.courses[seizure]).graphs is None:
        return None
    weights, times = course.graphs.temporal_weights, course.times
    turn = np.linspace(0, np.pi, 40)
    with drawing(10, 2.4) as figure:
        axes = figure.subplots()
        for first, second in np.argwhere(np.triu(weights)):
            radius, share = (times[second] - times[first]) / 2, weights[first, second] / weights.max()
            x = times[first] + radius * (1 - np.cos(turn))
            axes.plot(x, radius * np.sin(turn), color=SELECTED, lw=0.4 + 4 * share, alpha=0.2 + 0.7 * share)
        axes.plot(times, np.zeros(len(times)), "o", color="#1C2430")
        axes.spines["left"].set_visible(False)
        axes.set_yticks([])
        _time_axis(axes, course)
    return figure


def _shown_signal(result: Localization, course: Course | None) -> tuple[np.ndarray, Segment] | None:
    """Each sample's time, and the seconds worth showing, under the method's reference."""
    if course is None:
        moments, span = [seizure.start for seizure in result.recording.seizures or ()], (3.0, 7.0)
    elif course.onset is None:
        first = np.isin(course.channels, touching(course.channels, result.selected or result.channels, result.pairs))
        moments, span = [course.times[np.nan_to_num(course.values[first]).sum(axis=0).argmax()]], (4.0, 6.0)
    else:
        lags = course.times - course.onset
        moments, span = [course.onset], (max(-lags[0], 3.0), max(lags[-1] + 0.5, 7.0))
    contacts = referenced(Contacts.of(result.recording), result.method.reference)
    for moment in moments:
        with suppress(Unsuitable):
            segment = read_segment(contacts, moment, span, (0, 0.25), lowpass=100).resampled(250)
            lags = (np.arange(segment.signal.shape[1]) - segment.origin) / segment.sfreq
            inside = (lags >= -span[0]) & (lags <= span[1])
            return moment + lags[inside], replace(segment, signal=segment.signal[:, inside])
    return None


def _zone(result: Localization, channels: Sequence[str]) -> list[str]:
    return touching(channels, result.labels or (), result.pairs)


def _mark_detections(axes: Axes, course: Course, channels: Sequence[str]) -> None:
    if found := {channels.index(name): time for name, time in (course.detections or {}).items() if name in channels}:
        axes.plot(list(found.values()), list(found), ">", color=COLORS[1], mec="black", mew=0.5, ms=5, zorder=4)


def _ring(axes: Axes, weights: np.ndarray, heaviest: float, names: Sequence[str], soz: Sequence[str]) -> None:
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / len(names)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    first, second = np.nonzero(np.triu(weights))
    share = weights[first, second] / heaviest
    # Curves that bend towards the centre keep the edges between neighbours from hiding on the ring.
    t = np.linspace(0, 1, 16)[:, None, None]
    curves = (
        (1 - t) ** 2 * points[first] + 0.55 * t * (1 - t) * (points[first] + points[second]) + t**2 * points[second]
    )
    lines = LineCollection(list(curves.transpose(1, 0, 2)), colors=SELECTED, linewidths=0.3 + 2.5 * share)
    lines.set_alpha(0.12 + 0.8 * share)
    axes.add_collection(lines)
    colors = [SEIZURE if name in soz else "#566270" for name in names]
    axes.scatter(points[:, 0], points[:, 1], 4 + 16 * weights.sum(axis=1) ** 2, colors, zorder=3, linewidths=0)
    for index in _labelled(len(names)):
        x, y = 1.06 * points[index]
        left = x < -1e-9
        label = axes.text(x, y, names[index], size=min(8, 520 / len(names)), color=colors[index], va="center")
        label.set(
            rotation=np.degrees(angles[index]) + 180 * left, rotation_mode="anchor", ha="right" if left else "left"
        )
    axes.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    axes.set_axis_off()


def _columns(course: Course, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put windows on an even grid of times, with NaN for those skipped and means where there are too many to draw."""
    times = course.times
    step = float(np.diff(times).min()) if len(times) > 1 else 1.0
    slots = np.concatenate([[0], np.cumsum(np.rint(np.diff(times) / step))]).astype(int)
    merged = slots[-1] // MAX_COLUMNS + 1
    means = pd.DataFrame(values.T).groupby(slots // merged).mean().reindex(range(slots[-1] // merged + 1))
    step = (times[-1] - times[0]) / slots[-1] if slots[-1] else step
    return times[0] + step * merged * np.arange(len(means) + 1), means.to_numpy().T


def _time_axis(axes: Axes, course: Course) -> None:
    axes.set_xlabel("Window start (s)")
    axes.xaxis.set_major_locator(MaxNLocator(10))
    if course.onset is not None:
        axes.axvline(course.onset, color="black", ls=":", lw=1.2)


def _labelled(count: int) -> range:
    """The contacts whose names there is room for."""
    return range(0, count, math.ceil(count / MAX_LABELS))


def _highlight(labels: list, soz: Sequence[str]) -> None:
    for label in labels:
        if label.get_text() in soz:
            label.set(color=SEIZURE, weight="bold")
