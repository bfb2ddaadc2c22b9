"""From a file's signals as they are stored to a :class:`Recording`: one copy of each, in microvolts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ictograph.recordings.channels import listing
from ictograph.recordings.marks.notes import Marks, Note, find_seizures
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Gap, Recording, Source
from ictograph.recordings.units import MICROVOLTS, judge_unit, voltage_unit


@dataclass(frozen=True)
class Stored:
    """What the reader of a signal format returns."""

    recording: Recording
    """With repeated labels still in it, and values in ``units``."""
    units: Sequence[str]
    notes: Callable[[], Iterable[Note]]
    """Deferred, since it may mean a pass over the whole file."""
    are_notes_lost: bool = False
    """The format keeps them in a file of their own, which is not there."""
    may_lack_notes: bool = False
    """The format keeps them among the samples, and the file is truncated."""

    def marks(self, markers: Markers) -> Marks:
        """What the notes say of seizures."""
        if self.are_notes_lost:
            return Marks(doubtful=True, unread=True)
        return find_seizures(self.notes(), markers, self.recording.channels)


@dataclass(frozen=True)
class ScaledSource:
    """Some rows of another source, each with its own factor."""

    source: Source
    rows: tuple[int, ...]
    factors: tuple[float, ...]

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        signal = self.source.read([self.rows[pick] for pick in picks], start, stop)
        factors = [self.factors[pick] for pick in picks]
        return signal if set(factors) == {1} else signal * np.array(factors)[:, None]


def truncated(seconds: float) -> str:
    """The warning for a file that ends before it should."""
    return f"is truncated: its whole records were read, {seconds:g} s"


def with_surplus_told(stored: Stored, n_held: float) -> Stored:
    """Warn where the file has room for ``n_held`` samples of each signal, and over a second of them was not read."""
    recording = stored.recording
    if n_held <= recording.n_times + recording.sfreq:
        return stored
    warning = (
        f"only {recording.duration:g} s were read, but the file has room for {n_held / recording.sfreq:.0f} s. "
        "Its header may be wrong, or the file damaged; copy or export it again"
    )
    return replace(stored, recording=replace(recording, warnings=(*recording.warnings, warning)))


def standardise(stored: Stored) -> Recording:
    """Leave out repeated labels and bring every channel to microvolts."""
    recording, labels = stored.recording, stored.recording.channels
    pieces = np.stack(list(recording.glimpses(1.0, count=4)), axis=1)
    warnings, first = [], dict[str, int]()
    for row, label in enumerate(labels):
        original = first.setdefault(label.casefold(), row)
        if original != row and not np.array_equal(pieces[original], pieces[row], equal_nan=True):
            warnings.append(f"two different signals are labelled {label}; the first was kept")
    rows = tuple(first.values())

    factors = {}
    for unit in dict.fromkeys(stored.units[row] for row in rows):
        group, stated = [row for row in rows if stored.units[row] == unit], voltage_unit(unit)
        judged = judge_unit(np.concatenate(pieces[group]), stated)
        factors[unit] = MICROVOLTS[judged]
        if judged != stated:
            which = "the signal" if len(group) == len(rows) else listing([labels[row] for row in group])
            fault = f"{unit!r}, which is {'implausible' if stated else 'unknown'}" if unit else "blank"
            warnings.append(f"the unit of {which} is {fault}; judged from the amplitude to be {judged}")

    channels = tuple(labels[row] for row in rows)
    return replace(
        recording,
        source=ScaledSource(recording.source, rows, tuple(factors[stored.units[row]] for row in rows)),
        channels=channels,
        ignored=(*recording.ignored, *(label for row, label in enumerate(labels) if row not in rows)),
        bads=tuple(label for label in channels if label in recording.bads),
        warnings=(*recording.warnings, *warnings, *_describe_gaps(recording.gaps)),
    )


def _describe_gaps(gaps: Sequence[Gap]) -> Iterator[str]:
    if pauses := [f"from {start:.10g} to {end:.10g} s" for start, end in np.round(gaps, 3) if start < end]:
        yield f"was paused, and has no signal {listing(pauses, 4)}; times include the gaps"
    if breaks := [f"{start:.10g} s" for start, end in np.round(gaps, 3) if start == end]:
        yield f"was joined from pieces at {listing(breaks, 4)}; times leave out the breaks"
