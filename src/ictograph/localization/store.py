"""Keeping each recording's examination, so that a run that is started again continues.

A file is JSON and arrays, never a pickle, since a shared folder must not be able to run code.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

import ictograph
from ictograph.connectivity.spatiotemporal import SpatiotemporalGraphs
from ictograph.datasets.stamps import are_settled, stamp
from ictograph.localization.examination import Examination
from ictograph.localization.method import Course, Events, Evidence
from ictograph.localization.screening import Findings, Onset
from ictograph.recordings import Recording
from ictograph.storage import atomic, short_digest

_KINDS = {
    kind.__name__: kind for kind in (Examination, Evidence, Course, Events, SpatiotemporalGraphs, Findings, Onset)
}
_SEEN = ("channels", "sfreq", "n_times", "seizures", "bads", "positions", "line_freq", "gaps", "references", "person")


@dataclass(frozen=True)
class Store:
    """One file for each recording, which holds for as long as the recording, the settings and the code do."""

    folder: Path
    settings: str
    """A digest of everything besides the recording that has a say."""

    def load(self, recording: Recording) -> Examination | None:
        """None unless the same was examined in the same way."""
        with (
            suppress(OSError, ValueError, LookupError, TypeError, EOFError, BadZipFile, zlib.error),
            self._path(recording).open("rb") as file,
            np.load(file, allow_pickle=False) as arrays,
        ):
            if arrays["state"].item() == self.state(recording):
                return _restored(json.loads(arrays["record"].item()), arrays)
        return None

    def save(self, recording: Recording, state: str | None, examination: Examination) -> None:
        """``state`` is the one from before the work, in case the file has changed meanwhile."""
        if state is not None:
            arrays: dict[str, Any] = {}
            record = json.dumps(_plain(examination, arrays))
            with atomic(self._path(recording)) as partial, partial.open("wb") as file:
                np.savez_compressed(file, state=state, record=record, **arrays)

    def state(self, recording: Recording) -> str | None:
        """None for a recording that a later run could not recognise."""
        if not recording.files or not are_settled(map(stamp, recording.files)):
            return None
        return digest([self.settings, _code(), describe(recording)])

    def _path(self, recording: Recording) -> Path:
        return self.folder / f"{digest([str(file.absolute()) for file in recording.files])}.npz"


def describe(recording: Recording) -> list[Any]:
    """What a method can learn of a recording, without reading its samples."""
    return [*map(stamp, recording.files), *(getattr(recording, name) for name in _SEEN)]


def digest(values: Iterable[Any]) -> str:
    return short_digest(repr(list(values)), 32)


@cache
def _code() -> str:
    package = Path(ictograph.__file__).parent
    rooms = ("localization", "connectivity", "inference", "preparation", "recordings")
    return digest(file.read_bytes() for room in rooms for file in sorted((package / room).rglob("*.py")))


def _plain(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name := f"array{len(arrays)}"] = value
        return {"array": name}
    if is_dataclass(value):
        parts = {part.name: _plain(getattr(value, part.name), arrays) for part in fields(value)}
        return {"kind": type(value).__name__, "fields": parts}
    if isinstance(value, Mapping):
        return {"items": _plain(tuple(value.items()), arrays)}
    if isinstance(value, list | tuple):
        return [_plain(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    match value:
        case {"array": name}:
            return arrays[name]
        case {"kind": kind, "fields": parts}:
            return _KINDS[kind](**{name: _restored(part, arrays) for name, part in parts.items()})
        case {"items": items}:
            return dict(_restored(items, arrays))
        case list():
            return tuple(_restored(item, arrays) for item in value)
    return value
