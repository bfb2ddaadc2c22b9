"""One method's results on a dataset, and their scores by recording, patient and cohort."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ictograph.datasets.outcomes import Surgery
from ictograph.localization.consensus import pool
from ictograph.localization.method import Method
from ictograph.localization.notes import Folded, fold
from ictograph.localization.outcome import Outcomes
from ictograph.localization.ranking import Localization, Target, select
from ictograph.recordings.labels import match_labels
from ictograph.scoring.channels import METRICS, ChannelScores, chance_scores, score_channels

GROUPINGS = ("outcome", "implant")


@dataclass(frozen=True, eq=False)
class Cohort:
    """The results of one method on one dataset."""

    method: Method
    results: tuple[Localization, ...]
    unsuitable: tuple[str, ...] = ()
    """The recordings that do not suit the method, or were never downloaded, each with its reason."""
    failed: tuple[str, ...] = ()
    """Why each of the others has no result."""
    surgeries: Mapping[str, Surgery] = field(default_factory=dict)
    """Each subject's outcome and kind of implant, as far as they are known."""

    @property
    def target(self) -> Target:
        """The label that the rankings are scored against."""
        return self.results[0].target

    def channels(self) -> pd.DataFrame:
        """A row for each contact of each recording."""
        return pd.concat([result.to_frame() for result in self.results], ignore_index=True)

    def consensus(self) -> pd.DataFrame:
        """A row for each contact of each patient, ranked and selected once the patient's recordings are pooled."""
        return pd.concat([frame for frame, _ in self._pooled.values()], ignore_index=True)

    @cached_property
    def _pooled(self) -> dict[str, tuple[pd.DataFrame, bool]]:
        subjects = sorted({result.recording.subject for result in self.results})
        return {name: _consensus([one for one in self.results if one.recording.subject == name]) for name in subjects}

    def detections(self) -> pd.DataFrame | None:
        """A row for each seizure and contact in which it was found, or None for a method that times no seizure."""
        timed = [one for one in self.results if any(course.detections is not None for course in one.courses)]
        return _joined([one.detections() for one in timed])

    def per_seizure(self) -> pd.DataFrame | None:
        """A row for each contact in each seizure, or None for a method that scores no seizure."""
        return _joined([result.per_seizure() for result in self.results if result.seizures])

    def per_event(self) -> pd.DataFrame | None:
        """A row for each spike or oscillation, or None for a method that detects none."""
        return _joined([result.per_event() for result in self.results if result.events])

    @cached_property
    def outcomes(self) -> Outcomes | None:
        """The lists against the resections and outcomes, or None where no resected contact is labelled."""
        if not any(result.resected for result in self.results):
            return None
        return Outcomes.of(self.consensus(), self.surgeries)

    def per_group(self) -> pd.DataFrame:
        """The mean metrics of the patients' lists, for each outcome and each kind of implant."""
        lists = self.per_consensus().dropna(subset="accuracy")
        rows = []
        for grouping in GROUPINGS:
            groups = lists["subject"].map({name: getattr(known, grouping) for name, known in self.surgeries.items()})
            for group, own in lists.groupby(groups):
                rows.append({"by": grouping, "group": group, "patients": len(own), **own[list(METRICS)].mean()})
        return pd.DataFrame(rows, columns=["by", "group", "patients", *METRICS])

    def notes(self) -> list[Folded]:
        """What there is to say of the recordings and of their consensus, each thing once."""
        apart = "some recordings share no contact with the others, so the consensus takes their scores as they are."
        own = [(result.recording.name, note) for result in self.results for note in result.warnings]
        return fold([*own, *((subject, apart) for subject, (_, aligned) in self._pooled.items() if not aligned)])

    def per_consensus(self) -> pd.DataFrame:
        """The metrics of each patient's consensus, which is the list that is shown. NaN where it has no label."""
        rows = []
        for subject, (contacts, _) in self._pooled.items():
            soz = contacts.reindex(columns=[self.target])[self.target].fillna(0).to_numpy(bool)
            scores = score_channels(contacts["score"], contacts["selected"], soz) if soz.any() else None
            rows.append({"subject": subject} | _row(len(contacts), int(contacts["selected"].sum()), soz.sum(), scores))
        return pd.DataFrame(rows)

    def per_recording(self) -> pd.DataFrame:
        """Each recording's metrics, NaN where it has no label."""
        rows = [
            {"subject": result.recording.subject, "recording": result.recording.name, "weight": result.weight}
            | _row(len(result.channels), len(result.selected), len(result.labels or ()), result.metrics)
            for result in self.results
        ]
        return pd.DataFrame(rows)

    def per_subject(self) -> pd.DataFrame:
        """Each patient's mean over recordings, weighted so that a few seconds do not count as much as hours."""
        return by_subject(self.per_recording())

    def metrics(self) -> dict[str, Any]:
        """The content of ``metrics.json``. The cohort's figures are means over patients."""
        scored, lists = self.per_recording(), self.per_consensus()
        recordings = scored.to_dict("records")
        groups = self.per_group()
        return {
            "method": self.method.label,
            "target": self.target,
            **_summary(by_subject(scored)),
            "chance": _summary(by_subject(by_chance(scored))),
            "consensus": _summary(lists) | {"chance": _summary(by_chance(lists))},
            **({"outcome": self.outcomes.metrics()} if self.outcomes else {}),
            **{
                f"by_{grouping}": rows.drop(columns="by").set_index("group").to_dict("index")
                for grouping, rows in groups.groupby("by")
            },
            "per_recording": [row | _details(result) for row, result in zip(recordings, self.results, strict=True)],
            "unsuitable": self.unsuitable,
            "failed": self.failed,
        }


def _details(result: Localization) -> dict[str, Any]:
    """What ``metrics.json`` says of a recording beside its scores."""
    where_found = {
        "fit": result.fit,
        "onsets": [asdict(onset) for onset in result.onsets],
        "stability": [asdict(shift) for shift in result.stability],
        "events": result.event_scores and asdict(result.event_scores),
    }
    always = {"trained_on": result.trained_on, "notes": result.warnings}
    return always | {key: value for key, value in where_found.items() if value}


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame | None:
    return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True) if frames else None


def by_subject(recordings: pd.DataFrame) -> pd.DataFrame:
    """Weighted means of :meth:`Cohort.per_recording`. Rows of weight 0 count only for a patient who has no others."""
    subjects, scores = recordings["subject"], recordings[list(METRICS)].astype(float)
    weight = recordings["weight"].where(recordings["weight"].groupby(subjects).transform("sum") > 0, 1)
    totals, weights = (values.mul(weight, axis=0).groupby(subjects).sum() for values in (scores, scores.notna()))
    return weight.gt(0).groupby(subjects).sum().to_frame("n_recordings").join(totals / weights).reset_index()


def by_chance(rows: pd.DataFrame) -> pd.DataFrame:
    """The same rows, with the metrics that selecting as many contacts at random would give."""
    counts = rows[["n_contacts", "n_selected", "n_soz"]].itertuples(index=False)
    chance = [_row(n, k, soz, chance_scores(n, k, soz) if soz else None) for n, k, soz in counts]
    return rows.assign(**pd.DataFrame(chance, rows.index))


def _row(n_contacts: int, n_selected: int, n_soz: int, scores: ChannelScores | None) -> dict[str, float]:
    counts = {"n_contacts": n_contacts, "n_selected": n_selected, "n_soz": n_soz}
    return counts | (asdict(scores) if scores else dict.fromkeys(METRICS, float("nan")))


def _summary(subjects: pd.DataFrame) -> dict[str, Any]:
    means = {name: subjects[name].mean() for name in METRICS}
    return means | {"per_subject": subjects.set_index("subject").to_dict("index")}


def _consensus(results: list[Localization]) -> tuple[pd.DataFrame, bool]:
    """One patient's list, and whether all recordings could be aligned."""
    results = [result for result in results if result.weight] or results
    frames, known = [], list[str]()
    for result in results:
        # A contact goes by the spelling of the first of the patient's files that has it.
        same = match_labels(result.channels, known)
        known += [name for name in result.channels if name not in same]
        frame = result.to_frame().assign(weight=result.weight or 1)
        frames.append(frame.set_index(frame["channel"].map(lambda name, same=same: same.get(name, name))))
    scores, aligned = pool([frame["score"] for frame in frames], [frame["weight"].iloc[0] for frame in frames])
    scores, rows = scores.sort_values(ascending=False, kind="stable"), pd.concat(frames)
    contacts = rows.assign(selected=rows["selected"] * rows["weight"]).groupby(level=0)
    columns = {
        "subject": results[0].recording.subject,
        "channel": scores.index,
        "score": scores,
        "rank": range(1, len(scores) + 1),
        "selected": select(scores.to_numpy(), results[0].top).astype(int),
        "soz": contacts["soz"].max(),
        "n_recordings": contacts.size(),
        "share_selected": contacts["selected"].sum() / contacts["weight"].sum(),
    }
    if "resected" in rows:
        columns["resected"] = contacts["resected"].max()
    return pd.DataFrame(columns, index=scores.index).reset_index(drop=True), aligned
