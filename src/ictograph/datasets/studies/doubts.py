"""The stretches that may hold a seizure which is marked with another file, and cannot be placed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from ictograph.datasets.studies.placing import ROUNDING, SLACK, is_within
from ictograph.recordings.marks.notes import STILL_SEIZING, Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Seizure

_SETTLE = "Give each file a table of its own annotations, timed from its own start"


class Weight(Enum):
    """What a doubt outweighs. Marks beside a file outrank the notes inside it."""

    ASSUMPTION = auto()
    """Only ``assume_seizure_free``."""
    HINT = auto()
    """Also a table that has neither seizure nor background."""
    NOTES = auto()
    """The notes inside the file."""
    TABLE = auto()
    """The files beside it too."""


@dataclass(frozen=True)
class Doubt:
    """Seconds of a study, and why they cannot be labelled."""

    reason: str
    weight: Weight
    start: float = -math.inf
    end: float = math.inf
    is_seizure: bool = False
    """A seizure is marked for these seconds, so they are no background even in a file that keeps its own marks."""

    @property
    def warning(self) -> str:
        return f"{self.reason}. {_SETTLE}"

    def touches(self, start: float, stop: float) -> bool:
        return self.start < stop and self.end > start + ROUNDING

    def after(self, duration: float, pause: float = 0.0) -> "Doubt":
        """In the time of the next recording. Marks may count the pause before it, or leave it out."""
        return replace(self, start=self.start - duration - max(pause, 0), end=self.end - duration - min(pause, 0))

    def anywhere(self, weight: Weight) -> "Doubt":
        """For a file whose place in the study is not known at all."""
        return Doubt(self.reason, weight)

    def applied(self, beside: list[Marks], inside: Marks) -> tuple[list[Marks], Marks]:
        """What is left of the annotations beside a recording and inside it. The doubt is in that recording's time."""
        own = [*beside, inside]
        if any(map(self._yields_to, own)):
            return [*beside, *self._unscored(own)], inside
        inside = replace(inside, seizures=None, doubtful=True, warnings=(*inside.warnings, self.warning))
        if self.weight is Weight.TABLE:
            beside = [replace(marks, seizures=None, by_omission=False) for marks in beside]
        return beside, inside

    def _yields_to(self, marks: Marks) -> bool:
        if marks.by_omission:
            return self.weight is Weight.ASSUMPTION
        return marks.seizures is not None and self.weight in (Weight.ASSUMPTION, Weight.HINT)

    def _unscored(self, own: Sequence[Marks]) -> Iterator[Marks]:
        """The seizure's seconds, unless the file marks a seizure there itself."""
        seizures = (seizure for marks in own for seizure in marks.seizures or ())
        if self.is_seizure and not any(self.touches(start, end or start + SLACK) for start, end in seizures):
            start, end = max(self.start, 0.0), round(self.end, 6)
            told = f"{self.reason}, so {start:g}-{end:g} s are unscored. Correct the annotations of the earlier file"
            yield Marks(None, (told,), unscored=((start, end),))


def reaching_on(marks: Marks, markers: Markers, name: str, duration: float) -> Iterator[Doubt]:
    """The doubts that a recording's marks cast on whatever follows its ``duration``."""
    reason = (
        f"the annotations of {name} reach past its end, perhaps to this file, whose place in that study is not certain"
    )
    seizures = marks.seizures or ()
    for start, end in seizures:
        if end is None and start > duration + ROUNDING:
            yield Doubt(reason, Weight.HINT, start, start + STILL_SEIZING)
        elif end is not None and end > duration + ROUNDING:
            yield Doubt(reason, Weight.ASSUMPTION if start < duration else Weight.HINT, start, end, is_seizure=True)
    for note in marks.notes:
        is_mark = markers.kind(note.text) != "background" and not markers.is_unscored(note.text)
        if is_mark and note.onset > duration + SLACK and not is_within(note, seizures):
            yield Doubt(reason, Weight.HINT, note.onset, note.onset + max(note.duration, SLACK))


def left_open(seizures: Sequence[Seizure]) -> Iterator[Doubt]:
    """The last of some seizures may run on into the next file, if it has no marked end."""
    for start, end in seizures[-1:]:
        if end is None:
            reason = "a seizure that begins in an earlier file has no marked end, and may run on into this one"
            yield Doubt(reason, Weight.HINT, start, start + STILL_SEIZING)
