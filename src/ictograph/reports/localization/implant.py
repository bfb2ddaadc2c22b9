"""Where a patient's contacts lie: electrode by electrode, and within the outline of a standard brain."""

import re
from collections.abc import Mapping
from functools import cache
from importlib import resources

import mne
import numpy as np
import pandas as pd
import scipy.spatial
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ictograph.datasets.sidecars import find_sidecars
from ictograph.preparation.electrodes import place_of
from ictograph.recordings import Recording
from ictograph.reports.page import SEIZURE, drawing

ROW = 32
"""Contacts side by side. A larger grid goes on in the next row."""
_STANDARD_SPACE = re.compile(r"space-(?:fsaverage|MNI|ICBM|IXI|Talairach)", re.IGNORECASE)
_VIEWS = {"From above": [0, 1], "From behind": [0, 2], "From the right": [1, 2]}
_AXES = ("Left to right (mm)", "Back to front (mm)", "Bottom to top (mm)")


def electrodes_figure(contacts: pd.DataFrame) -> Figure:
    """A row for each electrode. ``contacts`` has ``standing``, ``soz`` and ``resected``, and is indexed by name."""
    places = [place_of(name) or (name, 1) for name in contacts.index]
    rows = [(electrode, max(number - 1, 0) // ROW) for electrode, number in places]
    order = sorted(set(rows))
    x = np.array([number - ROW * part for (_, number), (_, part) in zip(places, rows, strict=True)])
    y = np.array([order.index(row) for row in rows])
    with drawing(min(10, 4.5 + 0.27 * x.max()), 1.2 + min(0.3 * max(len(order), 4), 16)) as figure:
        axes = figure.subplots()
        dots = _dots(axes, x, y, contacts, size=110)
        labels = [electrode + f" (+{ROW * part})" * bool(part) for electrode, part in order]
        axes.set_yticks(range(len(order)), labels)
        axes.set_xticks(range(x.min(), x.max() + 1))
        axes.set(xlim=(x.min() - 0.7, x.max() + 0.7), ylim=(len(order) - 0.4, -0.6), xlabel="Contact")
        _explain(figure, dots, contacts)
    return figure


def brain_figure(contacts: pd.DataFrame, positions: Mapping[str, tuple[float, ...]], standard: bool) -> Figure | None:
    """The contacts at their coordinates. Only in a ``standard`` space is it known where the brain lies among them."""
    contacts = contacts[contacts.index.isin(list(positions))].sort_values("standing")
    if len(contacts) < 2:
        return None
    points = np.array([positions[name] for name in contacts.index])
    with drawing(10, 3.7) as figure:
        for axes, (title, view) in zip(figure.subplots(1, 3), _VIEWS.items(), strict=True):
            if standard:
                flat = _inner_skull()[:, view]
                axes.fill(*flat[scipy.spatial.ConvexHull(flat).vertices].T, fc="#F3F5F8", ec="#8A94A0", lw=1, zorder=0)
                axes.set(title=title, xlabel=_AXES[view[0]], ylabel=_AXES[view[1]])
            else:
                axes.set(xlabel=f"{'xyz'[view[0]]} (mm)", ylabel=f"{'xyz'[view[1]]} (mm)")
            dots = _dots(axes, points[:, view[0]], points[:, view[1]], contacts, size=26)
            axes.annotate(contacts.index[-1], points[-1, view], xytext=(5, 6), textcoords="offset points", size=7)
            axes.set_aspect("equal", adjustable="datalim")
        _explain(figure, dots, contacts)
    return figure


def in_standard_space(recording: Recording) -> bool:
    """Whether the name of its table of coordinates says that they are those of a template brain."""
    tables = find_sidecars(recording.path, "electrodes.tsv")[:1] if recording.path else []
    return any(_STANDARD_SPACE.search(table.name) for table in tables)


@cache
def _inner_skull() -> np.ndarray:
    """fsaverage's, which comes with MNE, as (points, 3) millimetres."""
    file = resources.files("mne") / "data" / "fsaverage" / "fsaverage-inner_skull-bem.fif"
    return 1000 * mne.read_bem_surfaces(str(file), verbose="error")[0]["rr"]


def _dots(axes: Axes, x: np.ndarray, y: np.ndarray, contacts: pd.DataFrame, size: float) -> PathCollection:
    soz, resected = contacts["soz"].to_numpy(), contacts["resected"].to_numpy()
    axes.scatter(x[resected], y[resected], 2.3 * size, "none", marker="s", edgecolors="black", linewidths=0.7)
    dots = axes.scatter(x, y, size, contacts["standing"], cmap="Blues", vmin=0, vmax=1)
    dots.set_edgecolor(np.where(soz, SEIZURE, "#8A94A0").tolist())
    dots.set_linewidth(np.where(soz, 1.6, 0.4).tolist())
    return dots


def _explain(figure: Figure, dots: PathCollection, contacts: pd.DataFrame) -> None:
    figure.colorbar(dots, ax=figure.axes, label="Standing", pad=0.01)
    marks = {"soz": ("o", SEIZURE, "Clinicians' onset zone"), "resected": ("s", "black", "Resected")}
    handles = [
        Line2D([], [], ls="", marker=marker, mfc="none", mec=color, label=label)
        for column, (marker, color, label) in marks.items()
        if contacts[column].any()
    ]
    if handles:
        figure.legend(handles=handles, loc="outside upper right", ncols=2)
