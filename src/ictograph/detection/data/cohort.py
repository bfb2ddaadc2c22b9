"""Labelled recordings made ready for a net: cached, cut by the protocol, and with every file accounted for."""

import hashlib
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ictograph.datasets import Dataset
from ictograph.datasets.identity import digest
from ictograph.detection.data.cache import Cache, CacheUnwritable, Entry
from ictograph.detection.data.protocols import Protocol
from ictograph.errors import InputError, warn_briefly
from ictograph.locking import Busy
from ictograph.progress import track
from ictograph.recordings import Recording
from ictograph.scoring.labels import UNSCORED


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken stretch that counts. Nothing is smoothed across its ends."""

    person: str
    subject: str
    recording: str
    entry: Entry
    start: int
    labels: np.ndarray
    """Each second as seizure, background or unscored."""
    run: tuple[int, int] = (0, sys.maxsize)
    """The seconds between pauses in which it lies. A net's context never comes from outside them."""


@dataclass(frozen=True, eq=False)
class Refused:
    """A stretch that would have counted, of a file that the detector cannot take. Its seizures are missed."""

    person: str
    subject: str
    recording: str
    start: int
    labels: np.ndarray


@dataclass(frozen=True)
class Cohort:
    segments: list[Segment]
    used: list[Recording]
    unusable: list[str]
    """One message for each file left out."""
    warnings: list[str]
    """What was repaired in, or is wrong with, the files that are used."""
    refused: Sequence[Refused] = ()

    def of(self, people: Iterable[str]) -> list[Segment]:
        """These patients' segments."""
        wanted = set(people)
        return [segment for segment in self.segments if segment.person in wanted]

    def account(self, datasets: Iterable[Dataset]) -> dict[str, Any]:
        """What became of the datasets' files, for ``metrics.json``."""
        unreadable = [file.reason for dataset in datasets for file in dataset.unusable]
        return {"n_recordings": len(self.used), "unusable": unreadable + self.unusable, "warnings": self.warnings}


def prepare_cohort(recordings: Sequence[Recording], protocol: Protocol, cache: Cache) -> Cohort:
    """Fill the cache. A job passes over what another is filling and comes back to it, so jobs share the work."""
    entries: dict[Recording, Entry] = {}
    unusable, pending = [], list(recordings)
    for wait in (False, True):
        busy = []
        for recording in track(pending, "Preparing"):
            try:
                if is_needed(recording, protocol):
                    entries[recording] = cache.entry(recording, wait)
            except Busy:
                busy.append(recording)
            except CacheUnwritable:
                raise
            except InputError as error:
                unusable.append(str(error))
        pending = busy
    warn_briefly([f"left out: {reason}" for reason in unusable], "metrics.json")

    used = [recording for recording in recordings if recording in entries]
    notes = [f"{recording}: {note}" for recording in used for note in (*recording.warnings, *entries[recording].notes)]
    warn_briefly(notes, "metrics.json")
    segments, refused = [], []
    for recording, name in zip(recordings, distinct_names(recordings), strict=True):
        if recording not in entries:
            with suppress(InputError):  # its marks may be the very fault
                refused += labelled_stretches(recording, name, protocol)
            continue
        labels = protocol.labels(recording)
        runs = recording.unbroken_seconds()
        for start, stop in protocol.segments(recording):
            run, entry = next(run for run in runs if start < run[1]), entries[recording]
            segments.append(Segment(recording.person, recording.subject, name, entry, start, labels[start:stop], run))
    return Cohort(segments, used, unusable, notes, refused)


def labelled_stretches(recording: Recording, name: str, protocol: Protocol) -> list[Refused]:
    """The stretches that count, without their signal."""
    labels, whose = protocol.labels(recording), (recording.person, recording.subject, name)
    return [Refused(*whose, start, labels[start:stop]) for start, stop in protocol.segments(recording)]


def is_needed(recording: Recording, protocol: Protocol) -> bool:
    """Whether any of it counts. One without a whole second is asked for too, so that it is refused by name."""
    return bool(protocol.segments(recording)) or not recording.n_seconds


def fingerprint(recordings: Iterable[Recording]) -> str:
    """Identify a cohort by its patients, signals and marks, wherever it is stored."""
    facts = sorted(
        repr((r.person, digest(r), r.seizures and [tuple(s) for s in r.seizures], r.bads, *r.unscored))
        for r in recordings
    )
    return hashlib.sha256("\n".join(facts).encode()).hexdigest()[:24]


def count_transitions(segments: Iterable[Segment]) -> np.ndarray:
    """How often each label follows each other, as (from, to)."""
    counts = np.zeros(4, dtype=int)
    for segment in segments:
        before, after = segment.labels[:-1], segment.labels[1:]
        counts += np.bincount((2 * before + after)[(before != UNSCORED) & (after != UNSCORED)], minlength=4)
    return counts.reshape(2, 2)


def distinct_names(recordings: Sequence[Recording]) -> list[str]:
    """A recording goes by its name. Where a subject has two of that name, by its path or failing that its number."""
    counts, seen, names = Counter((r.subject, r.name) for r in recordings), Counter[str](), []
    for r in recordings:
        seen[r.subject] += 1
        names.append(r.name if counts[r.subject, r.name] == 1 else str(r.path or f"{r.name}-{seen[r.subject]}"))
    return names
