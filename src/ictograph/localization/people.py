"""Whose recordings a classifier must not see: those of the person to be scored, under whatever name."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ictograph.datasets.identity import digest, names_of
from ictograph.errors import InputError
from ictograph.recordings import Recording
from ictograph.recordings.labels import match_labels

_GLIMPSE = 256
_SAME_TRACE = 0.999


class _Signs(NamedTuple):
    names: set[str]
    digest: str | None
    glimpse: np.ndarray
    """(channels, samples), each row of unit length. Flat and lost ones are left out."""


class People:
    """Recognises a patient by name, by a copy of one of their files, or by the same samples in another file."""

    def __init__(self, recordings: Iterable[Recording]) -> None:
        self._recordings = list(dict.fromkeys(recordings))
        self._signs: dict[Recording, _Signs] = {}
        self._shared: dict[tuple[Recording, Recording], str | None] = {}

    def same_as(self, target: Recording) -> tuple[set[str], list[str]]:
        """The names that the target's person goes by, and how each that was not to be expected came to light."""
        names = {other.person for other in self._recordings if _may_be_same_person(target, other)}
        theirs, findings = [target, *(other for other in self._recordings if other.person in names)], []
        # The list grows as it is walked: one copied file gives away all of that person's others.
        for own in theirs:
            for other in self._recordings:
                if other.person not in names and (what := self._in_common(own, other)):
                    names.add(other.person)
                    theirs += [one for one in self._recordings if one.person == other.person]
                    findings.append(f"{other.name} and {own.name} are the same {what}, so {other.person}")
        return names, findings

    def _in_common(self, first: Recording, second: Recording) -> str | None:
        if (first, second) not in self._shared:
            ours, theirs = self._signs_of(first), self._signs_of(second)
            copied = ours.digest is not None and ours.digest == theirs.digest
            if not copied and (first.sfreq, first.n_times) == (second.sfreq, second.n_times):
                copied = _same_traces(ours.glimpse, theirs.glimpse)
            self._shared[first, second] = "recording" if copied else "person" if ours.names & theirs.names else None
        return self._shared[first, second]

    def _signs_of(self, recording: Recording) -> _Signs:
        if recording not in self._signs:
            summary, glimpse = None, np.empty((0, _GLIMPSE))
            # A file that cannot be read is reported when it is used.
            with suppress(InputError, OSError):
                summary = digest(recording) if recording.files else None
            with suppress(InputError, OSError):
                glimpse = _glimpse(recording)
            glimpse = glimpse[np.isfinite(glimpse).all(axis=1) & (glimpse != glimpse[:, :1]).any(axis=1)]
            glimpse -= glimpse.mean(axis=1, keepdims=True)
            glimpse /= np.linalg.norm(glimpse, axis=1, keepdims=True)
            self._signs[recording] = _Signs({name.casefold() for name in names_of(recording)}, summary, glimpse)
        return self._signs[recording]


def _glimpse(recording: Recording) -> np.ndarray:
    """The middle of the longest run between pauses. Recordings of one length give as many samples."""
    start, stop = max(recording.unbroken_samples(), key=lambda run: run[1] - run[0], default=(0, 0))
    first = max(min((start + stop) // 2, recording.n_times - _GLIMPSE), 0)
    return recording.read(first, first + _GLIMPSE).astype(float)


def _same_traces(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether most channels recur, as they do in another format or with a header that was made anonymous."""
    fewer, more = sorted((first, second), key=len)
    return len(fewer) > 0 and bool((np.abs(fewer @ more.T).max(axis=1) > _SAME_TRACE).mean() > 0.5)


def _may_be_same_person(first: Recording, second: Recording) -> bool:
    """By name; and where a file's name does not state its person, by the implant, which differs between patients."""
    if first.person.casefold() == second.person.casefold():
        return True
    if all(one.name.startswith("sub-") for one in (first, second)):
        return False
    fewer, more = sorted((first.channels, second.channels), key=len)
    return len(match_labels(fewer, more)) >= 0.9 * len(fewer)
