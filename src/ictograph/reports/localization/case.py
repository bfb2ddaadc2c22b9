"""All that one or more runs say of one patient."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ictograph.localization.screening import Onset
from ictograph.localization.stability import rank_correlation
from ictograph.recordings.labels import match_labels
from ictograph.reports.localization.stored import Run


@dataclass(frozen=True, eq=False)
class Case:
    """One patient, and the run of each method that has a list for them."""

    subject: str
    runs: Mapping[str, Run]

    @classmethod
    def of(cls, subject: str, labelled: Mapping[str, Sequence[Run]]) -> "Case":
        runs: dict[str, Run] = {}
        for label, own in labelled.items():
            for run in own:
                if run.rows("consensus.tsv", subject) is not None:
                    runs.setdefault(label, run)
        return cls(subject, runs)

    @cached_property
    def lists(self) -> dict[str, pd.DataFrame]:
        """Each method's consensus, indexed by contact in one spelling."""
        lists, known = {}, list[str]()
        for label, run in self.runs.items():
            rows: pd.DataFrame = run.rows("consensus.tsv", self.subject)
            same = match_labels(rows["channel"], known)
            known += [name for name in rows["channel"] if name not in same]
            lists[label] = rows.set_index(rows["channel"].replace(same).rename(None))
        return lists

    def column(self, name: str) -> pd.DataFrame:
        """(contacts, methods), NaN where a method has no such value."""
        return pd.DataFrame({label: rows.reindex(columns=[name])[name] for label, rows in self.lists.items()})

    @cached_property
    def standings(self) -> pd.DataFrame:
        """(contacts, methods): the share of the other contacts that score lower. NaN for a method that ties all."""
        scores = self.column("score")
        standings = (scores.rank(method="min") - 1) / (scores.count() - 1)
        return standings.loc[:, scores.nunique() > 1].reindex(columns=scores.columns)

    @cached_property
    def contacts(self) -> pd.DataFrame:
        """By their mean ``standing``, with how many methods ``selected`` them, and ``soz`` and ``resected``."""
        columns = {
            "standing": self.standings.mean(axis=1).fillna(0),
            "selected": self.column("selected").sum(axis=1).astype(int),
            "soz": self.column("soz").max(axis=1) > 0,
            "resected": self.column("resected").max(axis=1) > 0,
        }
        return pd.DataFrame(columns).sort_values(["standing", "selected"], ascending=False, kind="stable")

    def between_methods(self) -> pd.DataFrame:
        """The rank correlation of each method's list with each other's."""
        scores = self.column("score")
        table = {first: [rank_correlation(scores[first], scores[second]) for second in scores] for first in scores}
        return pd.DataFrame({"method": list(scores), **table})

    def between_seizures(self) -> pd.DataFrame:
        """For each method that has scored several seizures, how alike their rankings are."""
        rows = []
        for label, run in self.runs.items():
            table = run.rows("seizures.tsv", self.subject)
            groups = [] if table is None else table.groupby(["recording", "seizure_onset"])
            seizures = [own.set_index("channel")["score"] for _, own in groups]
            if len(seizures) > 1:
                alike = pd.Series([_correlation(*pair) for pair in combinations(seizures, 2)], dtype=float)
                tops = ", ".join(own.idxmax() if np.ptp(own) else "none" for own in seizures)
                rows.append((label, len(seizures), alike.mean(), alike.min(), tops))
        return pd.DataFrame(rows, columns=["method", "seizures", "mean correlation", "lowest", "top contact of each"])

    def by_method(self) -> pd.DataFrame:
        """What each list rests on, and how it agrees with the clinicians' zone and the resection."""
        rows = []
        for label, run in self.runs.items():
            recordings, metrics = run.recordings(self.subject), run.metrics
            scores = metrics.get("consensus", {}).get("per_subject", {}).get(self.subject, {})
            removal = metrics.get("outcome", {}).get("per_subject", {}).get(self.subject, {})
            shifts = pd.DataFrame([shift for row in recordings for shift in row.get("stability", ())], dtype=float)
            rows.append(
                {
                    "method": label,
                    "recordings": int(self.column("n_recordings")[label].fillna(1).max()),
                    f"AUC against {metrics.get('target', 'soz')}": scores.get("auroc"),
                    "selection kept under a shift": shifts["kept"].mean() if len(shifts) else None,
                    "score resected": removal.get("share_resected"),
                    "top contact resected": removal.get("top_resected"),
                    "chance": removal.get("chance"),
                }
            )
        return pd.DataFrame(rows).dropna(axis=1, how="all")

    def facts(self) -> dict[str, str]:
        """The outcome and the kind of implant, where they are known."""
        known = (run.metrics.get("patients", {}).get(self.subject, {}) for run in self.runs.values())
        return {key: value for facts in known for key, value in facts.items() if value}

    def recordings(self) -> dict[str, dict[str, Any]]:
        """An entry of ``per_recording`` for each file; one with a refined onset, if there is any."""
        rows = [row for run in self.runs.values() for row in run.recordings(self.subject) if row.get("path")]
        rows.sort(key=lambda row: any(onset.found is not None for onset in onsets_of(row)))
        return dict(sorted({row["path"]: row for row in rows}.items()))


def onsets_of(recording: Mapping[str, Any]) -> list[Onset]:
    """Of an entry of ``per_recording``."""
    return [Onset(**onset) for onset in recording.get("onsets", ())]


def _correlation(first: pd.Series, second: pd.Series) -> float:
    """Two files may spell a contact differently."""
    return rank_correlation(first, second.rename(match_labels(second.index, list(first.index))))
