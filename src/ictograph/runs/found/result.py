"""One recording's files in a folder of results, and the record that says what they were made of."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ictograph.datasets.identity import digest
from ictograph.detection import Detection
from ictograph.detection.stored import restore_detection
from ictograph.errors import InputError
from ictograph.recordings.recording import Gap, Recording
from ictograph.storage import read_table, to_json

RECORD, EVENTS, PROBABILITIES = "_detection.json", "_events.tsv", "_probabilities.tsv"
TABLES = (EVENTS, PROBABILITIES, "_findings.tsv")
ANNOTATIONS, CONFIRMED = "_annotations.edf", "_confirmed.edf"


def describe_input(recording: Recording) -> dict[str, Any]:
    """What tells a recording from any other, and from itself after an edit."""
    facts = {
        "path": recording.files[0].absolute(),
        "digest": digest(recording),
        "modified": [file.stat().st_mtime_ns for file in recording.files],
        "start_time": recording.start_time and recording.start_time.isoformat(),
        **{key: getattr(recording, key) for key in ("sfreq", "n_times", "gaps", "bads", "line_freq", "references")},
        "labels": recording.channels,
    }
    return json.loads(to_json(facts))


def checksum(path: Path) -> str:
    """The file's SHA-256."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


@dataclass(frozen=True)
class Result:
    """The files that begin with ``stem``. The ``record`` is empty where there is none that can be read."""

    stem: Path
    record: Mapping[str, Any]

    @classmethod
    def at(cls, stem: Path) -> "Result":
        with suppress(OSError, ValueError):
            if isinstance(record := json.loads(Path(f"{stem}{RECORD}").read_bytes()), dict):
                return cls(stem, record)
        return cls(stem, {})

    def file(self, ending: str) -> Path:
        return Path(f"{self.stem}{ending}")

    @property
    def knows_its_input(self) -> bool:
        """Results of earlier releases do not."""
        return "input" in self.record

    @property
    def source(self) -> Path:
        """Where its recording was."""
        return Path(self.record["input"]["path"])

    @property
    def is_whole(self) -> bool:
        return self.knows_its_input and all(self.file(ending).exists() for ending in self.record["files"])

    def edited(self) -> list[Path]:
        """The tables that are no longer as ``detect`` wrote them."""
        tables = [ending for ending in TABLES if self.knows_its_input and self.file(ending).exists()]
        return [self.file(x) for x in tables if checksum(self.file(x)) != self.record["files"].get(x)]

    def is_of(self, facts: Mapping[str, Any]) -> bool:
        """Whether it is of this recording, of a copy, or of the same file before it grew or was mended."""
        if self.knows_its_input:
            known = self.record["input"]
            return known["digest"] == facts["digest"] or all(known[key] == facts[key] for key in ("path", "start_time"))
        # All that an earlier release kept of its input is the start and the length.
        try:
            first = read_table(self.file(EVENTS), text=("dateTime",)).fillna({"dateTime": ""}).iloc[0]
            is_as_long = np.isclose(first["recordingDuration"], facts["n_times"] / facts["sfreq"])
            return bool(is_as_long) and first["dateTime"] == (facts["start_time"] or "")[:19].replace("T", " ")
        except FileNotFoundError:
            return True
        except (LookupError, TypeError, ValueError):
            return False

    def detection(self, recording: Recording) -> Detection:
        """What was found, given its recording or else :meth:`stand_in`."""
        if (table := self.file(PROBABILITIES)) in self.edited():
            raise InputError(f"{table}: has been edited, so it is not shown. Move it away, and run detect again.")
        probabilities = read_table(table)["probability"].to_numpy(float)
        return restore_detection(self.record, recording, probabilities, self.record["settings"]["threshold"])

    def stand_in(self) -> Recording:
        """For a recording that has gone or changed: its events can be listed, but its EEG cannot be read."""
        facts = self.record["input"]
        return Recording(
            _Gone(self.source),
            tuple(facts["labels"]),
            facts["sfreq"],
            facts["n_times"],
            self.source,
            start_time=facts["start_time"] and datetime.fromisoformat(facts["start_time"]),
            gaps=tuple(Gap(*gap) for gap in facts["gaps"]),
        )


@dataclass(frozen=True)
class _Gone:
    path: Path

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        raise InputError(f"{self.path}: has been moved or changed since it was judged.")
