"""A gallery of the spikes or oscillations that a method has counted."""

from contextlib import suppress

import numpy as np
import scipy.signal
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictograph.localization import Localization, Unsuitable
from ictograph.localization.contacts import Contacts
from ictograph.localization.features.onsets import read_segment
from ictograph.localization.features.rates import RateMethod
from ictograph.localization.method import Events
from ictograph.localization.methods.spikes import USABLE
from ictograph.localization.reference import referenced
from ictograph.reports.page import COLORS, drawing

COLUMNS = 6
ROWS = 2
_SIDE_SECONDS = {"spike": 0.4, "ripple": 0.15, "fast_ripple": 0.06}


def gallery_figure(result: Localization) -> Figure | None:
    """A row of the largest events, and one that is spread over the rest, so that doubtful ones show too."""
    events, method = result.events, result.method
    if events is None or not len(events.peaks) or not isinstance(method, RateMethod):
        return None
    largest, rest = np.split(np.argsort(-events.amplitudes, kind="stable"), [COLUMNS])
    spread = np.linspace(0, len(rest) - 1, min(len(rest), COLUMNS * (ROWS - 1))).astype(int)
    shown = [*largest, *rest[spread]]
    contacts = referenced(Contacts.of(result.recording), method.reference)
    n_rows = -(-len(shown) // COLUMNS)
    with drawing(10, 0.3 + 1.7 * n_rows) as figure:
        panels = figure.subplots(n_rows, COLUMNS, squeeze=False).ravel()
        for axes in panels:
            axes.set_axis_off()
        for axes, index in zip(panels, shown, strict=False):
            with suppress(Unsuitable):
                _draw(axes, contacts, method, events, index)
        width = 2000 * _SIDE_SECONDS[events.kind]
        figure.supxlabel(f"{len(shown)} of {len(events.peaks)} {method.events}; each is {width:g} ms wide", size=9)
    return figure


def _draw(axes: Axes, contacts: Contacts, method: RateMethod, events: Events, index: int) -> None:
    channel, peak, side = str(events.channels[index]), float(events.peaks[index]), _SIDE_SECONDS[events.kind]
    segment = read_segment(contacts, peak, (side, side), (0, 0), lowpass=None)
    if channel not in segment.channels:
        return
    trace = segment.signal[segment.channels.index(channel)]
    band = (method.band[0], min(method.band[1], USABLE * segment.sfreq))
    filtered = scipy.signal.sosfiltfilt(scipy.signal.butter(3, band, "bandpass", fs=segment.sfreq, output="sos"), trace)
    lags = (np.arange(len(trace)) - segment.origin) / segment.sfreq
    inside = np.abs(lags) <= side
    for signal, floor, color in ((trace[inside], 1.1, "#1C2430"), (filtered[inside], 0, COLORS[0])):
        axes.plot(lags[inside], floor + (signal - signal.min()) / np.ptp(signal), color=color, lw=0.7)
        axes.text(-side, floor + 1, f"{np.ptp(signal):.0f} µV", size=6, color=color, va="top")
    axes.axvspan(events.starts[index] - peak, events.ends[index] - peak, color=COLORS[1], alpha=0.2, lw=0)
    axes.set_xlim(-side, side)
    axes.set_title(f"{channel}, {peak:.2f} s", size=8)
