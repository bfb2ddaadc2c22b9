"""Which seizures the detectors find, and their worst mistakes by file and time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ictograph.reports.detection.comparison import Comparison
from ictograph.reports.detection.traces import Seen, Traces

_PLACE = ["subject", "recording", "onset", "duration"]
_LENGTHS = {"under 15 s": 0, "15 to 29 s": 15, "30 to 59 s": 30, "1 to 2 min": 60, "2 min or more": 120}
_MOST_LISTED = 10


def seizures_found(comparison: Comparison, traces: Sequence[Traces]) -> pd.DataFrame:
    """A row for each variant and seizure. ``found`` is the share of its runs that found it."""
    table = _joined(comparison, [traced.seizures for traced in traces]).fillna({"type": "not given"})
    table = table.groupby(["model", *_PLACE, "type"], sort=False)["is_found"].mean().reset_index(name="found")
    return table.assign(
        length=pd.cut(table["duration"].astype(int), [*_LENGTHS.values(), np.inf], right=False, labels=list(_LENGTHS)),
        patient=table["subject"].map(comparison.runs[0].person),
    )


def sensitivity_by(seizures: pd.DataFrame, column: str) -> pd.DataFrame:
    """The share found of each kind of seizure, with a column for each variant, after the number of such seizures."""
    shares = seizures.pivot_table("found", column, "model", observed=True)[seizures["model"].unique()]
    counts = seizures.drop_duplicates(_PLACE).groupby(column, observed=True).size()
    return pd.concat([counts.rename("seizures"), shares], axis=1).rename_axis(column)


def misses(seizures: pd.DataFrame) -> pd.DataFrame:
    """Each seizure that a variant missed in any run. The worst are those missed most often, and then the longest."""
    rows = seizures.assign(missed=1 - seizures["found"])
    rows["by all"] = rows.groupby(_PLACE)["missed"].transform("mean")
    rows = rows[rows["missed"] > 0].sort_values(["by all", "duration", *_PLACE[:3]], ascending=[False] * 2 + [True] * 3)
    return rows[["model", *_PLACE, "type", "missed"]]


def false_alarms(comparison: Comparison, traces: Sequence[Traces]) -> pd.DataFrame:
    """Each false alarm of any run, the longest first."""
    table = _joined(comparison, [traced.false_alarms for traced in traces])[["model", *_PLACE]].drop_duplicates()
    return table.sort_values("duration", ascending=False, kind="stable")


def worst(errors: pd.DataFrame) -> pd.DataFrame:
    """The first few for a page, with the variants that share an error in one row."""
    rows: list[dict[str, object]] = []
    left = errors
    while len(left) and len(rows) < _MOST_LISTED:
        first = left.iloc[0]
        is_same = (left["subject"] == first["subject"]) & (left["recording"] == first["recording"])
        is_same &= (left["onset"] < first["onset"] + first["duration"]) & (
            left["onset"] + left["duration"] > first["onset"]
        )
        onset = int(first["onset"])
        rows.append(
            {
                "recording": first["recording"],
                "subject": first["subject"],
                "at": f"{onset // 3600}:{onset // 60 % 60:02}:{onset % 60:02}",
                "seconds": int(first["duration"]),
                "by": "; ".join(left.loc[is_same, "model"].unique()),
            }
        )
        left = left[~is_same]
    return pd.DataFrame(rows)


def _joined(comparison: Comparison, lists: Sequence[Sequence[Seen]]) -> pd.DataFrame:
    rows = [(variant.label, *seen) for variant, own in zip(comparison.variants, lists, strict=True) for seen in own]
    return pd.DataFrame(rows, columns=["model", *Seen._fields]).astype({"is_found": float, "duration": int})
