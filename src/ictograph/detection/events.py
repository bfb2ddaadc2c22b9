"""What a detector finds in one recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ictograph.detection.findings import Finding
from ictograph.detection.heads.base import UNJUDGED
from ictograph.preparation.montage import Montage
from ictograph.recordings import Recording
from ictograph.recordings.pauses import for_mne
from ictograph.scoring.rule import EVERY_RUN, EventRule
from ictograph.storage import write_table

ALARM = "ictograph alarm"
MOSTLY = 0.9
"""The share of a recording that must be judged, for the lack of an event to go without a remark."""


@dataclass(frozen=True)
class Event:
    """Seconds that the detector's event rule takes for one seizure. ``confidence`` is their mean probability."""

    onset: float
    duration: float
    confidence: float
    channels: tuple[str, ...] = ()
    """Where it shows, strongest first, if the net can tell."""


def event_spans(recording: Recording, probabilities: np.ndarray, threshold: float, rule: EventRule) -> list[slice]:
    """The seconds of each event. None reaches across a pause."""
    runs = recording.unbroken_seconds() if recording.gaps else [(0, len(probabilities))]
    return [slice(at + a, at + b) for at, end in runs for a, b in rule.spans(probabilities[at:end], threshold)]


def describe_event(
    onset: int,
    probabilities: np.ndarray,
    channels: Sequence[str],
    evidence: np.ndarray | None,
    involved: np.ndarray | None,
) -> Event:
    """Sum up the seconds of one event, which is all that the arrays hold."""
    where: Sequence[int] = ()
    if evidence is not None and involved is not None:
        order = np.argsort(-np.nan_to_num(evidence, nan=UNJUDGED).mean(axis=0), kind="stable").tolist()
        # An event names at least the channel that speaks most for it.
        where = [index for index in order if involved[:, index].any()] or order[:1]
    names = tuple(channels[index] for index in where)
    return Event(float(onset), float(len(probabilities)), float(np.nanmean(probabilities)), names)


def events_table(events: Sequence[Event], duration: float, start: datetime | None) -> pd.DataFrame:
    """In SzCORE's format. Without an event, one row of background spans the recording."""
    rows: list[tuple] = [(e.onset, e.duration, "sz", e.confidence, ",".join(e.channels) or None) for e in events]
    columns = ["onset", "duration", "eventType", "confidence", "channels"]
    table = pd.DataFrame(rows or [(0.0, duration, "bckg", None, None)], columns=columns)
    return table.assign(dateTime=start.strftime("%Y-%m-%d %H:%M:%S") if start else None, recordingDuration=duration)


@dataclass(frozen=True, eq=False)
class Detection:
    """What :meth:`Detector.detect` finds in one recording. Times are seconds from its first sample."""

    recording: Recording
    probabilities: np.ndarray
    """One for every whole second. It is NaN where the recording was paused, or could not be judged."""
    threshold: float
    channels: tuple[str, ...]
    """The montage that the net saw."""
    evidence: np.ndarray | None = None
    """(seconds, channels) log-odds that a channel shows a seizure, from nets that can tell. NaN was not judged."""
    involved: np.ndarray | None = None
    """(seconds, channels) booleans: the evidence within events, smoothed over channels and time."""
    warnings: tuple[str, ...] = ()
    rule: EventRule = EVERY_RUN
    montage: Montage | None = None
    """How the channels were made of the file's, so that a page draws the same ones."""
    findings: tuple[Finding, ...] = ()
    """Sustained patterns, and what was not judged, in order of time."""
    has_background: bool = False
    """Whether it was judged against its own background."""

    @property
    def judged_share(self) -> float:
        """Of the seconds that were recorded."""
        judged = int(np.isfinite(self.probabilities).sum())
        return judged / (judged + sum(x.duration for x in self.findings if x.kind == "not judged"))

    @property
    def sustained(self) -> list[Finding]:
        """The findings that look like a seizure, and were taken as background."""
        return [finding for finding in self.findings if finding.kind == "sustained"]

    @property
    def events(self) -> list[Event]:
        """The alarms, in order of time."""
        return [
            describe_event(
                span.start,
                self.probabilities[span],
                self.channels,
                None if self.evidence is None else self.evidence[span],
                None if self.involved is None else self.involved[span],
            )
            for span in event_spans(self.recording, self.probabilities, self.threshold, self.rule)
        ]

    def to_annotations(self, description: str = ALARM) -> mne.Annotations:
        """The events, for ``raw.set_annotations``.

        Their ``description`` speaks of no seizure, so that once saved they are not read as a clinician's annotations.
        """
        events = self.events
        alarms = mne.Annotations([event.onset for event in events], [event.duration for event in events], description)
        return for_mne(alarms, self.recording)

    def to_table(self) -> pd.DataFrame:
        """The events in SzCORE's format, whose ``dateTime`` is the start of the recording."""
        events = self.events
        table = events_table(events, self.recording.duration, self.recording.start_time)
        # That format has no other way to say "no event" than bckg, which must not pass for "clean".
        doubts = ["has a sustained pattern like a seizure"] * bool(self.sustained)
        doubts += [f"only {math.floor(100 * self.judged_share)}% was judged"] * (self.judged_share < MOSTLY)
        return table.assign(note="; ".join(doubts)) if doubts and not events else table

    def findings_table(self) -> pd.DataFrame:
        """The findings, as ``onset duration kind channels cause``."""
        rows = [(x.onset, x.duration, x.kind, ",".join(x.channels) or None, x.cause or None) for x in self.findings]
        return pd.DataFrame(rows, columns=["onset", "duration", "kind", "channels", "cause"])

    def save(self, stem: Path) -> None:
        """Write ``STEM_events.tsv``, ``STEM_probabilities.tsv`` and, if there are findings, ``STEM_findings.tsv``."""
        if self.findings or Path(f"{stem}_findings.tsv").exists():  # an earlier one must not contradict the tables
            write_table(Path(f"{stem}_findings.tsv"), self.findings_table())
        seconds = pd.DataFrame({"onset": np.arange(len(self.probabilities)), "probability": self.probabilities})
        write_table(Path(f"{stem}_probabilities.tsv"), seconds)
        write_table(Path(f"{stem}_events.tsv"), self.to_table())
