"""The stretches that may hold a seizure which is marked with another file, and cannot be placed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from ictograph.datasets.studies.placing import ROUNDING, SLACK
from ictograph.recordings.marks.notes import STILL_SEIZING, Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Seizure


class Weight(Enum):
    """What a doubt outweighs. Marks beside a file outrank the notes inside it."""

    HINT = auto()
    """Only the lack of any mark."""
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

    def touches(self, start: float, stop: float) -> bool:
        return self.start < stop and self.end > start + ROUNDING

    def after(self, duration: float, pause: float) -> "Doubt":
        """In the time of the next recording. Marks may count the pause before it, or leave it out."""
        return replace(self, start=self.start - duration - max(pause, 0), end=self.end - duration - min(pause, 0))

    def applied(self, beside: list[Marks], inside: Marks) -> tuple[list[Marks], Marks]:
        """What is left of the marks beside a recording and inside it."""
        told = f"{self.reason}. Give each file a table of its own annotations, timed from its own start"
        if self.weight is Weight.HINT and inside.seizures:
            return beside, inside
        inside = replace(inside, seizures=None, doubtful=True, warnings=(*inside.warnings, told))
        if self.weight is Weight.TABLE:
            beside = [replace(marks, seizures=None, by_omission=False) for marks in beside]
        return beside, inside


def reaching_on(marks: Marks, markers: Markers, name: str, duration: float, weight: Weight) -> Iterator[Doubt]:
    """The doubts that a recording's marks cast on whatever follows its ``duration``."""
    reason = (
        f"the annotations of {name} reach past its end, perhaps to this file, whose place in that study is not certain"
    )
    for start, end in marks.seizures or ():
        if (start if end is None else end) > duration + ROUNDING:
            yield Doubt(reason, weight, start, start + STILL_SEIZING if end is None else end)
    for note in marks.notes:
        is_mark = markers.kind(note.text) != "background" and not markers.is_unscored(note.text)
        if is_mark and note.onset > duration + SLACK:
            yield Doubt(reason, Weight.HINT, note.onset, note.onset + max(note.duration, SLACK))


def left_open(seizures: Sequence[Seizure]) -> Iterator[Doubt]:
    """The last of some seizures may run on into the next file, if it has no marked end."""
    for start, end in seizures[-1:]:
        if end is None:
            reason = "a seizure that begins in an earlier file has no marked end, and may run on into this one"
            yield Doubt(reason, Weight.HINT, start, start + STILL_SEIZING)
