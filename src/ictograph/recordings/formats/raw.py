"""MNE's ``Raw`` objects, and the files that are read through them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ictograph.errors import InputError
from ictograph.recordings.channels import choose_channels
from ictograph.recordings.formats.limits import check_limits
from ictograph.recordings.formats.seams import find_gaps
from ictograph.recordings.formats.stored import Stored, truncated
from ictograph.recordings.labels import is_scalp
from ictograph.recordings.marks.notes import Note
from ictograph.recordings.recording import Recording
from ictograph.recordings.units import voltage_unit

Opener = Callable[[Path], "mne.io.BaseRaw"]
_AGAIN = "Copy or export it again."


class KeepsAnnotations:
    """A first base for MNE's readers, which drop the annotations that lie past the last sample."""

    all_annotations: "mne.Annotations | None" = None
    """As the file has them, timed from its first sample."""

    def set_annotations(self, annotations: "mne.Annotations | None", *arguments: Any, **options: Any) -> Any:
        self.all_annotations = annotations
        return super().set_annotations(annotations, *arguments, **options)  # type: ignore[misc]


@dataclass(frozen=True)
class RawSource:
    """Some channels of an MNE ``Raw``, in volts. Given a path, it holds no ``Raw`` but opens one when asked."""

    origin: "mne.io.BaseRaw | tuple[Opener, Path]"
    rows: tuple[int, ...]
    seams: tuple[int, ...] = ()
    """Samples at which a read is cut in two, since MNE misreads across the blocks of a Nihon Kohden file."""

    @property
    def raw(self) -> "mne.io.BaseRaw":
        return _open(*self.origin) if isinstance(self.origin, tuple) else self.origin

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        rows, edges = [self.rows[pick] for pick in picks], [start, *(s for s in self.seams if start < s < stop), stop]
        with explained(self.origin[1] if isinstance(self.origin, tuple) else self.origin):
            pieces = [self.raw.get_data(rows, first, last, verbose="error") for first, last in pairwise(edges)]
        return np.hstack(pieces) if pieces[1:] else pieces[0]


def wrap_raw(
    raw: "mne.io.BaseRaw",
    kinds: Mapping[str, str],
    path: Path | None = None,
    spelled_units: Mapping[int, str] | None = None,
) -> Stored:
    """Describe a ``Raw``, which may have come from the file ``path``."""
    labels, sfreq = [_unnumbered(label) for label in raw.ch_names], float(raw.info["sfreq"])
    check_limits(path or "the recording", n_channels=len(labels), sfreq=sfreq, seconds=raw.n_times / sfreq)
    types = dict(zip(labels, raw.get_channel_types(), strict=True))
    units = ["V"] * len(labels)
    for row, unit in (spelled_units or {}).items():
        # MNE leaves a unit that it cannot spell unscaled, and calls its channel "misc".
        if row < len(labels) and raw.get_channel_types([row]) == ["misc"] and voltage_unit(unit):
            types[labels[row]], units[row] = "eeg", unit
    # "misc" is what mne.create_info gives when nobody has said.
    neural = {"eeg", "ecog", "seeg", "dbs"} & set(types.values()) or {"misc"}
    types = {label: kind.replace("misc", "eeg") if kind in neural else "other" for label, kind in types.items()}
    rows = choose_channels(path or "the recording", labels, {**types, **kinds})

    notes = _notes(raw)
    # The other formats' coordinates are directions on a sphere, or in no stated unit.
    located = path is None or path.suffix.lower() == ".fif"
    recording = Recording(
        RawSource(raw, tuple(rows)),
        tuple(labels[row] for row in rows),
        sfreq,
        int(raw.n_times),
        path,
        bads=tuple(raw.info["bads"]),
        positions=_positions({labels[row]: raw.info["chs"][row]["loc"][:3] for row in rows}) if located else {},
        line_freq=raw.info["line_freq"],
        start_time=raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time),
        ignored=tuple(label for row, label in enumerate(labels) if row not in rows),
        gaps=find_gaps(notes, sfreq, int(raw.n_times)),
    )
    return Stored(recording, [units[row] for row in rows], lambda: notes)


def open_with_mne(
    path: Path,
    kinds: Mapping[str, str],
    opener: Opener,
    spelled_units: Mapping[int, str] | None = None,
    advice: str = _AGAIN,
) -> Stored:
    """Open a file lazily. The result keeps no hold on the ``Raw``, but calls ``opener`` again for samples."""
    _open.cache_clear()  # The file may have changed since it was last opened.
    with explained(path, advice):
        raw = _open(opener, path.absolute())
        stored = wrap_raw(raw, kinds, path, spelled_units)
    recording, source = stored.recording, stored.recording.source
    assert isinstance(source, RawSource)
    seams = tuple(start for start, _ in recording.unbroken_samples()[1:])
    recording = replace(recording, source=RawSource((opener, path.absolute()), source.rows, seams))
    parts = tuple(Path(name) for name in raw.filenames if name and not Path(name).samefile(path))
    n_times, warnings = _readable_length(recording), recording.warnings
    if not n_times:
        raise InputError(f"{path}: is empty: it has a header but no samples that can be read. Copy or export it again.")
    if n_times < recording.n_times:
        warnings += (truncated(n_times / recording.sfreq),)
    gaps = tuple(gap for gap in recording.gaps if gap.start < n_times / recording.sfreq)
    return replace(stored, recording=replace(recording, n_times=n_times, parts=parts, warnings=warnings, gaps=gaps))


def _notes(raw: "mne.io.BaseRaw") -> list[Note]:
    kept = getattr(raw, "all_annotations", None)
    annotations, zero = (raw.annotations, raw.first_time) if kept is None else (kept, 0.0)
    # BrainVision gives a mere moment one sample.
    durations = np.where(annotations.duration * raw.info["sfreq"] > 1.5, annotations.duration, 0.0)
    return list(map(Note, (annotations.onset - zero).tolist(), durations.tolist(), map(str, annotations.description)))


def _positions(points: Mapping[str, np.ndarray]) -> dict[str, tuple[float, float, float]]:
    """In millimetres. MNE keeps metres, and zeros or NaN where it has none; but it takes what it is given."""
    known = {label: point for label, point in points.items() if np.isfinite(point).all() and point.any()}
    scale = 1.0 if known and np.median(np.linalg.norm(list(known.values()), axis=1)) > 1 else 1000.0
    return {label: tuple((point * scale).tolist()) for label, point in known.items()}


@lru_cache(maxsize=2)
def _open(opener: Opener, path: Path) -> "mne.io.BaseRaw":
    """Remembered, so that reading in chunks does not parse the header each time."""
    return opener(path)


@contextmanager
def explained(origin: object, advice: str = _AGAIN) -> Iterator[None]:
    """MNE and the libraries under it raise every kind of error at a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise InputError(f"{origin}: cannot be read as EEG ({cause}). {advice}") from error


def _readable_length(recording: Recording) -> int:
    """The number of samples that are really there, found by bisection where the header claims more."""
    good, bad, probe = 0, recording.n_times + 1, recording.n_times
    while bad - good > 1:
        try:
            recording.source.read([0], probe - 1, probe)
            good = probe
        except InputError:
            bad = probe
        probe = (good + bad) // 2
    return good


def _unnumbered(label: str) -> str:
    """Undo the running number with which MNE tells repeated scalp labels apart, as in T8-P8-1."""
    found = re.fullmatch(r"(.+-.+)-\d", label)
    return found[1] if found and is_scalp(label) else label
