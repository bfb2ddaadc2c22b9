"""Another tool's answers for a dataset: SzCORE's event files, probabilities by the second, or both."""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ictograph.datasets.verdicts import path_below
from ictograph.errors import InputError
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import Row, read_rows

_TABLE = re.compile(r"(.+?)(?:_i?eeg)?(?:_(events|probabilities|findings))?\.[tc]sv", re.IGNORECASE)
_PROBABILITY = ("probability", "probabilities", "prob", "p", "score")
_MARKERS = Markers()
_ROUNDING = 1e-4
_LONGEST_STEP = 60  # seconds


@dataclass(frozen=True)
class Files:
    """One recording's."""

    events: Path | None = None
    probabilities: Path | None = None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.events, self.probabilities) if path]

    def record(self) -> dict[str, Any]:
        """What ``detect`` wrote beside them, if they are its own."""
        with suppress(IndexError, OSError, TypeError, ValueError):
            path = self.paths[0]
            return dict(json.loads(path.with_name(f"{path.name.rpartition('_')[0]}_detection.json").read_bytes()))
        return {}


def find_answers(folder: Path, root: Path, recordings: Sequence[Recording]) -> dict[Recording, Files]:
    """Match the tables below ``folder`` with the recordings below ``root``.

    A table lies at its recording's own place. Anywhere else it counts only if no other table or recording has its name.
    """
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. predictions= is the folder that holds a table for each recording.")
    tables = defaultdict[Path, dict[str, Path]](dict)
    for path in sorted(folder.rglob("*")):
        is_hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if (found := _TABLE.fullmatch(path.name)) and not is_hidden and found[2] != "findings":
            kind = (found[2] or _kind_of(path)).lower()
            tables[path.relative_to(folder).with_name(found[1])].setdefault(kind, path)
    by_name = defaultdict[str, list[Path]](list)
    for place in tables:
        by_name[place.name].append(place)
    namesakes = Counter(recording.name for recording in recordings)

    def place_of(recording: Recording) -> Path | None:
        own = Path(path_below(root, recording))
        places = [own, own.with_name(recording.name)]
        places += by_name[recording.name] if namesakes[recording.name] == len(by_name[recording.name]) == 1 else []
        return next((place for place in places if place in tables), None)

    return {recording: Files(**tables[own]) for recording in recordings if (own := place_of(recording))}


def _kind_of(path: Path) -> str:
    with suppress(InputError):
        if not any("duration" in row for row in read_rows(path, [_PROBABILITY])[:1]):
            return "probabilities"
    return "events"


def read_detected(path: Path, recording: Recording) -> np.ndarray:
    """Whether each whole second lies in an event. Both ends are rounded down, as szcore-evaluation does."""
    detected = np.zeros(recording.n_seconds, bool)
    for row in read_rows(path, ["onset", "duration"]):
        if (length := row.number("recordingDuration")) is not None and int(length + 1e-6) != recording.n_seconds:
            raise row.error(f"is for a recording of {length:g} s, but {recording} lasts {recording.duration:g} s")
        if _is_a_seizure(row):
            onset, duration = row.number("onset"), row.number("duration")
            if onset is None or duration is None or min(onset, duration) < 0 or onset > recording.duration:
                raise row.error("an event needs an onset within the recording and a duration, both in seconds")
            detected[int(onset) : int(onset + duration)] = True
    return detected


def _is_a_seizure(row: Row) -> bool:
    """In a table without types, every row is one."""
    if not (column := next((name for name in ("eventType", "trial_type", "label") if name in row), None)):
        return True
    if (kind := _MARKERS.kind(row[column])) not in ("seizure", "background", "harmless"):
        raise row.error(f"the {column} {row[column]!r} is neither sz nor bckg")
    return kind == "seizure"


def read_probabilities(path: Path, recording: Recording) -> np.ndarray:
    """One for each whole second, and NaN where it is ``n/a`` or has no row. Without ``onset``, rows count from 0.

    Where all rows lie the same few seconds apart, each holds until the next.
    """
    rows, probabilities = read_rows(path, [_PROBABILITY]), np.full(recording.n_seconds + 1, np.nan)
    if not rows:
        raise InputError(f"{path}: has no rows.")
    column, seen = next(name for name in _PROBABILITY if name in rows[0]), set[float]()
    if "onset" not in rows[0] and abs(len(rows) - recording.duration) >= 1:
        raise InputError(f"{path}: has {len(rows)} rows for {recording.duration:g} s. Give one a second, or an onset.")
    for index, row in enumerate(rows):
        second, value = row.number("onset") if "onset" in row else index, row.number(column, small=True)
        if second is None or second % 1 or second in seen or not 0 <= second <= recording.n_seconds:
            raise row.error(f"its onset must be a whole second within the {recording.duration:g} s, and come once")
        if value is not None and not -_ROUNDING <= value <= 1 + _ROUNDING:
            raise row.error(f"{value} is no probability. Map scores to between 0 and 1")
        seen.add(second)
        probabilities[int(second)] = math.nan if value is None else value
    starts = np.array(sorted(seen), int)
    steps = np.unique(np.diff(starts))
    if len(steps) == 1 and 1 < steps[0] <= _LONGEST_STEP:
        for start in starts:
            probabilities[start : start + steps[0]] = probabilities[start]
    return probabilities[:-1].clip(0, 1)
