"""Finding the stretch before each marked seizure, and cutting it into windows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ictograph.errors import InputError
from ictograph.preictal.settings import Settings
from ictograph.recordings import Recording, Seizure

# Few seizures last longer, so an onset further back than this raises no doubt about a stretch.
_LONG_SEIZURE = 300


class UnusableStretch(InputError):
    """A stretch was read, and too little of it is sound. The message can follow "left out, as"."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """The windows around one onset. ``edges`` is (windows + 1,) in samples; the first ``n_before`` are preictal."""

    recording: Recording
    seizure: Seizure
    edges: np.ndarray
    n_before: int

    @property
    def times(self) -> np.ndarray:
        """The edges in seconds from the onset."""
        return (self.edges - self.edges[self.n_before]) / self.recording.sfreq

    def __str__(self) -> str:
        return f"{self.recording.name}, seizure at {self.seizure.start:g} s"


@dataclass(frozen=True)
class LeftOut:
    """A seizure that does not count, or with no ``onset``, a whole file."""

    recording: str
    onset: float | None
    reason: str

    def __str__(self) -> str:
        which = "" if self.onset is None else f", seizure at {self.onset:g} s"
        return f"{self.recording}{which}: left out, as {self.reason}."


def find_stretches(recordings: Iterable[Recording], settings: Settings) -> tuple[list[Stretch], list[LeftOut]]:
    """Return the stretches that lie whole in one file and hold no break or other seizure, and what was left out."""
    stretches, left_out = [], []
    for recording in recordings:
        if recording.seizures is None:
            left_out.append(LeftOut(recording.name, None, "it has no seizure annotations"))
        seizures = sorted(recording.seizures or (), key=lambda seizure: seizure.start)
        for index, seizure in enumerate(seizures):
            if reason := _objection(recording, seizure, seizures[:index], settings):
                left_out.append(LeftOut(recording.name, seizure.start, reason))
            else:
                stretches.append(_cut(recording, seizure, settings))
    return stretches, left_out


def longest_stretches(recordings: Iterable[Recording], settings: Settings) -> list[int]:
    """For each seizure that has a window before it, the most whole seconds that it allows; the longest first."""
    lengths = []
    for recording in recordings:
        seizures = sorted(recording.seizures or (), key=lambda seizure: seizure.start)
        for index, seizure in enumerate(seizures):
            ends = [_end(other, settings) for other in seizures[:index]]
            begins = max([(_timed_span(recording, seizure)[0] - 1) / recording.sfreq, *ends])
            longest = math.floor(seizure.start - begins + 1e-9)
            # A stretch that begins on the very mark of another seizure holds that one.
            for seconds in (longest, longest - 1):
                fitted = replace(settings, preictal_seconds=seconds) if seconds >= settings.window_seconds else None
                if fitted and not _objection(recording, seizure, seizures[:index], fitted):
                    lengths.append(seconds)
                    break
    return sorted(lengths, reverse=True)


def doubts(stretch: Stretch, settings: Settings) -> list[str]:
    """Name the seizures with no marked end that may have run on into a stretch."""
    if settings.seizure_seconds is not None:
        return []
    start = stretch.seizure.start - settings.preictal_seconds
    return [
        f"{stretch}: the seizure at {other.start:g} s has no marked end and is taken to be over by {start:g} s. "
        "Mark its end, or set seizure_seconds=."
        for other in stretch.recording.seizures or ()
        if other.end is None and start - _LONG_SEIZURE < other.start < start
    ]


def _objection(recording: Recording, seizure: Seizure, earlier: list[Seizure], settings: Settings) -> str | None:
    start = seizure.start - settings.preictal_seconds
    if settings.window_seconds * recording.sfreq < 8:
        return f"a window of {settings.window_seconds:g} s has too few samples at {recording.sfreq:g} Hz"
    if round(seizure.start * recording.sfreq) > recording.n_times:
        return f"the file ends before it, at {recording.duration:g} s"
    # One sample of grace: an excerpt that ends at the onset has its marker on the last sample, not after it.
    if round(start * recording.sfreq) < -1:
        return (
            f"only {max(seizure.start, 0):g} s precede it in the file (preictal_seconds={settings.preictal_seconds:g})"
        )
    first, _ = _timed_span(recording, seizure)
    if round(start * recording.sfreq) < first - 1:
        return (
            f"only {max(seizure.start - first / recording.sfreq, 0):g} s precede it since a break of unknown length "
            f"(preictal_seconds={settings.preictal_seconds:g})"
        )
    for other in earlier:
        if other.start >= start or _end(other, settings) > start:
            return f"its stretch holds another seizure, the one at {other.start:g} s"
    return None


def _end(seizure: Seizure, settings: Settings) -> float:
    return seizure.start + (settings.seizure_seconds or 0) if seizure.end is None else seizure.end


def _cut(recording: Recording, seizure: Seizure, settings: Settings) -> Stretch:
    first, last = _timed_span(recording, seizure)
    after = min(settings.after_seconds, max(last / recording.sfreq - seizure.start, 0))
    n_before, n_after = (
        math.floor(span / settings.window_seconds + 1e-9) for span in (settings.preictal_seconds, after)
    )
    seconds = seizure.start + np.arange(-n_before, n_after + 1) * settings.window_seconds
    edges = np.rint(seconds * recording.sfreq).astype(int).clip(first, last)
    return Stretch(recording, seizure, edges, n_before)


def _timed_span(recording: Recording, seizure: Seizure) -> tuple[int, int]:
    """The (start, stop) samples whose time from the onset is known: those up to the nearest breaks.

    What precedes a break may have been recorded hours earlier. A pause of known length only costs its windows.
    """
    onset = round(seizure.start * recording.sfreq)
    breaks = [start for (_, stop), (start, _) in pairwise(recording.unbroken_samples()) if start == stop]
    first = max((at for at in breaks if at <= onset), default=0)
    return first, min((at for at in breaks if at > onset), default=recording.n_times)
