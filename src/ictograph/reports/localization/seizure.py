"""One seizure as a conference looks at it: the leading contacts' spectra, and the order in which contacts join."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import scipy.signal
from matplotlib.figure import Figure

from ictograph.localization.contacts import Contacts
from ictograph.localization.features.onsets import read_segment
from ictograph.localization.features.recruitment import STEP, Recruitment
from ictograph.reports.page import COLORS, SEIZURE, drawing

SPAN = (10.0, 15.0)
"""Seconds before and after the onset."""
N_SPECTRA = 4
MAX_JOINING = 40
_WINDOW = 0.5
_HIGHEST = 150.0
_DECIBELS = 25


def spectrogram_figure(contacts: Contacts, onset: float, leading: Sequence[str], soz: Collection[str]) -> Figure | None:
    """The traces and spectra of the first few of ``leading``, against each frequency's median before the onset."""
    segment = read_segment(contacts, onset, SPAN, (_WINDOW + STEP, _WINDOW), lowpass=None)
    names = [name for name in leading if name in segment.channels][:N_SPECTRA]
    if not names:
        return None
    rows = [segment.channels.index(name) for name in names]
    lags, windows = segment.windows(_WINDOW, STEP, int(SPAN[0] / STEP), int(SPAN[1] / STEP))
    hz, power = scipy.signal.periodogram(windows[:, rows], segment.sfreq, "hann")
    shown = (hz > 0) & (hz <= min(_HIGHEST, 0.45 * segment.sfreq))
    level = 10 * np.log10(power[..., shown].clip(np.finfo(float).tiny))
    change = level - np.median(level[lags <= -_WINDOW], axis=0)
    centres = onset + lags + _WINDOW / 2
    times = onset + (np.arange(segment.signal.shape[1]) - segment.origin) / segment.sfreq

    with drawing(10, 0.6 + 1.5 * len(names)) as figure:
        panels = figure.subplots(2 * len(names), sharex=True, height_ratios=[1, 2] * len(names))
        for index, (name, row) in enumerate(zip(names, rows, strict=True)):
            above, below = panels[2 * index : 2 * index + 2]
            above.plot(times, segment.signal[row], color="#1C2430", lw=0.4)
            above.set_ylabel(f"{name}\n(µV)", color=SEIZURE if name in soz else "black")
            mesh = below.pcolormesh(centres, hz[shown], change[:, index].T, cmap="RdBu_r", rasterized=True)
            mesh.set_clim(-_DECIBELS, _DECIBELS)
            below.set_ylabel("Hz")
        for axes in panels:
            axes.axvline(onset, color="black", ls=":", lw=1.2)
        panels[-1].set(xlim=centres[[0, -1]], xlabel="Seconds")
        figure.colorbar(mesh, ax=panels, label="Power over baseline (dB)", pad=0.01, aspect=40, extend="both")
    return figure


def joining_figure(found: Recruitment, joins: Mapping[str, float], onset: float, soz: Collection[str]) -> Figure:
    """The first contacts to join, from the top down."""
    names = list(joins)[:MAX_JOINING]
    shown = found.times >= onset - SPAN[0]
    rise = found.rise[[found.channels.index(name) for name in names]][:, shown]
    with drawing(10, 1.2 + 0.14 * max(len(names), 6)) as figure:
        axes = figure.subplots()
        times = found.times[shown] + STEP / 2
        mesh = axes.pcolormesh(times, range(len(names)), 20 * np.log10(rise.clip(1)), cmap="Blues", vmax=_DECIBELS)
        axes.plot([joins[name] for name in names], range(len(names)), ">", color=COLORS[1], mec="black", mew=0.5)
        axes.axvline(onset, color="black", ls=":", lw=1.2)
        axes.set_yticks(range(len(names)), names, size=7)
        for label in axes.get_yticklabels():
            if label.get_text() in soz:
                label.set(color=SEIZURE, weight="bold")
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="Seconds")
        figure.colorbar(mesh, label="Over baseline (dB)", pad=0.01, extend="max")
    return figure
