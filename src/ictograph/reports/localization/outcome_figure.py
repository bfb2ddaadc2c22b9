"""The picture of a method's test by surgery."""

from matplotlib.figure import Figure

from ictograph.localization.outcome import Outcomes
from ictograph.reports.page import COLORS, SEIZURE, drawing

_LOOKS = {"good": (COLORS[0], "o"), "poor": (SEIZURE, "X"), "unknown": (COLORS[6], ".")}


def outcome_figure(outcomes: Outcomes) -> Figure:
    """Each patient's resected share of the score, against the size of the resection."""
    patients = outcomes.patients
    with drawing(5.5, 3.6) as figure:
        axes = figure.subplots()
        axes.axline((0, 0), slope=1, color="black", ls=":", lw=1)
        for outcome, rows in patients.groupby(patients["outcome"].fillna("unknown")):
            color, marker = _LOOKS[outcome]
            label = f"{outcome.capitalize()} outcome ({len(rows)})"
            axes.plot(rows["chance"], rows["share_resected"], marker, color=color, alpha=0.8, label=label)
        axes.set(xlabel="Share of the contacts resected", ylabel="Share of the score resected")
        axes.set_xlim(left=0)
        figure.legend(loc="outside upper right", ncols=3)
    return figure
