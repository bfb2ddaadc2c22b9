"""What the names of files say of the study that they belong to."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from ictograph.datasets.layouts.folder import PERSON_CODE, subject
from ictograph.recordings.recording import recording_name

_COUNTER = re.compile(r"\d+|(?<=[-_. \d])[a-z]$")
_PART = re.compile(r"(?:part|piece|seg|segment|file)[-_. ]?(\d+)(?!.*\d)")
_LAST_NUMBER = re.compile(r"(?<!\d)(?<!\d\d[-.:])(\d{1,3})\)?$")
_MOST_PIECES = 999
"""A larger number is a date, a time or somebody's code."""


@lru_cache(maxsize=1024)
def series(path: Path) -> tuple[str, ...]:
    """What the numbered files of one export share: the format, any patient's code, and the name less its numbers."""
    name = recording_name(path).lower()
    code = re.match(r"sub-[^_]+", name) or PERSON_CODE.match(name)
    return path.suffix.lower(), code[0] if code else "", re.sub(r"[\W_]", "", _COUNTER.sub("", name))


def may_go_together(path: Path, other: Path) -> bool:
    """Whether two files are of one format, and do not bear the codes of two patients."""
    (suffix, code, _), (other_suffix, other_code, _) = series(path), series(other)
    return suffix == other_suffix and (code == other_code or not (code and other_code))


def are_of_one_patient(path: Path, other: Path) -> bool:
    """Whether the names alone say so."""
    return subject(path) == subject(other)


def part_number(path: Path) -> int | None:
    """The 2 of ``p1_part2``, where a word says that it counts pieces."""
    found = _PART.search(path.stem.lower())
    return int(found[1]) if found else None


def first_counter(paths: Sequence[Path]) -> int | None:
    """The number of a study's first file, if its files are counted: 2 for ``p1_002`` and ``p1_003``."""
    first = paths[0]
    if (number := part_number(first)) is not None:
        return number
    if paths[1:]:
        pairs = zip(_counters(first), _counters(paths[1]), strict=False)
        return next((one for one, other in pairs if other == one + 1 <= _MOST_PIECES), None)
    # The number in the name of a patient, as in EEG_3, counts no pieces.
    found = _LAST_NUMBER.search(recording_name(first).partition(subject(first))[2])
    return int(found[1]) if found else None


def by_name(path: Path) -> list[str]:
    """A key that sorts part 10 after part 9."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.stem.lower())]


def _counters(path: Path) -> list[int]:
    found = _COUNTER.findall(recording_name(path).lower())
    return [int(text) if text.isdigit() else ord(text) - ord("a") + 1 for text in found]
