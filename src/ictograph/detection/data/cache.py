"""Prepared signal and features on disk, so that a cohort need not fit in memory.

An entry is a folder named after its settings and every byte of its files, so it is found wherever they lie. Each array
is written under a lock and renamed into place, so jobs can share a cache and a killed job leaves nothing that another
would use. An array is checked against its sums whenever it has been touched since it was last found sound.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ictograph.datasets.identity import digest
from ictograph.datasets.stamps import Stamp, are_settled, stamp
from ictograph.detection.data.arrays import ArrayFile
from ictograph.detection.data.packing import pack, second_type, unpack
from ictograph.detection.features import Features
from ictograph.errors import InputError, warn
from ictograph.held import without_held
from ictograph.locking import locked
from ictograph.preparation.preparer import Preparation, PreparedRecording
from ictograph.recordings import Recording
from ictograph.storage import remove_partial_files, write_json, write_text

# Raise this whenever reading, preparation or the features change their output.
_VERSION = 5
_NOTES = "notes.json"
_PLAIN = None, "none", 1, False  # settings that are left out of an entry's name


class CacheUnwritable(InputError):
    """A fault of the cache's, which must end the job and not just leave one recording out."""


def default_cache() -> Path:
    """``$ICTOGRAPH_CACHE``, or ``ictograph`` in the user's cache folder."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("ICTOGRAPH_CACHE") or home / "ictograph")


@contextmanager
def writing_to(root: Path) -> Iterator[None]:
    """Explain a failure to write in the cache."""
    try:
        yield
    except OSError as error:
        raise CacheUnwritable(
            f"{root}: a part of the cache is missing or damaged, and it cannot be written ({error.strerror}). Choose "
            "another cache=, or fill this one with `ictograph prepare` where it is writable and has room."
        ) from None


@dataclass(frozen=True)
class Entry:
    """One recording in the cache."""

    packed: ArrayFile
    extra: ArrayFile | None
    """The features, if the net asks for some."""
    n_chans: int
    notes: tuple[str, ...] = ()
    runs: tuple[tuple[int, int], ...] = ()
    """The (start, stop) seconds between its pauses."""
    n_built: int = 0
    """The channels that are not just filled with zeros."""

    @property
    def signal_file(self) -> Path:
        return self.packed.path

    @property
    def features_file(self) -> Path | None:
        return self.extra.path if self.extra else None

    @property
    def arrays(self) -> list[ArrayFile]:
        return [self.packed, self.extra] if self.extra else [self.packed]

    def signal(self, start: int, stop: int) -> np.ndarray:
        """Seconds ``start:stop`` as (channels, samples)."""
        return unpack(self.packed.read(start, stop))

    def features(self, start: int, stop: int) -> np.ndarray:
        """Seconds ``start:stop`` as (seconds, size)."""
        assert self.extra
        return self.extra.read(start, stop)


@dataclass(frozen=True)
class Cache:
    root: Path
    preparation: Preparation
    features: Features | None = None
    device: str = "cpu"

    def entry(self, recording: Recording, wait: bool = True) -> Entry:
        """Fetch a recording's entry, filling it if need be. Without ``wait``, one that is being filled raises Busy."""
        prepared, stamps = PreparedRecording(recording, self.preparation), _stamps(recording)
        entry = self._place(recording, prepared, self._contents(recording, stamps, read=True))
        notes = entry.signal_file.with_name(_NOTES)

        def signal() -> Iterator[np.ndarray]:
            yield from pack(prepared.chunks(), self.preparation.sfreq)
            write_json(notes, prepared.damage)

        def unless_changed(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
            yield from blocks
            if _stamps(recording) != stamps:
                raise InputError(f"{recording}: changed while it was being read. Is it still being copied?")

        def has_signal() -> bool:
            return self._is_sound(entry.packed) and _read_notes(notes) is not None

        if not self._is_sound(entry.packed) or (damage := _read_notes(notes)) is None:
            self._fill(entry.packed, unless_changed(signal()), has_signal, wait)
            damage = _read_notes(notes) or []
        if entry.extra and not self._is_sound(entry.extra):
            has_features = partial(self._is_sound, entry.extra)
            self._fill(entry.extra, unless_changed(self._features(recording)), has_features, wait)
        runs, n_built = tuple(recording.unbroken_seconds()), prepared.montage.n_built
        return Entry(entry.packed, entry.extra, entry.n_chans, (*prepared.notes, *damage), runs, n_built)

    def lacking(self, recording: Recording, read: bool = False) -> dict[Path, int]:
        """The bytes of each array that :meth:`entry` would write.

        Unless it may ``read`` them, files that were never seen in this place count as new, though they may be copies.
        So do arrays that have been touched, though they may be sound.
        """
        prepared = PreparedRecording(recording, self.preparation)
        entry = self._place(recording, prepared, self._contents(recording, _stamps(recording), read))
        has_notes = _read_notes(entry.signal_file.with_name(_NOTES)) is not None
        return {array.path: array.size for array in entry.arrays if not (has_notes and self._is_sound(array, read))}

    def _is_sound(self, array: ArrayFile, read: bool = True) -> bool:
        """Whether an array is as it was written, which is noted for as long as it stays untouched."""
        try:
            then = stamp(array.path)
        except OSError:
            return False
        if then.size != array.size:
            return False
        if os.path.exists(self._voucher(array, then)):  # noqa: PTH110, since Path.exists raises at a closed folder
            return True
        is_settled = are_settled([then])
        is_sound = read and array.is_sound()
        if is_sound and is_settled:
            self._vouch(array, then)
        return is_sound

    def _voucher(self, array: ArrayFile, then: Stamp) -> Path:
        return self.root / "checked" / _hash(array.path.parent.name, array.path.name, *then)

    def _vouch(self, array: ArrayFile, then: Stamp) -> None:
        with suppress(OSError):
            voucher = self._voucher(array, then)
            voucher.parent.mkdir(exist_ok=True)
            voucher.touch()

    def _place(self, recording: Recording, prepared: PreparedRecording, contents: list[str]) -> Entry:
        wanted = self.preparation
        filters: tuple[object, ...] = wanted.sfreq, wanted.highpass, recording.line_freq
        if (further := (wanted.lowpass, wanted.normalize, float(wanted.scale), wanted.check_quality)) != _PLAIN:
            filters += further
        gaps = [(float(start), float(end)) for start, end in recording.gaps]
        # Sidecars can change which channels count as EEG, and with that the rate and the judged unit.
        signal = recording.channels, float(recording.sfreq), int(recording.n_times), gaps
        folder = self.root / "signals" / _hash(_VERSION, contents, signal, prepared.montage.terms, filters)
        n_chans, n_seconds, extra = len(prepared.montage.channels), recording.n_seconds, None
        if self.features:
            row = np.dtype(("<f4", (self.features.size(n_chans),)))
            extra = ArrayFile(folder / f"{self.features.name}.npy", row, n_seconds)
        return Entry(ArrayFile(folder / "signal.npy", second_type(n_chans, wanted.sfreq), n_seconds), extra, n_chans)

    def _contents(self, recording: Recording, stamps: list[Stamp], read: bool) -> list[str]:
        if not recording.files:
            return [digest(recording)]
        return [self._checksum(path, then, read) for path, then in zip(recording.files, stamps, strict=True)]

    def _checksum(self, path: Path, then: Stamp, read: bool) -> str:
        """A file's SHA-256, which is noted for as long as the file stays untouched where it is."""
        note = self.root / "checksums" / _hash(str(path.absolute()), *then)
        with suppress(OSError, ValueError):
            if re.fullmatch("[0-9a-f]{64}", known := note.read_text("ascii")):
                return known
        if not read:
            return note.name
        is_settled = are_settled([then])
        try:
            with path.open("rb") as file:
                found = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
        with suppress(OSError):
            if is_settled and stamp(path) == then:
                write_text(note, found)
        return found

    def _fill(self, array: ArrayFile, blocks: Iterable[np.ndarray], is_done: Callable[[], bool], wait: bool) -> None:
        with writing_to(self.root), locked(array.path.with_name("lock"), "always" if wait else "never"):
            try:
                if not is_done():
                    was_damaged = array.path.exists()
                    array.write(blocks)
                    self._vouch(array, stamp(array.path))
                    if was_damaged:
                        warn(f"{array.path}: this part of the cache was damaged, and has been prepared anew.")
            except OSError:
                # Where locks hold within a node only, a job on another may have finished first and cleared up.
                if not is_done():
                    raise
            remove_partial_files(array.path.parent)

    def _features(self, recording: Recording) -> Iterator[np.ndarray]:
        """As ``detect`` computes them: from the signal before it is rounded, and afresh after each pause."""
        assert self.features
        prepared = PreparedRecording(recording, self.preparation, mark_held=self.features.skips_held)
        n_chans, done = len(prepared.montage.channels), 0
        size = self.features.size(n_chans)
        for seconds, pieces in prepared.runs():
            yield np.zeros((seconds.start - done, size), np.float32)
            tracker = self.features.tracker(n_chans, self.preparation.sfreq, self.device)
            yield from (tracker.push(without_held(samples, n_chans)) for samples in pieces)
            done = seconds.stop
        yield np.zeros((recording.n_seconds - done, size), np.float32)


def _stamps(recording: Recording) -> list[Stamp]:
    try:
        return list(map(stamp, recording.files))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}).") from None


def _read_notes(path: Path) -> list[str] | None:
    try:
        notes = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return notes if isinstance(notes, list) else None


def _hash(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]
