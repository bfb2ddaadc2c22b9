"""What all the files of a study say of one of its pieces."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ictograph.datasets.annotations.beside import Folder
from ictograph.datasets.studies.doubts import Doubt, Weight, left_open, reaching_on
from ictograph.datasets.studies.placing import SLACK, Placed, place
from ictograph.datasets.studies.timeline import Study, Timeline, seconds_between
from ictograph.errors import InputError
from ictograph.recordings.formats.stored import Stored
from ictograph.recordings.marks.notes import Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording

Beside = Callable[[Path, Recording, Collection[Path]], list[Marks]]
"""Reads the annotations beside a recording, apart from some files."""


@dataclass(frozen=True)
class _Sources:
    """A study's marks, by where they are kept."""

    notes: Placed
    tables: Placed

    def __iter__(self) -> Iterator[tuple[Placed, Weight]]:
        return iter([(self.notes, Weight.NOTES), (self.tables, Weight.TABLE)])


class Studies:
    """One folder's recordings. Each file is opened once, and a piece gets the same marks whichever is read first."""

    def __init__(self, folder: Folder, markers: Markers, opener: Callable[[Path], Stored], beside: Beside) -> None:
        self._folder, self._markers, self._opener, self._read_beside = folder, markers, opener, beside
        self._timeline = Timeline(folder.signal_files(), self._neighbour)
        self._opened: dict[Path, Stored] = {}
        self._unusable: set[Path] = set()
        self._faults: dict[Path, Exception] = {}
        self._beside: dict[Path, list[Marks]] = {}
        self._sources: dict[Study, _Sources] = {}
        self._common: dict[tuple[Study, Path], Placed] = {}
        self._strays: dict[Study, list[Doubt]] = {}
        self._inherited: dict[Study, list[Doubt]] = {}

    def open(self, path: Path) -> Stored:
        """A file's signal."""
        if path not in self._opened:
            self._opened[path] = self._opener(path)
        return self._opened[path]

    def study_of(self, path: Path) -> Study:
        """The study that a file is a piece of."""
        return self._timeline.study_of(self.open(path).recording)

    def strays(self, study: Study) -> list[Doubt]:
        """The annotations that begin past a study's end, and past all that follows it by the clocks."""
        if study not in self._strays:
            late = (doubt for doubt in self._reaching_on(study, study.duration) if doubt.start >= study.duration)
            self._strays[study] = [doubt for doubt in late if not self._timeline.reaches(study, doubt.start)]
        return self._strays[study]

    def marks(self, path: Path) -> tuple[list[Marks], Marks]:
        """The annotations beside a recording and those inside it, with what the other pieces of its study add."""
        study = self.study_of(path)
        index, sources = study.paths.index(path), self._sources_of(study)
        if path in self._faults:
            raise self._faults[path]
        own = self._own_files(study, index)
        table = _chief(own)
        beside = [sources.tables.pieces[index], *(marks for marks in own if marks is not table)]
        beside += [self._common_marks(study, index, file) for file in self._folder.for_several(path)]
        inside = sources.notes.pieces[index]
        for doubt in self._doubts(study, index):
            beside, inside = doubt.after(study.offsets[index]).applied(beside, inside)
        return beside, inside

    def _neighbour(self, path: Path) -> Recording | None:
        if path not in self._unusable:
            try:
                return self.open(path).recording
            except (InputError, OSError):
                self._unusable.add(path)
        return None

    def _sources_of(self, study: Study) -> _Sources:
        if study not in self._sources:
            notes, tables = [], []
            for index, path in enumerate(study.paths):
                notes.append(self._notes(path))
                try:
                    tables.append(_chief(self._own_files(study, index)))
                except (InputError, OSError):
                    tables.append(Marks(doubtful=True, unread=True))
            self._sources[study] = _Sources(
                place(study, notes, self._markers), place(study, tables, self._markers, are_tables=True)
            )
        return self._sources[study]

    def _notes(self, path: Path) -> Marks:
        try:
            return self.open(path).marks(self._markers)
        except (InputError, OSError) as error:
            self._faults[path] = error
            return Marks(doubtful=True, unread=True)

    def _own_files(self, study: Study, index: int) -> list[Marks]:
        path = study.paths[index]
        if path not in self._beside:
            common, found = self._folder.for_several(path), None
            if index < len(study.pieces) - 1:
                with suppress(InputError):
                    found = self._read_beside(path, study.pieces[index], common)
            # A time of day must lie in the recording, and may lie in a later piece.
            onsets = (note.onset for marks in found or () for note in marks.notes)
            if not found or any(x.unread for x in found) or max(onsets, default=0) >= study.pieces[index].duration:
                found = self._read_beside(path, study.running_on(index), common)
            self._beside[path] = found
        return self._beside[path]

    def _common_marks(self, study: Study, index: int, file: Path) -> Marks:
        """What a file says that is named after no one recording, as Neuracle's ``evt.bdf``."""
        if (study, file) not in self._common:
            is_for_study = self._folder.is_only_for(file, study.paths) and not self._timeline.may_start_earlier(study)
            marks = self._folder.read_for_several(file, study.running_on(0) if is_for_study else None, self._markers)
            if marks.unread:
                self._common[study, file] = Placed([marks] * len(study.pieces), marks)
            else:
                silent = Marks((), by_omission=True, files=marks.files)
                self._common[study, file] = place(study, [marks] + [silent] * len(study.pieces[1:]), self._markers)
        return self._common[study, file].pieces[index]

    def _doubts(self, study: Study, index: int) -> Iterator[Doubt]:
        first, (start, stop) = study.paths[0].name, study.span(index)
        for placed, weight in self._sources_of(study):
            if index in placed.unsure:
                yield Doubt(
                    f"the annotations of its study may count from each piece's start, or from that of {first}", weight
                )
            if index and placed.pieces[0].unread and placed.pieces[0].doubtful:
                yield Doubt(f"the annotations of {first}, with which its study begins, could not be read", Weight.HINT)
            if placed.has_late_marks and self._timeline.may_start_earlier(study):
                yield Doubt(
                    "annotations lie past the end of their file, and may count from an earlier file's start", weight
                )
            begun = [seizure for seizure in placed.whole.seizures or () if seizure.start < start]
            yield from (doubt for doubt in left_open(begun) if index and doubt.touches(start, stop))
        carried = [*self._from_before(study), *self._from_previous_name(study)]
        yield from (doubt for doubt in carried if doubt.touches(start, stop))
        yield from self._from_strays(study)
        if lost := self._timeline.lost_start(study):
            yield Doubt(f"{lost.name}, which may hold the annotations of its study, cannot be opened", Weight.HINT)

    def _from_before(self, study: Study) -> list[Doubt]:
        """What the annotations of earlier recordings leave open, in this study's time."""
        chain = [study]
        while chain[-1] not in self._inherited and (link := self._timeline.before(chain[-1])):
            chain.append(self._timeline.study_of(link.other))
        earlier = chain.pop()
        doubts = self._inherited.setdefault(earlier, [])
        for later in reversed(chain):
            link = self._timeline.before(later)
            assert link
            # The earlier study may run on beside this one, where two files both follow its piece.
            duration = earlier.span(earlier.pieces.index(link.other))[1]
            doubts = [
                *doubts,
                *self._reaching_on(earlier, duration),
                *self._left_open(earlier),
                *self._cut_off(earlier),
            ]
            moved = (doubt.after(duration, link.pause) for doubt in doubts)
            earlier, doubts = later, [doubt for doubt in moved if doubt.end > 0]
            self._inherited[later] = doubts
        return doubts

    def _from_previous_name(self, study: Study) -> list[Doubt]:
        """Where no clock tells the order, a seizure may run on from the file that is numbered just before."""
        previous = self._timeline.before_by_name(study)
        if previous is None:
            return []
        doubts = [*self._reaching_on(previous, previous.duration), *self._left_open(previous)]
        moved = (doubt.after(previous.duration) for doubt in doubts)
        return [doubt for doubt in moved if doubt.start < 0 and doubt.end > SLACK]

    def _from_strays(self, study: Study) -> Iterator[Doubt]:
        """A mark that found no piece may be anywhere in a later file. Clocks that deny it weaken the doubt."""
        for earlier in self._timeline.numbered_before(study):
            weight = Weight.ASSUMPTION if seconds_between(earlier.pieces[0], study.pieces[0]) else Weight.HINT
            yield from (doubt.anywhere(weight) for doubt in self.strays(earlier)[:1])

    def _reaching_on(self, study: Study, duration: float) -> Iterator[Doubt]:
        for placed, _ in self._sources_of(study):
            yield from reaching_on(placed.whole, self._markers, study.paths[0].name, duration)

    def _cut_off(self, study: Study) -> Iterator[Doubt]:
        """The annotations of a whole study may have lain in the lost end of its first piece."""
        first = study.paths[0]
        if self.open(first).may_lack_notes and not self._timeline.before(study):
            yield Doubt(f"{first.name} is truncated, and may have lost the annotations of its study", Weight.ASSUMPTION)

    def _left_open(self, study: Study) -> Iterator[Doubt]:
        for placed, _ in self._sources_of(study):
            yield from left_open(placed.whole.seizures or ())


def _chief(beside: list[Marks]) -> Marks:
    """Of the files beside a recording, the one that decides."""
    return min(beside, key=lambda marks: (not marks.seizures, not marks.notes, not marks.doubtful))
