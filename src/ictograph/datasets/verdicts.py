"""Files of verdicts: what reviewers made of a detector's alarms, and which recording each row is of."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ictograph.errors import InputError
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import Row, read_rows

VERDICTS = ("seizure", "background", "artefact", "unsure")
REJECTED = ("background", "artefact")
"""The verdicts that say: no seizure."""

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]

_SPELLINGS = {"artifact": "artefact"}
_BEFORE_A_FORMULA = re.compile(r"^'(?='*[=+\-@])")


@dataclass(frozen=True)
class Verdict:
    """One row of a verdicts file. Times are in seconds from the recording's first sample."""

    recording: str
    """The recording's path below the input, with forward slashes."""
    onset: float
    duration: float
    verdict: str
    """One of ``VERDICTS``."""
    reviewer: str = ""
    note: str = ""

    @property
    def end(self) -> float:
        """In seconds, as the onset is."""
        return self.onset + self.duration


def read_verdicts(paths: Paths) -> tuple[Verdict, ...]:
    """Read one table of ``recording onset duration verdict``, or several. A row without a verdict is passed over."""
    rows = [row for file in as_files(paths) for row in read_rows(file, ["recording", "onset", "duration", "verdict"])]
    return tuple(dict.fromkeys(_verdict(row) for row in rows if row.get("verdict")))


def as_files(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else list(map(Path, paths))


def _verdict(row: Row) -> Verdict:
    word = row["verdict"].casefold()
    word = _SPELLINGS.get(word, word)
    if word not in VERDICTS:
        raise row.error(f"{row['verdict']!r} is no verdict. Write one of {', '.join(VERDICTS)}")
    if not row["recording"]:
        raise row.error("its recording is blank. Name the recording on every row")
    onset, duration = row.number("onset"), row.number("duration")
    if onset is None or duration is None or onset < 0 or duration <= 0:
        raise row.error("a verdict needs an onset of 0 or more and a duration above 0, both in seconds")
    recording = _text(row["recording"]).replace("\\", "/").removeprefix("./")
    return Verdict(recording, onset, duration, word, _text(row["reviewer"]), _text(row["note"]))


def _text(cell: str) -> str:
    return "" if cell == "n/a" else _BEFORE_A_FORMULA.sub("", cell)


def path_below(root: Path, recording: Recording) -> str:
    """What a verdict calls a recording of the input ``root``, which is a folder or the file itself."""
    if recording.path is None:
        return recording.name
    return recording.path.name if recording.path == root else recording.path.relative_to(root).as_posix()


def assign(
    verdicts: Iterable[Verdict], named: Iterable[tuple[str, Recording]]
) -> tuple[dict[Recording, list[Verdict]], list[str]]:
    """Give each verdict of one file to its recording, of those that come with their :func:`path_below`.

    Also returns the names that fit no recording.
    A name may lack the extension, or begin further up than the input.
    It may never begin further down, since every patient's folder can have a ``night.edf``.
    """
    rows = defaultdict[str, list[Verdict]](list)
    for verdict in verdicts:
        rows[verdict.recording].append(verdict)
    owners: dict[str, Recording] = {}
    found: dict[Recording, list[Verdict]] = {}
    for below, recording in named:
        fitting = ([name for name in names if name in rows] for names in _names(below, recording))
        for name in next(filter(None, fitting), ()):
            if (other := owners.setdefault(name, recording)) is not recording:
                raise InputError(f"The verdicts on {name} fit both {other} and {recording}. Give more of its path.")
            found.setdefault(recording, []).extend(rows[name])
    return found, [name for name in rows if name not in owners]


def _names(below: str, recording: Recording) -> list[list[str]]:
    """The spellings of each path that may stand for a recording, the longest path first."""
    if recording.path is None:
        return []
    folders = recording.path.absolute().as_posix().split("/")[:-1]
    files = dict.fromkeys([recording.path.name, recording.path.stem, recording.name])
    paths = [folders[first:] for first in range(len(folders) - below.count("/") + 1)]
    return [[unicodedata.normalize("NFC", "/".join([*path, file])) for file in files] for path in paths]
