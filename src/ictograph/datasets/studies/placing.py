"""Giving each of a study's marks to the piece that holds its signal."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from ictograph.datasets.studies.timeline import Study
from ictograph.recordings.marks.notes import Marks, Note, find_seizures
from ictograph.recordings.marks.vocabulary import MARKS, Markers
from ictograph.recordings.recording import Seizure

ROUNDING = 0.05
"""Seconds by which a seizure may pass the end of a piece without reaching the next."""
SLACK = 1.0
"""Seconds by which a note may lie past the end of its own file."""


class _Origin(Enum):
    """From whose start a piece's marks are timed."""

    PIECE = auto()
    STUDY = auto()
    EITHER = auto()


@dataclass(frozen=True)
class Placed:
    """One kind of source, such as the notes inside the files, over a whole study."""

    pieces: Sequence[Marks]
    """Each piece's marks, in its own time."""
    whole: Marks
    """All of them, in the study's time."""
    unsure: Collection[int] = ()
    """The pieces whose annotations depend on a timing that cannot be told."""
    has_late_marks: bool = False
    """Some lie past the end of their own file, so they are not timed from its start alone."""


def place(study: Study, said: Sequence[Marks], markers: Markers, *, are_tables: bool = False) -> Placed:
    """Share out what is ``said`` in or beside each piece. A table is timed from its own piece wherever that fits."""
    are_late = any(x.notes and not _fits_its_file(study, x, index, markers) for index, x in enumerate(said))
    if len(said) == 1:
        # A remark after the end casts no doubt on seizures that begin within the file.
        last_onset = max((seizure.start for seizure in said[0].seizures or ()), default=math.inf)
        return Placed(said, said[0], has_late_marks=are_late and last_onset > study.duration)
    origins = [_origin(study, said, index, markers) for index in range(len(said))]
    # One program has written all the pieces, so those whose timing is plain speak for the others.
    plain = {origin for origin, marks in zip(origins[1:], said[1:], strict=True) if marks.notes} - {_Origin.EITHER}
    usual = plain.pop() if len(plain) == 1 else _Origin.PIECE if are_tables else _Origin.EITHER
    origins = [
        usual if origin is _Origin.EITHER and _fits_its_file(study, marks, index, markers) else origin
        for index, (origin, marks) in enumerate(zip(origins, said, strict=True))
    ]

    def cut(from_study: Collection[_Origin]) -> Placed:
        zeros = [0.0 if origin in from_study else offset for origin, offset in zip(origins, study.offsets, strict=True)]
        return _Cutter(study, said, zeros, markers).placed()

    placed = replace(cut([_Origin.STUDY]), has_late_marks=are_late)
    if _Origin.EITHER not in origins:
        return placed
    readings = zip(placed.pieces, cut([_Origin.STUDY, _Origin.EITHER]).pieces, strict=True)
    return replace(placed, unsure={index for index, (a, b) in enumerate(readings) if _label(a) != _label(b)})


def _label(marks: Marks) -> object:
    return marks.seizures or (), marks.doubtful


def _origin(study: Study, said: Sequence[Marks], index: int, markers: Markers) -> _Origin:
    marks, (start, stop) = said[index], study.span(index)
    if not (index and marks.notes):
        return _Origin.PIECE
    # Some programs write the whole study's list into every piece.
    of_first = set(_moved(said[0].notes, 0))
    if of_first.issuperset(_moved(marks.notes, start)):
        return _Origin.PIECE
    fits_its_file = _fits_its_file(study, marks, index, markers)
    if of_first.issuperset(_moved(marks.notes, 0)) and any(markers.kind(note.text) in MARKS for note in marks.notes):
        is_within_both = fits_its_file and _fits_its_file(study, marks, 0, markers)
        return _Origin.EITHER if is_within_both else _Origin.STUDY

    onsets = _onsets(marks, markers)
    fits_the_study = start - ROUNDING <= min(note.onset for note in marks.notes) and max(onsets) <= stop + SLACK
    if fits_its_file != fits_the_study:
        return _Origin.PIECE if fits_its_file else _Origin.STUDY
    # Harmless notes have their times too.
    return _Origin.PIECE if fits_its_file and marks.first_note < start - SLACK else _Origin.EITHER


def _fits_its_file(study: Study, marks: Marks, index: int, markers: Markers) -> bool:
    return max(_onsets(marks, markers)) <= study.pieces[index].duration + SLACK


def _onsets(marks: Marks, markers: Markers) -> list[float]:
    """An end says little of where its notes belong, since a seizure may run on into the next piece."""
    return [note.onset for note in marks.notes if markers.kind(note.text) != "end"] or [marks.notes[0].onset]


def _moved(notes: Collection[Note], seconds: float) -> list[Note]:
    return [note._replace(onset=round(note.onset + seconds, 6)) for note in notes]


class _Cutter:
    """Pairs onsets with ends over the whole study, and cuts the seizures where the files are cut."""

    def __init__(self, study: Study, said: Sequence[Marks], zeros: Sequence[float], markers: Markers) -> None:
        """``zeros`` are the seconds of the study from which each piece's marks count."""
        self._study, self._said, self._zeros, self._markers = study, said, zeros, markers
        self._own = [set(_moved(marks.notes, zero)) for marks, zero in zip(said, zeros, strict=True)]
        self._whole = self._find(set[Note]().union(*self._own))

    def placed(self) -> Placed:
        return Placed([self._marks(index) for index in range(len(self._said))], self._whole)

    def _find(self, notes: Collection[Note]) -> Marks:
        return find_seizures(notes, self._markers, self._study.pieces[0].channels)

    def _marks(self, index: int) -> Marks:
        said, (start, stop) = self._said[index], self._study.span(index)
        everywhere = self._whole.seizures or ()
        seizures = [seizure for seizure in everywhere if self._holds(index, seizure.start, seizure.end, ROUNDING)]
        notes = {x for x in self._whole.notes if self._holds(index, x.onset, x.onset + x.duration, SLACK)}
        clipped = tuple(self._clipped(index, seizure) for seizure in seizures)
        has_own_notes = notes == self._own[index] and self._zeros[index] == start

        # The seizures that are not wholly here, half of whose marks would not be understood.
        foreign = [
            x for x in everywhere if x.end is not None and (x not in seizures or x.start < start or x.end > stop)
        ]
        if has_own_notes and clipped == _rounded(said.seizures or ()) and not any(is_within(x, foreign) for x in notes):
            return said
        rest = [note for note in notes if self._markers.is_unscored(note.text) or not is_within(note, foreign)]
        remarks, before = self._find(_moved(rest, -start)), self._find(said.notes)
        doubtful = remarks.doubtful or (said.doubtful and not before.doubtful)
        # A table lists every event, and whoever marked other pieces' seizures here has left out none of this one's.
        is_complete = said.seizures is not None or bool(said.files and before.doubtful)
        by_omission = is_complete and not (clipped or doubtful) and remarks.seizures != ()
        warnings = [warning for warning in said.warnings if warning not in before.warnings]
        paths = self._study.paths
        warnings.append(
            f"is piece {index + 1} of {len(paths)} of the study that begins with {paths[0].name}, from {start:g} s on; "
            "each annotation went to the piece that holds its signal"
        )
        return replace(
            remarks,
            seizures=clipped or (() if not doubtful and (by_omission or remarks.seizures == ()) else None),
            warnings=(*warnings, *remarks.warnings),
            doubtful=doubtful,
            by_omission=by_omission,
            files=said.files or next((marks.files for marks in self._said if marks.files), ()),
            types=self._types(index, seizures),
        )

    def _holds(self, index: int, first: float, last: float | None, slack: float) -> bool:
        """Whether a piece has any of these seconds. What lies after the study stays with the piece that marks it."""
        start, stop = self._study.span(index)
        if first >= self._study.duration:
            owners = (number for number, own in enumerate(self._own) if any(note.onset == first for note in own))
            return next(owners) == index
        return first < stop and (not index or first >= start or (last or -math.inf) > start + slack)

    def _clipped(self, index: int, seizure: Seizure) -> Seizure:
        (start, stop), (first, last) = self._study.span(index), seizure
        if last is not None and first < stop < min(last - ROUNDING, self._study.duration):
            last = stop
        first = max(first, start) if index else first
        return _rounded([Seizure(first - start, None if last is None else last - start)])[0]

    def _types(self, index: int, seizures: Sequence[Seizure]) -> tuple[tuple[float, str], ...]:
        """A seizure that runs on from the piece before begins with the type that it had reached."""
        start, stop = self._study.span(index)
        types = [(time, kind) for time, kind in self._whole.types if is_within(Note(time, 0, kind), seizures)]
        earlier = [(0.0, kind) for time, kind in types if time <= start]
        later = [(round(time - start, 6), kind) for time, kind in types if start < time]
        return (*earlier[-1:], *(x for x in later if x[0] < stop - start or x[0] + start >= self._study.duration))


def is_within(note: Note, seizures: Collection[Seizure]) -> bool:
    """Whether a note lies in one of these seizures."""
    return any(start <= note.onset <= (start if end is None else end) for start, end in seizures)


def _rounded(seizures: Collection[Seizure]) -> tuple[Seizure, ...]:
    return tuple(Seizure(round(start, 6), None if end is None else round(end, 6)) for start, end in seizures)
