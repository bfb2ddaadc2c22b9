"""One recording in, its contacts ranked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import scipy.stats

from ictograph.datasets import read_recording
from ictograph.datasets.shorthand import find_contacts
from ictograph.errors import InputError, warn
from ictograph.localization.discharges import against_marks
from ictograph.localization.examination import ONSET_SHIFTS, Examination, Procedure
from ictograph.localization.marks import MarkedEvents
from ictograph.localization.method import Course, Events, Method
from ictograph.localization.methods.catalogue import make_method
from ictograph.localization.reference import by_contact
from ictograph.localization.screening import Onset, Screening, is_number
from ictograph.localization.stability import Shift, rank_correlation
from ictograph.localization.training import trainer_for
from ictograph.recordings import Recording, Seizure
from ictograph.recordings.labels import is_scalp
from ictograph.scoring.channels import ChannelScores, score_channels
from ictograph.scoring.discharges import DischargeScores

if TYPE_CHECKING:
    import mne

TOP = 0.25
Target = Literal["soz", "resected"]
TARGETS = {"soz": "onset zone", "resected": "resection"}


@dataclass(frozen=True, eq=False)
class Localization:
    """One recording's contacts, likeliest onset zone first. Bad, faulty and flat contacts are not among them."""

    recording: Recording = field(repr=False)
    method: Method
    channels: tuple[str, ...]
    scores: np.ndarray = field(repr=False)
    selected: tuple[str, ...]
    soz: tuple[str, ...] | None
    """The labelled onset zone among ``channels``, or None where there is no label."""
    courses: tuple[Course, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    weight: int
    """How many seizures or epochs the scores rest on: the recording's weight among its patient's."""
    top: float | None = None
    trained_on: tuple[str, ...] = ()
    pairs: Mapping[str, tuple[str, str]] = field(default_factory=dict, repr=False)
    """Under a bipolar reference, the two contacts behind each channel of the courses."""
    resected: tuple[str, ...] | None = None
    """The resected contacts among ``channels``, or None where there is no label."""
    target: Target = "soz"
    """Which of the two labels the ranking is scored against."""
    onsets: tuple[Onset, ...] = field(default=(), repr=False)
    """Each seizure's annotation, and what ``refine_onset`` made of it."""
    seizures: Mapping[float, Mapping[str, float]] = field(default_factory=dict, repr=False)
    """From an onset method, each seizure's own scores, by its onset."""
    stability: tuple[Shift, ...] = field(default=(), repr=False)
    """From an onset method, what each of ``onset_shifts`` does to the ranking."""
    events: Events | None = field(default=None, repr=False)
    event_scores: DischargeScores | None = field(default=None, repr=False)
    """How the ``events`` agree with marked ones, where there are any."""
    is_refined: bool = field(default=False, repr=False)
    """Whether ``refine_onset`` looked for the onsets, with or without success."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes, and whether the ranking depends much on the onset."""
        unstable = [abs(shift.shift) for shift in self.stability if shift.is_unstable]
        if not unstable:
            return self.notes
        advice = "Check the onset." if self.is_refined else "Check the onset, or use refine_onset=5."
        return *self.notes, f"its ranking is not stable: moving the onset by {min(unstable):g} s changes it. {advice}"

    @property
    def labels(self) -> tuple[str, ...] | None:
        """The contacts of the ``target``."""
        return self.soz if self.target == "soz" else self.resected

    @property
    def metrics(self) -> ChannelScores | None:
        """How well the ranking and the selection agree with the label."""
        if self.labels is None:
            return None
        return score_channels(self.scores, np.isin(self.channels, self.selected), np.isin(self.channels, self.labels))

    @property
    def fit(self) -> dict[str, float]:
        """For a method that fits a model, the median of each measure of fit over the windows from the onsets on."""
        found: dict[str, list[float]] = {}
        for course in self.courses:
            for name, values in course.fit.items():
                found.setdefault(name, []).extend(values[course.times >= (course.onset or 0)])
        return {name: float(np.median(values)) for name, values in found.items()}

    def detections(self) -> pd.DataFrame:
        """The rows of ``detections.tsv``: when each seizure was found in each contact that shows it, earliest first."""
        rows = []
        for course in self.courses:
            times = by_contact(course.detections or {}, self.pairs, min)
            for channel in sorted(times, key=times.__getitem__):
                rows.append((course.onset, channel, times[channel], times[channel] - min(times.values())))
        return self._named(pd.DataFrame(rows, columns=["seizure_onset", "channel", "time", "delay"]).round(3))

    def per_seizure(self) -> pd.DataFrame:
        """The rows of ``seizures.tsv``: each contact's score in each seizure."""
        rows = [(onset, *scored) for onset, scores in self.seizures.items() for scored in scores.items()]
        return self._named(pd.DataFrame(rows, columns=["seizure_onset", "channel", "score"]))

    def per_event(self) -> pd.DataFrame:
        """The rows of ``discharges.tsv``: each spike or oscillation, in order of time."""
        events = self.events or Events("", *np.empty((5, 0)))
        columns = {
            "channel": events.channels,
            "onset": events.starts,
            "duration": events.ends - events.starts,
            "kind": events.kind,
            "amplitude": events.amplitudes,
        }
        return self._named(pd.DataFrame(columns).round(4).sort_values("onset", kind="stable", ignore_index=True))

    def to_frame(self) -> pd.DataFrame:
        """The rows of ``channels.tsv``. It has ``resected`` only where that is labelled."""
        columns = {
            "channel": self.channels,
            "score": self.scores,
            "rank": range(1, len(self.channels) + 1),
            "selected": np.isin(self.channels, self.selected).astype(int),
            "soz": self._flags(self.soz),
        }
        if self.resected is not None:
            columns["resected"] = self._flags(self.resected)
        return self._named(pd.DataFrame(columns))

    def _flags(self, zone: Sequence[str] | None) -> Any:
        return pd.array([None if zone is None else int(name in zone) for name in self.channels], dtype="Int64")

    def _named(self, rows: pd.DataFrame) -> pd.DataFrame:
        named = rows.assign(subject=self.recording.subject, recording=self.recording.name)
        return named[["subject", "recording", *rows]]


def localize(
    recording: "Recording | mne.io.BaseRaw | str | Path",
    method: str | Method = "eeg_graph",
    *,
    onset: float | None = None,
    top: float | None = None,
    train_on: Iterable[Recording] = (),
    marked_events: MarkedEvents | None = None,
    target: Target = "soz",
    refine_onset: float | None = None,
    onset_shifts: Sequence[float] = ONSET_SHIFTS,
    keep_outsized: bool = False,
    **options: Any,
) -> Localization:
    """Rank a recording's contacts by how likely its seizures start there.

    ``onset``, in seconds, replaces the recording's annotations. ``top`` is the share of contacts to select, or from 1
    up their number. A supervised method is fitted on those of ``train_on`` that come from other patients.
    ``marked_events`` are what it learns from, or what spikes and oscillations are scored against.

    ``target`` is the label to score against. ``refine_onset`` looks for the electrographic onset within so many seconds
    of each annotation. An onset method is run again at each of ``onset_shifts``, to see how stable its ranking is.
    ``keep_outsized`` ranks even contacts that are out of all proportion. ``options`` go to the method.
    """
    procedure = Procedure(make_method(method, **options), Screening(refine_onset, keep_outsized), onset_shifts)
    check_request(onset, top, target)
    if isinstance(recording, str | Path):
        recording = read_recording(recording)
    elif not isinstance(recording, Recording):
        recording = Recording.from_raw(recording)
    recording = with_onset(recording, onset)
    examination = procedure.examine(
        recording, trainer_for(procedure.method, procedure.screening, train_on, marked_events)
    )
    result = rank(recording, procedure.method, examination, top, target, marked_events)
    for note in result.warnings:
        warn(f"{recording}: {note}")
    return result


def select(scores: np.ndarray, top: float | None = None) -> np.ndarray:
    """Mark the highest scores. Contacts that tie go in or out together, by where most of them lie."""
    top = TOP if top is None else top
    count = top if top >= 1 else max(round(top * len(scores)), 1)
    return scipy.stats.rankdata(-scores) <= count


def check_request(onset: Any, top: Any, target: Any) -> None:
    if target not in list(TARGETS):
        raise InputError(f"target={target} cannot be scored against. Choose soz or resected.")
    for key, value in (("onset", onset), ("top", top)):
        if value is not None and not is_number(value):
            raise InputError(f"{key}={value} is not a number.")
    if onset is not None and onset < 0:
        raise InputError(f"onset={onset} is negative. Give seconds from the start of the recording.")
    if top is not None and top <= 0:
        raise InputError(f"top={top} selects nothing. Give a share such as 0.25, or a number of contacts.")


def with_onset(recording: Recording, onset: float | None) -> Recording:
    """The recording with this onset, if any, in place of its annotations."""
    if onset is None:
        return recording
    if onset > recording.duration:
        raise InputError(
            f"{recording}: onset={onset:g} lies past its end at {recording.duration:g} s. Give seconds from its start."
        )
    return replace(recording, seizures=(Seizure(float(onset), None),))


def rank(
    recording: Recording,
    method: Method,
    examination: Examination,
    top: float | None,
    target: Target,
    marked_events: MarkedEvents | None,
) -> Localization:
    """Order and select the contacts, and only now set them beside the labels."""
    evidence, notes = examination.evidence, [*recording.warnings, *examination.notes]
    if np.ptp(evidence.scores) == 0:
        notes.append("all contacts have the same score, so their order means nothing.")
    if sum(map(is_scalp, evidence.channels)) > 0.9 * len(evidence.channels):
        notes.append("its channels are named like scalp electrodes, and these methods are for intracranial EEG.")
    order = np.argsort(-evidence.scores, kind="stable")
    chosen = select(evidence.scores, top)
    soz = _ranked(recording.soz, "onset-zone", recording, evidence.channels, notes)
    resected = _ranked(recording.resected, "resected", recording, evidence.channels, notes)
    event_scores = against_marks(recording, method, examination, marked_events, notes)
    result = Localization(
        recording=examination.findings.applied_to(recording),
        method=method,
        channels=tuple(evidence.channels[index] for index in order),
        scores=evidence.scores[order],
        selected=tuple(evidence.channels[index] for index in order if chosen[index]),
        soz=soz,
        courses=evidence.courses,
        notes=tuple(notes),
        weight=evidence.weight,
        top=top,
        trained_on=examination.trained_on,
        pairs=examination.pairs,
        resected=resected,
        target=target,
        onsets=examination.findings.onsets,
        seizures=evidence.seizures,
        events=evidence.events,
        event_scores=event_scores,
        is_refined=examination.findings.is_refined,
    )
    stability = tuple(_shift(result, seconds, scores) for seconds, scores in examination.shifted.items())
    return replace(result, stability=stability)


def _ranked(
    zone: Sequence[str] | None, title: str, recording: Recording, ranked: Sequence[str], notes: list[str]
) -> tuple[str, ...] | None:
    """Those of a zone's contacts that have a score."""
    found, absent = find_contacts(zone or (), recording.channels)
    if absent := [*absent, *(name for name in found if name not in ranked)]:
        notes.append(f"the {title} contacts {', '.join(absent)} are absent or left out, and count in no score.")
    if set(ranked) <= set(found):
        notes.append(
            f"every contact is among the {title} contacts, so no score can tell them apart. Check their table."
        )
    return tuple(name for name in ranked if name in found) or None


def _shift(result: Localization, seconds: float, scores: Mapping[str, float]) -> Shift:
    names, values = np.array(list(scores)), np.array(list(scores.values()))
    chosen = select(values, result.top)
    kept = float(np.isin(result.selected, names[chosen]).mean()) if result.selected else np.nan
    correlation = rank_correlation(dict(zip(result.channels, result.scores, strict=True)), scores)
    auroc = score_channels(values, chosen, np.isin(names, result.labels)).auroc if result.labels else np.nan
    return Shift(seconds, correlation, kept, auroc)
