"""Which recordings of a folder follow one another."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, takewhile
from pathlib import Path
from typing import NamedTuple

from ictograph.datasets.layouts.folder import PERSON_CODE, subject
from ictograph.recordings.recording import Recording, recording_name

_NEIGHBOURS = 12
"""The files on each side, in the order of their names, among which the next piece is looked for."""
_CLOCK_STEP = 0.999
"""Most headers give the start in whole seconds, so a smaller difference is no pause."""
_LONG_PAUSE, _SHORT_PAUSE = 3600.0, 60.0
_COUNTER = re.compile(r"\d+|(?<=[-_. \d])[a-z]$")
_PART = re.compile(r"(?:part|piece|seg|segment|file)[-_. ]?(\d+)(?!.*\d)")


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
        self._paths = sorted(paths, key=_by_name)
        self._places = {path: place for place, path in enumerate(self._paths)}
        self._opened = opened
        self._links: dict[tuple[Recording, int], Link | None] = {}
        self._studies: dict[tuple[Recording, ...], Study] = {}
        self._earlier: dict[Path, list[Path]] = {}
        series: dict[tuple[str, ...], list[Path]] = {}
        for path in self._paths:
            earlier = series.setdefault(_series(path), [])
            self._earlier[path] = list(dict.fromkeys(earlier[:1] + earlier[-1:]))
            earlier.append(path)

    def study_of(self, recording: Recording) -> Study:
        """The study that a recording is a piece of."""
        pieces = (*reversed(list(self._walk(recording, -1))), recording, *self._walk(recording, 1))
        if pieces not in self._studies:
            counted = accumulate((piece.duration for piece in pieces[:-1]), initial=0.0)
            clocked = (_seconds_between(pieces[0], piece) for piece in pieces)
            offsets = (a if abs(a - b) < _CLOCK_STEP else b for a, b in zip(counted, clocked, strict=True))
            self._studies[pieces] = Study(pieces, tuple(round(offset, 6) for offset in offsets))
        return self._studies[pieces]

    def before(self, study: Study) -> Link | None:
        """The recording that ends shortly before a study, and may be of the same one."""
        return self._link(study.pieces[0], -1)

    def before_by_name(self, study: Study) -> list[Recording]:
        """The first and the last of the files that are numbered before a study, where no clock tells their order."""
        opened = filter(None, map(self._opened, self._earlier.get(study.paths[0], [])))
        return [other for other in opened if not _seconds_between(other, study.pieces[0])]

    def lost_start(self, study: Study) -> Path | None:
        """The file that is named as the study's first part, if it cannot be opened."""
        firsts = self._earlier.get(study.paths[0], [])[:1]
        return next((path for path in firsts if _PART.search(path.stem.lower()) and not self._opened(path)), None)

    def may_start_earlier(self, study: Study) -> bool:
        """Whether marks that are timed from the study's start may count from a file before its first piece."""
        if part := _PART.search(study.paths[0].stem.lower()):
            return int(part[1]) > 1
        return bool(self.before(study) or self.before_by_name(study))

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
                if other != path and _may_go_together(path, other) and (opened := self._opened(other)):
                    yield opened


def _linked(recording: Recording, other: Recording, step: int) -> Link | None:
    first, second = (recording, other)[::step]
    if (between := _seconds_between(first, second)) <= 0:
        return None
    pause = between - first.duration
    paths = first.files[0], second.files[0]
    are_named_alike = _series(paths[0]) == _series(paths[1]) or subject(paths[0]) == subject(paths[1])
    # A pause as long as a piece may be a piece that is missing.
    longest = _LONG_PAUSE + max(first.duration, second.duration) if are_named_alike else _SHORT_PAUSE
    if abs(pause) > longest:
        return None
    are_alike = are_named_alike and (first.channels, first.sfreq) == (second.channels, second.sfreq)
    return Link(other, pause, are_alike and abs(pause) < _CLOCK_STEP)


def _seconds_between(first: Recording, second: Recording) -> float:
    """From start to start, or zero where either is not known."""
    return (second.start_time - first.start_time).total_seconds() if first.start_time and second.start_time else 0.0


def _may_go_together(path: Path, other: Path) -> bool:
    """Whether two files are of one format, and do not bear the codes of two patients."""
    (suffix, code, _), (other_suffix, other_code, _) = _series(path), _series(other)
    return suffix == other_suffix and (code == other_code or not (code and other_code))


@lru_cache(maxsize=1024)
def _series(path: Path) -> tuple[str, ...]:
    """What the numbered files of one export share: the format, any patient's code, and the name less its numbers."""
    name = recording_name(path).lower()
    code = re.match(r"sub-[^_]+", name) or PERSON_CODE.match(name)
    return path.suffix.lower(), code[0] if code else "", re.sub(r"[\W_]", "", _COUNTER.sub("", name))


def _by_name(path: Path) -> list[str]:
    """With part 10 after part 9."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.stem.lower())]
