"""The one thing every reader returns."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from ictograph.moved import find

if TYPE_CHECKING:
    import mne

# So many samples take as long to read as a read takes to begin, and so many fit in a processor's cache.
_NEAR, _AT_ONCE = 512, 4096


class Seizure(NamedTuple):
    """Seconds from the start of the recording. ``end`` is None where only the onset was marked."""

    start: float
    end: float | None


class Gap(NamedTuple):
    """Seconds between which nothing was recorded. They are equal at a break whose length the file's times leave out."""

    start: float
    end: float


class Source(Protocol):
    """Samples that stay where they are until asked for."""

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Return (picks, samples) in microvolts."""


def recording_name(path: Path) -> str:
    """A file's name less its extension and BIDS suffix."""
    return path.stem.removesuffix("_eeg").removesuffix("_ieeg")


@dataclass(frozen=True, eq=False)
class Recording:
    """One EEG recording, in true time, and what is known about it. Samples are read on demand."""

    source: Source = field(repr=False)
    channels: tuple[str, ...]
    """The EEG channels' labels. Fillers, repeats and other kinds of signal are left out."""
    sfreq: float
    n_times: int
    path: Path | None = None
    subject: str = "n/a"
    """The dataset's name for the case."""
    person: str = "n/a"
    """Shared by all cases of one human being. Folds are made of patients."""
    seizures: tuple[Seizure, ...] | None = None
    """In order of onset. Empty means seizure-free; None means nobody said."""
    bads: tuple[str, ...] = ()
    soz: tuple[str, ...] | None = None
    """The contacts of the seizure onset zone, or None where it is not labelled."""
    positions: Mapping[str, tuple[float, float, float]] = field(default_factory=dict, repr=False)
    """Millimetres, for the channels that have coordinates."""
    line_freq: float | None = None
    """The mains frequency, where the file or a sidecar states it."""
    start_time: datetime | None = None
    warnings: tuple[str, ...] = ()
    """What was repaired or assumed in reading, without the file's name."""
    ignored: tuple[str, ...] = ()
    """The labels of the signals that were left out."""
    parts: tuple[Path, ...] = field(default=(), repr=False)
    """The files besides ``path`` that hold its samples or notes."""
    gaps: tuple[Gap, ...] = ()
    """Pauses and breaks, in order and apart. ``n_times`` includes them, and their samples read as NaN."""
    references: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The electrode that a channel was recorded against, where a header or sidecar says what its label does not."""
    site: str | None = None
    """Where another dataset of a run has a namesake, this one's name. ``subject`` and ``person`` end in ``@site``."""
    unscored: tuple[tuple[float, float], ...] = ()
    """The (start, end) seconds that are neither seizure nor background: within the recording, in order and apart."""
    pauses: tuple[Gap, ...] = ()
    """Those of the gaps for which the file holds no samples at all, as in an EDF+D."""
    seizure_types: tuple[tuple[float, str], ...] = ()
    """The second at which each annotated type begins, in order. A seizure may have several; see :meth:`type_of`."""
    resected: tuple[str, ...] | None = None
    """The contacts that surgery removed or ablated, or None where none is labelled."""

    @classmethod
    def from_raw(cls, raw: "mne.io.BaseRaw", *, markers: Mapping[str, Sequence[str]] | None = None) -> "Recording":
        """Wrap an MNE ``Raw``, with its channels, units and annotations treated as a file's would be."""
        return find("ictograph.recordings.reader", "read_raw")(raw, markers)

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last, gaps included."""
        return self.n_times / self.sfreq

    @property
    def n_seconds(self) -> int:
        """Whole seconds."""
        return int(self.duration + 1e-6)

    @property
    def n_signals(self) -> int:
        """The file's signals, with those that were left out."""
        return len(self.channels) + len(self.ignored)

    @property
    def name(self) -> str:
        """The file's name less its extension and BIDS suffix."""
        return recording_name(self.path) if self.path else "recording"

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that holds the samples or their header."""
        return (self.path, *self.parts) if self.path else ()

    def __str__(self) -> str:
        return str(self.path or "the recording")

    def type_of(self, seizure: Seizure) -> str | None:
        """Such as ``sz_foc_ia``, or ``fnsz+gnsz`` for one that changes its type. None where no type is annotated."""
        last = seizure.start if seizure.end is None else seizure.end
        within = (kind for time, kind in self.seizure_types if seizure.start - 1 < time < max(last, seizure.start + 1))
        return "+".join(dict.fromkeys(within)) or None

    def unbroken_samples(self) -> list[tuple[int, int]]:
        """The (start, stop) runs of samples between the gaps."""
        edges = [0, *(min(round(time * self.sfreq), self.n_times) for gap in self.gaps for time in gap), self.n_times]
        return [(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop]

    def unbroken_seconds(self) -> list[tuple[int, int]]:
        """The (start, stop) runs of whole seconds that hold signal. A second with a gap within it is in none."""
        # A gap's edge lies on a sample, and at an odd rate no sample lies on the whole second.
        slack = 0.5 / self.sfreq
        runs = (
            (math.ceil(start / self.sfreq - slack), min(int(stop / self.sfreq + slack), self.n_seconds))
            for start, stop in self.unbroken_samples()
        )
        return [(start, stop) for start, stop in runs if start < stop]

    def read(self, start: int = 0, stop: int | None = None, channels: Sequence[str] | None = None) -> np.ndarray:
        """Return samples ``start:stop`` as (channels, samples) in microvolts. Gaps are NaN, as lost samples may be."""
        picks = range(len(self.channels)) if channels is None else [self.channels.index(name) for name in channels]
        if start < 0:
            raise ValueError(f"start must not be negative, but is {start}")
        stop = self.n_times if stop is None else min(stop, self.n_times)
        if not picks or start >= stop:
            return np.empty((len(picks), max(stop - start, 0)))
        samples = self.source.read(picks, start, stop)
        for index in range(bisect_right(self.gaps, start / self.sfreq, key=lambda gap: gap.end), len(self.gaps)):
            first, last = (max(round(time * self.sfreq) - start, 0) for time in self.gaps[index])
            if first >= stop - start:
                break
            samples[:, first:last] = np.nan
        return samples

    def chunks(self, channels: Sequence[str] | None = None, samples: int = 1 << 16) -> Iterator[np.ndarray]:
        """Read the whole recording in consecutive pieces."""
        for start in range(0, self.n_times, samples):
            yield self.read(start, start + samples, channels)

    def glimpses(self, seconds: float, count: int, channels: Sequence[str] | None = None) -> Iterator[np.ndarray]:
        """Read up to ``count`` pieces of equal length, spread evenly over the signal. None reaches into a gap."""
        runs = self.unbroken_samples() or [(0, self.n_times)]
        length = min(max(1, round(seconds * self.sfreq)), max(stop - start for start, stop in runs))
        starts, stops = np.array([run for run in runs if run[1] - run[0] >= length]).T
        ends = np.cumsum(stops - starts)
        joined = np.linspace(0, ends[-1] - length, min(count, ends[-1] // length)).astype(int)
        run = np.searchsorted(ends, joined, side="right")
        return self.excerpts((stops[run] - np.maximum(ends[run] - joined, length)).tolist(), length, channels)

    def excerpts(
        self, starts: Sequence[int], length: int, channels: Sequence[str] | None = None
    ) -> Iterator[np.ndarray]:
        """Read ``length`` samples from each of these, which are in order. Those close together are read at once."""
        groups: list[list[int]] = []
        for start in starts:
            if groups and start - groups[-1][-1] <= length + _NEAR and start - groups[-1][0] <= _AT_ONCE:
                groups[-1].append(start)
            else:
                groups.append([start])
        for group in groups:
            samples = self.read(group[0], group[-1] + length, channels)
            yield from (samples[:, start - group[0] : start - group[0] + length] for start in group)
