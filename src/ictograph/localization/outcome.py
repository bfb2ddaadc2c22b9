"""A cohort's lists of contacts, set against what was resected and how each patient did."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

import pandas as pd

from ictograph.datasets.outcomes import Surgery
from ictograph.scoring.outcome import Removal, removal, separation

MEASURES = {
    "above_chance": "Share of the score resected, above chance",
    "share_resected": "Share of the score resected",
    "top_resected": "Top contact resected",
    "chance": "Size of the resection alone",
}
"""The first is the one that the cohort is judged by."""
_COLUMNS = ["subject", "outcome", "implant", "n_contacts", "n_resected", *(part.name for part in fields(Removal))]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The test of a method by surgery."""

    patients: pd.DataFrame
    """A row for each patient with a resected contact among those ranked."""
    left_out: Mapping[str, str]
    """Why each other patient, or one without an outcome, takes no part in the test."""

    @classmethod
    def of(cls, consensus: pd.DataFrame, surgeries: Mapping[str, Surgery]) -> "Outcomes":
        """``consensus`` has a row for each contact of each patient."""
        rows, left_out = [], {}
        for subject, contacts in consensus.groupby("subject"):
            surgery = surgeries.get(subject, Surgery())
            resected = contacts.reindex(columns=["resected"])["resected"].fillna(0).to_numpy(bool)
            if not resected.any():
                left_out[subject] = "no resected contact among those ranked"
                continue
            if not surgery.outcome:
                left_out[subject] = "no outcome"
            counts = {"n_contacts": len(resected), "n_resected": int(resected.sum())}
            rows.append({"subject": subject} | asdict(surgery) | counts | asdict(removal(contacts["score"], resected)))
        return cls(pd.DataFrame(rows, columns=_COLUMNS), left_out)

    @cached_property
    def separations(self) -> pd.DataFrame:
        """A row for each of :data:`MEASURES`: how well it tells good outcomes from poor ones."""
        known = self.patients.dropna(subset="outcome")
        rows = {name: asdict(separation(known[name], known["outcome"] == "good")) for name in MEASURES}
        return pd.DataFrame.from_dict(rows, orient="index")

    def metrics(self) -> dict[str, Any]:
        """``outcome`` in ``metrics.json``."""
        measures = self.separations.to_dict("index")
        return measures["above_chance"] | {
            "measures": measures,
            "per_subject": self.patients.set_index("subject").to_dict("index"),
            "left_out": dict(self.left_out),
        }
