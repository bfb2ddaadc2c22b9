"""Which recordings of a folder follow one another."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, takewhile
from pathlib import Path
from typing import NamedTuple

from ictograph.datasets.studies import names
from ictograph.recordings.recording import Recording

_NEIGHBOURS = 12
"""The files on each side, in the order of their names, among which the next piece is looked for."""
_CLOCK_STEP = 0.999
"""Most headers give the start in whole seconds, so a smaller difference is no pause."""
_LONG_PAUSE, _SHORT_PAUSE = 3600.0, 60.0


@dataclass(frozen=True, eq=False)
class Study:
    """Recordings that follow one another without a pause. Most studies are one recording."""

    pieces: tuple[Recording, ...]
    offsets: tuple[float, ...]
    """The second of the study at which each piece begins."""

    @cached_property
    def paths(self) -> list[Path]:
        return [piece.files[0] for piece in self.pieces]

    @property
    def duration(self) -> float:
        return self.offsets[-1] + self.pieces[-1].duration

    def span(self, index: int) -> tuple[float, float]:
        """A piece's first second, and that of the next."""
        is_last = index == len(self.pieces) - 1
        return self.offsets[index], self.duration if is_last else self.offsets[index + 1]

    def running_on(self, index: int) -> Recording:
        """A piece as if it lasted to the study's end, for reading marks whose times must fit their recording."""
        piece = self.pieces[index]
        return replace(piece, n_times=round((self.duration - self.offsets[index]) * piece.sfreq))


class Link(NamedTuple):
    """The recording that comes just before or after another, by the clocks in their headers."""

    other: Recording
    pause: float
    """Seconds between them, negative where they overlap."""
    is_sure: bool
    """Their names and channels are alike, and there is no pause."""


class Timeline:
    """Opens only a file's neighbours, so that one recording is quick to read in a folder of thousands."""

    def __init__(self, paths: Iterable[Path], opened: Callable[[Path], Recording | None]) -> None:
        self._paths = sorted(paths, key=names.by_name)
        self._places = {path: place for place, path in enumerate(self._paths)}
        self._opened = opened
        self._links: dict[tuple[Recording, int], Link | None] = {}
        self._studies: dict[tuple[Recording, ...], Study] = {}
        self._study_of: dict[Recording, Study] = {}
        self._earlier: dict[Path, list[Path]] = {}
        series: dict[tuple[str, ...], list[Path]] = {}
        for path in self._paths:
            earlier = series.setdefault(names.series(path), [])
            self._earlier[path] = list(dict.fromkeys(earlier[:1] + earlier[-1:]))
            earlier.append(path)

    def study_of(self, recording: Recording) -> Study:
        """The study that a recording is a piece of."""
        if recording not in self._study_of:
            self._study_of[recording] = self._joined(recording)
        return self._study_of[recording]

    def _joined(self, recording: Recording) -> Study:
        pieces = (*reversed(list(self._walk(recording, -1))), recording, *self._walk(recording, 1))
        if pieces not in self._studies:
            counted = accumulate((piece.duration for piece in pieces[:-1]), initial=0.0)
            clocked = (seconds_between(pieces[0], piece) for piece in pieces)
            offsets = (a if abs(a - b) < _CLOCK_STEP else b for a, b in zip(counted, clocked, strict=True))
            self._studies[pieces] = Study(pieces, tuple(round(offset, 6) for offset in offsets))
        return self._studies[pieces]

    def before(self, study: Study) -> Link | None:
        """The recording that ends shortly before a study, and may be of the same one."""
        return self._link(study.pieces[0], -1)

    def numbered_before(self, study: Study) -> list[Study]:
        """Those of the first and the last file that are numbered before a study, unless they are other patients'."""
        piece, found = study.pieces[0], []
        for other in filter(None, map(self._opened, self._numbered_before(study))):
            if not seconds_between(other, piece) or names.are_of_one_patient(other.files[0], piece.files[0]):
                found.append(self.study_of(other))
        return [other for other in found if other is not study]

    def before_by_name(self, study: Study) -> Study | None:
        """The study that is numbered just before another, where the clocks do not put it before."""
        previous = set(self._numbered_before(study)[-1:])
        others = (other for other in self.numbered_before(study) if previous.intersection(other.paths))
        return next((other for other in others if seconds_between(other.pieces[0], study.pieces[0]) <= 0), None)

    def reaches(self, study: Study, second: float) -> bool:
        """Whether the signal of a study and of all that follows it by the clocks lasts beyond this second."""
        second -= study.duration
        while second >= 0 and (link := self._link(study.pieces[-1], 1)):
            later = self.study_of(link.other)
            if not (back := self.before(later)) or back.other not in study.pieces:
                break
            study, second = later, second - later.duration - min(link.pause, 0)
        return second < 0

    def lost_start(self, study: Study) -> Path | None:
        """The file that is named as the study's first piece, if it cannot be opened."""
        for path in self._numbered_before(study)[:1]:
            is_a_piece = names.part_number(path) is not None or len(study.pieces) > 1
            if not self._opened(path) and (is_a_piece or names.are_of_one_patient(path, study.paths[0])):
                return path
        return None

    def may_start_earlier(self, study: Study) -> bool:
        """Whether marks that are timed from the study's start may count from a file before its first piece."""
        if (names.first_counter(study.paths) or 0) > 1:
            return True
        return names.part_number(study.paths[0]) is None and bool(self.before(study) or self.before_by_name(study))

    def _numbered_before(self, study: Study) -> list[Path]:
        return self._earlier.get(study.paths[0], [])

    def _walk(self, recording: Recording, step: int) -> Iterator[Recording]:
        while (link := self._link(recording, step)) and link.is_sure:
            recording = link.other
            yield recording

    def _link(self, recording: Recording, step: int) -> Link | None:
        if (recording, step) not in self._links:
            name = recording.files[0].name

            def rank(link: Link) -> tuple[bool, float, int]:
                shared = takewhile(bool, map(str.__eq__, name, link.other.files[0].name))
                return link.is_sure, -round(abs(link.pause)), sum(shared)

            links = sorted(filter(None, (_linked(recording, x, step) for x in self._near(recording))), key=rank)
            if links[1:] and rank(links[-1]) == rank(links[-2]):
                links[-1] = links[-1]._replace(is_sure=False)
            self._links[recording, step] = links[-1] if links else None
        return self._links[recording, step]

    def _near(self, recording: Recording) -> Iterator[Recording]:
        path = recording.files[0]
        if recording.start_time and (place := self._places.get(path)) is not None:
            for other in self._paths[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]:
                if other != path and names.may_go_together(path, other) and (opened := self._opened(other)):
                    yield opened


def _linked(recording: Recording, other: Recording, step: int) -> Link | None:
    first, second = (recording, other)[::step]
    if (between := seconds_between(first, second)) <= 0:
        return None
    pause = between - first.duration
    paths = first.files[0], second.files[0]
    are_named_alike = names.series(paths[0]) == names.series(paths[1]) or names.are_of_one_patient(*paths)
    # A pause as long as a piece may be a piece that is missing.
    longest = _LONG_PAUSE + max(first.duration, second.duration) if are_named_alike else _SHORT_PAUSE
    if abs(pause) > longest:
        return None
    are_alike = are_named_alike and (first.channels, first.sfreq) == (second.channels, second.sfreq)
    return Link(other, pause, are_alike and abs(pause) < _CLOCK_STEP)


def seconds_between(first: Recording, second: Recording) -> float:
    """From start to start, or zero where either is not known."""
    return (second.start_time - first.start_time).total_seconds() if first.start_time and second.start_time else 0.0
