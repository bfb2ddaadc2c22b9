"""Opening a dataset a second time from a record of the first, for as long as none of its files has changed.

Thousands of headers and lists of marks take minutes to read from a network disk, and every job of a sweep needs them.
The record is JSON, since a shared cache must not be able to run code.
"""

import errno
import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

import ictograph
from ictograph.datasets.dataset import Dataset, Unusable, read_dataset
from ictograph.datasets.identity import digest, remember_digest
from ictograph.datasets.layouts import LAYOUTS
from ictograph.datasets.reader import read_recording
from ictograph.datasets.sidecars import bids_folders
from ictograph.datasets.stamps import Stamp, are_settled, stamp
from ictograph.errors import InputError
from ictograph.recordings.formats.catalogue import may_hold_signal
from ictograph.recordings.recording import Gap, Recording, Seizure, Source
from ictograph.storage import write_text

_FIELDS = [field.name for field in fields(Recording) if field.name != "source"]
_NO_FILE = Stamp(0, 0, 0, 0)


def read_indexed(root: Path, folder: Path, layout: str | None, options: Mapping[str, Any]) -> Dataset:
    """What :func:`read_dataset` returns for these ``options``. The record is kept in ``folder`` if that is writable."""
    # A user's own layout may read anything, anywhere.
    if layout not in (None, *LAYOUTS) or not root.is_dir():
        return read_dataset(root, layout, **options)
    file = folder / f"{_hash([str(root), str(root.absolute()), layout, options])}.json"
    stamps = dict(_stamps(root))
    state, is_settled = _hash([_readers_code(), stamps]), are_settled(stamps.values())
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads(file.read_bytes())
        if record["state"] == state and record["sum"] == _hash(record["dataset"]):
            return _restore(root, record["dataset"])
    dataset = read_dataset(root, layout, **options)
    if is_settled and not _met_a_fault(dataset):
        with suppress(OSError):
            described = json.loads(json.dumps(_describe(dataset), default=_plain))
            write_text(file, json.dumps({"state": state, "sum": _hash(described), "dataset": described}))
    return dataset


@dataclass(frozen=True)
class _Reopened:
    """Opens its file only when samples are wanted, which with a warm cache is never."""

    path: Path
    shape: tuple[tuple[str, ...], float, int]

    @cached_property
    def _source(self) -> Source:
        recording = read_recording(self.path, marks=False)
        if (recording.channels, recording.sfreq, recording.n_times) != self.shape:
            raise InputError(f"{self.path}: has changed since the dataset was opened. Run the command again.")
        return recording.source

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        return self._source.read(picks, start, stop)


def _stamps(root: Path) -> Iterator[tuple[str, Stamp]]:
    """Every file that a reader could look at: those below ``root``, and the sidecars and summaries just above it."""
    seen, top = set[tuple[int, int]](), root.absolute()
    above = set(bids_folders(top / "recording")[1:])
    for folder, subfolders, names in os.walk(top, followlinks=True):
        status = Path(folder).stat()
        yield folder, _NO_FILE
        if (status.st_dev, status.st_ino) in seen:  # a second link to it, or a loop
            subfolders.clear()
            continue
        seen.add((status.st_dev, status.st_ino))
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        yield from _stamps_in(folder, names)
        if folder == str(top) and any(may_hold_signal(Path(name)) for name in names):
            above.add(top.parent)
    for parent in sorted(above):
        yield from _stamps_in(str(parent), next(os.walk(parent), ("", [], []))[2])


def _stamps_in(folder: str, names: Sequence[str]) -> Iterator[tuple[str, Stamp]]:
    for path in (f"{folder}/{name}" for name in sorted(names) if not name.startswith(".")):
        try:
            yield path, stamp(path)
        except OSError:
            yield path, _NO_FILE


@cache
def _readers_code() -> str:
    """Another version of the readers may understand the same files differently."""
    package, summary = Path(ictograph.__file__).parent, hashlib.sha256(ictograph.__version__.encode())
    for file in sorted(file for room in ("recordings", "datasets") for file in (package / room).rglob("*.py")):
        summary.update(file.read_bytes())
    return summary.hexdigest()


def _met_a_fault(dataset: Dataset) -> bool:
    """Whether the system refused a file. Another user, or the same one a minute later, may be able to read it."""
    notes = {note for recording in dataset.recordings for note in recording.warnings}
    told = "\n".join([*notes, *(file.reason for file in dataset.unusable)])
    return any(os.strerror(code) in told for code in errno.errorcode if code != errno.ENOENT)


def _describe(dataset: Dataset) -> dict[str, Any]:
    recordings = [
        {name: getattr(recording, name) for name in _FIELDS}
        | {"stamps": list(map(stamp, recording.files)), "digest": digest(recording)}
        for recording in dataset.recordings
    ]
    unusable = list(map(vars, dataset.unusable))
    return {"layout": dataset.layout, "recordings": recordings, "unusable": unusable, "other": dataset.other_signals}


def _restore(root: Path, record: Mapping[str, Any]) -> Dataset:
    unusable = (
        Unusable(Path(file["path"]), file["reason"], file["absent"], _seizures(file["seizures"]))
        for file in record["unusable"]
    )
    recordings = tuple(map(_recording, record["recordings"]))
    return Dataset(root, record["layout"], recordings, tuple(unusable), tuple(map(Path, record["other"])))


def _recording(stored: dict[str, Any]) -> Recording:
    values: dict[str, Any] = {name: tuple(x) if isinstance(x := stored[name], list) else x for name in _FIELDS}
    values |= {
        "path": Path(stored["path"]),
        "parts": tuple(map(Path, stored["parts"])),
        "seizures": _seizures(stored["seizures"]),
        "gaps": tuple(Gap(*gap) for gap in stored["gaps"]),
        "pauses": tuple(Gap(*gap) for gap in stored["pauses"]),
        "unscored": tuple(map(tuple, stored["unscored"])),
        "seizure_types": tuple(map(tuple, stored["seizure_types"])),
        "positions": {name: tuple(point) for name, point in stored["positions"].items()},
        "start_time": stored["start_time"] and datetime.fromisoformat(stored["start_time"]),
    }
    source = _Reopened(values["path"].absolute(), (values["channels"], values["sfreq"], values["n_times"]))
    recording, stamps = Recording(source, **values), [Stamp(*x) for x in stored["stamps"]]
    if any(stamp(part) != then for part, then in zip(recording.parts, stamps[1:], strict=True)):
        raise ValueError("a header names a file outside the dataset, and that has changed")
    remember_digest(recording, stamps, stored["digest"])
    return recording


def _seizures(stored: list[list[Any]] | None) -> tuple[Seizure, ...] | None:
    return None if stored is None else tuple(Seizure(*times) for times in stored)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return dict(value) if isinstance(value, Mapping) else str(value)


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=repr).encode()).hexdigest()[:32]
