"""The tables of a run that say how far it can be trusted: outcomes, onsets, stability and marked events."""

from dataclasses import asdict
from typing import NamedTuple

import pandas as pd

from ictograph.localization import Cohort
from ictograph.localization.outcome import MEASURES, Outcomes

SEPARATION = "Good outcomes against poor ones, with a 95% confidence interval and a permutation test"


class Finding(NamedTuple):
    """A table for the page, and its short form for the terminal."""

    title: str
    rows: pd.DataFrame
    summary: pd.DataFrame
    note: str


def outcome(outcomes: Outcomes | None) -> dict[str, pd.DataFrame]:
    """By their titles. The test needs both kinds of outcome."""
    if outcomes is None:
        return {}
    tables = {"How much of each patient's score was resected": outcomes.patients}
    if outcomes.separations["auroc"].notna().any():
        tables[SEPARATION] = outcomes.separations.rename(index=MEASURES).reset_index(names="measure")
    return tables


def findings(cohort: Cohort, refined: bool) -> list[Finding]:
    """Those that apply to this run."""
    found = [_onsets(cohort) if refined else None, _stability(cohort), _events(cohort)]
    return [finding for finding in found if finding]


def _onsets(cohort: Cohort) -> Finding | None:
    rows = pd.DataFrame(
        {"recording": result.recording.name, **asdict(onset)} for result in cohort.results for onset in result.onsets
    )
    if rows.empty:
        return None
    rows = rows.astype({"found": float})
    rows["moved by"] = rows["found"] - rows["marked"]
    note = (
        "In seconds. Where no onset was found, the annotation was used. The contact is the first with lasting activity."
    )
    return Finding("Electrographic onsets", rows, rows, note)


def _stability(cohort: Cohort) -> Finding | None:
    rows = pd.DataFrame(
        {"recording": result.recording.name, **asdict(shift), "unstable": shift.is_unstable}
        for result in cohort.results
        for shift in result.stability
    )
    if rows.empty:
        return None
    shifts = rows.groupby("shift")
    summary = shifts[["correlation", "kept", "auroc"]].mean()
    summary["unstable recordings"] = [f"{own.sum()} of {len(own)}" for _, own in shifts["unstable"]]
    rows["unstable"] = rows["unstable"].map({True: "yes", False: "no"})
    note = (
        "The method was run again with the onset moved by so many seconds. The correlation is Spearman's with the "
        "ranking at the onset itself, and kept is the share of the selected contacts that are selected still."
    )
    return Finding("Stability under a shift of the onset", rows, summary.reset_index(), note)


def _events(cohort: Cohort) -> Finding | None:
    rows = pd.DataFrame(
        {"recording": result.recording.name, **asdict(result.event_scores)}
        for result in cohort.results
        if result.event_scores
    )
    note = (
        "A detection meets an annotation that it overlaps on the same contact. Where only some contacts were marked, "
        "the precision is too low. Chance moves the detections by about a second."
    )
    return None if rows.empty else Finding("Detections against marked events", rows, rows, note)
