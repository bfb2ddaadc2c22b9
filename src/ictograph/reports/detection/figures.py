"""Pictures of what a detector found in one recording."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictograph.detection import Detection, Event
from ictograph.reports.page import COLORS, SEIZURE, drawing
from ictograph.reports.review.display import SFREQ, Display
from ictograph.reports.review.findings import of_kind
from ictograph.reports.time_axis import peaks, time_unit
from ictograph.scoring.events import spans

_SPACINGS = np.outer(10.0 ** np.arange(-3, 7), [1, 2, 5]).ravel()


def plot_detection(detection: Detection) -> Figure:
    """The probability over the whole recording, with the events and any marked seizures.

    Where the net can tell channels apart, a map of each channel's evidence follows, with the involved ones marked.
    """
    evidence, involved, n_seconds = detection.evidence, detection.involved, len(detection.probabilities)
    unit, unit_name = time_unit(n_seconds)
    heights = [1.6] if evidence is None else [1.2, 0.3 + 0.15 * len(detection.channels)]
    with drawing(10, 0.6 + sum(heights)) as figure:
        panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        _probability(panels[0], detection, 0, n_seconds, unit)
        if marked := [
            (s.start / unit, ((s.end or s.start) - s.start) / unit) for s in detection.recording.seizures or ()
        ]:
            panels[0].broken_barh(marked, (1.04, 0.06), color="black", label="annotated seizure")
        for kind, color in (("sustained", "#8e44ad"), ("not judged", "#8a93a0")):
            if found := [(x.onset / unit, x.duration / unit) for x in of_kind(detection, kind)]:
                panels[0].broken_barh(found, (0, 1), color=color, alpha=0.3, lw=0, label=kind)
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=5, borderaxespad=0)
        if evidence is not None:
            _channel_map(panels[1], detection.channels, evidence, involved, n_seconds / unit)
        panels[-1].set(xlim=(0, n_seconds / unit), xlabel=unit_name)
    return figure


def plot_event(detection: Detection, event: Event, before: int = 10, after: int = 20) -> Figure:
    """The EEG from ``before`` seconds ahead of an event's onset to ``after`` seconds past it. Only those are read."""
    start, stop = max(int(event.onset) - before, 0), min(int(event.onset) + after, len(detection.probabilities))
    channels = detection.channels
    display = Display(detection.recording, channels, getattr(detection, "montage", None))
    signal = display.read(start, stop)
    spacing, times = _spacing(signal), start + np.arange(signal.shape[1]) / SFREQ
    with drawing(10, 1.6 + 0.2 * len(channels)) as figure:
        top, axes = figure.subplots(2, sharex=True, height_ratios=[0.7, 0.3 + 0.2 * len(channels)])
        _probability(top, detection, start, stop, 1)
        # Rows count downward, so negative is up, as clinicians read it.
        axes.plot(times, np.clip(signal.T / spacing, -2, 2) + np.arange(len(channels)), color="#1C2430", lw=0.4)
        if detection.involved is not None:
            for row, seconds in enumerate(detection.involved[start:stop].T):
                bars = [(start + first, last - first) for first, last in spans(seconds)]
                axes.broken_barh(bars, (row - 0.45, 0.9), color=SEIZURE, alpha=0.2, lw=0)
        axes.axvline(event.onset, color=SEIZURE, lw=1)
        axes.set_yticks(range(len(channels)), channels, fontsize=8)
        axes.ticklabel_format(axis="x", useOffset=False)
        xlabel = f"seconds (rows are {spacing:g} µV apart, negative up). {display.filters}"
        axes.set(xlim=(start, stop), ylim=(len(channels), -1), xlabel=xlabel)
    return figure


def _spacing(signal: np.ndarray) -> float:
    """Microvolts between rows, from medians, so that neither a loud channel nor a loud moment flattens the rest."""
    swings = np.ptp(signal.reshape(len(signal), -1, SFREQ), axis=2)
    swings = swings[swings > 0]
    size = 1.5 * np.median(swings) if swings.size else 100
    return float(_SPACINGS[min(np.searchsorted(_SPACINGS, size), len(_SPACINGS) - 1)])


def _probability(axes: Axes, detection: Detection, start: int, stop: int, unit: int) -> None:
    heights = peaks(detection.probabilities[start:stop])
    edges = np.linspace(start, stop, len(heights) + 1) / unit
    axes.stairs(heights, edges, fill=True, color=COLORS[0], alpha=0.6)
    within = np.zeros(len(detection.probabilities), bool)
    for event in detection.events:
        within[int(event.onset) : int(event.onset + event.duration)] = True
    axes.stairs(heights * peaks(within[start:stop]), edges, fill=True, color=SEIZURE, label="event")
    axes.axhline(detection.threshold, color="black", ls=":", lw=0.8, label="threshold")
    axes.set(ylim=(0, 1.12), yticks=[0, 1], ylabel="probability")


def _channel_map(
    axes: Axes, channels: tuple[str, ...], evidence: np.ndarray, involved: np.ndarray | None, end: float
) -> None:
    extent = (0, end, len(channels) - 0.5, -0.5)
    image = axes.imshow(
        peaks(evidence).T, "Blues", aspect="auto", interpolation="nearest", vmin=-4, vmax=4, extent=extent
    )
    for row, steps in enumerate(peaks(involved).T if involved is not None else ()):
        width = end / len(steps)
        bars = [(first * width, (last - first) * width) for first, last in spans(steps)]
        axes.broken_barh(bars, (row - 0.13, 0.26), color=COLORS[1], lw=0.6)
    axes.set_yticks(range(len(channels)), channels, fontsize=8)
    axes.figure.colorbar(image, ax=axes, label="evidence (log-odds); orange: involved", pad=0.01, extend="both")
