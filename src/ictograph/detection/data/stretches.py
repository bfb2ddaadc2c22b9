"""Reading the stretches that a net is fed."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch.utils.data import Dataset

from ictograph.detection.batch import Batch, NetInput
from ictograph.detection.data.cohort import Segment
from ictograph.detection.data.packing import second_type, unpack
from ictograph.detection.tiling import lead_in, read_window
from ictograph.scoring.labels import SEIZURE, UNSCORED

SCORING_STRETCH = 128
"""The seconds that a causal net judges at once, which is the fastest on a CPU."""
_SECONDS_AT_ONCE = 32  # are unpacked while they still fit in the processor's cache


class Stretch(NamedTuple):
    """Seconds ``start:stop`` of a segment."""

    segment: int
    start: int
    stop: int
    lead: int = 0
    """How far into a sequence net's window they begin."""


def tile(segments: Sequence[Segment], seconds: int, rng: np.random.Generator | None = None) -> list[Stretch]:
    """Cover every second exactly once. With ``rng``, the cuts fall in new places."""
    stretches = []
    for index, segment in enumerate(segments):
        length, shift = len(segment.labels), int(rng.integers(seconds)) if rng else 0
        stretches += [Stretch(index, max(at, 0), min(at + seconds, length)) for at in range(-shift, length, seconds)]
    return stretches


def scoring_stretches(segments: Sequence[Segment], wanted: NetInput) -> list[Stretch]:
    """Cover every second exactly once, so that it gets the logit that ``detect`` would give it."""
    if not wanted.tiling:
        return tile(segments, SCORING_STRETCH)
    stretches = []
    for index, segment in enumerate(segments):
        offset = segment.start - segment.run[0]
        tiles = wanted.tiling.tiles(offset, offset + len(segment.labels))
        stretches += [Stretch(index, start - offset, stop - offset, lead) for start, stop, lead in tiles]
    return stretches


class StretchDataset(Dataset[Batch]):
    """Reads stretches from the cache, with the signal around them that a net needs. An item is a batch of one."""

    def __init__(
        self,
        segments: Sequence[Segment],
        stretches: Sequence[Stretch],
        wanted: NetInput,
        external: Collection[int] = (),
    ) -> None:
        """``external`` has the numbers of the segments that come from a site without seizures."""
        self.segments, self.stretches, self.wanted, self.external = segments, stretches, wanted, external

    def __len__(self) -> int:
        return len(self.stretches)

    def __getitem__(self, index: int) -> Batch:
        return self.__getitems__([index])

    def __getitems__(self, indices: Sequence[int]) -> Batch:
        stretches = [self.stretches[index] for index in indices]
        segments, starts, stops, leads = np.array(stretches).T
        lengths = leads + stops - starts
        n_seconds = self.wanted.window if self.wanted.tiling else int(lengths.max())
        labels = np.full((len(stretches), n_seconds), UNSCORED, np.int8)
        for row, (segment, start, stop, lead) in zip(labels, stretches, strict=True):
            row[lead : lead + stop - start] = self.segments[segment].labels[start:stop]
        return Batch(
            signal=torch.from_numpy(self._signal(stretches, n_seconds)),
            features=self._features(stretches, n_seconds),
            labels=torch.from_numpy(labels == SEIZURE),
            lengths=torch.from_numpy(lengths),
            places=torch.from_numpy(np.column_stack([segments, starts])),
            external=torch.tensor([x.segment in self.external for x in stretches]) if self.external else None,
            scored=torch.from_numpy(labels != UNSCORED),
            leads=torch.tensor(leads) if self.wanted.tiling else None,
            input=self.wanted,
        )

    def open_ahead(self) -> None:
        """Open the files that will be read, before workers are forked, so that each is opened once for them all."""
        for index in sorted({stretch.segment for stretch in self.stretches}):
            for array in self.segments[index].entry.arrays:
                array.open_ahead()

    def _signal(self, stretches: Sequence[Stretch], n_labelled: int) -> np.ndarray:
        """Stretches that need no padding, which are nearly all, go straight from the cache into their rows."""
        context, sfreq = self.wanted.context, self.wanted.sfreq
        n_seconds, n_chans = context + n_labelled, max(self.segments[x.segment].entry.n_chans for x in stretches)
        signal = np.empty((len(stretches), n_chans, n_seconds * sfreq), np.float32)
        packed = np.zeros((max(_SECONDS_AT_ONCE // n_seconds, 1), n_seconds), second_type(n_chans, sfreq))
        padded = []
        for first in range(0, len(stretches), len(packed)):
            group = stretches[first : first + len(packed)]
            for row, stretch in enumerate(group):
                segment = self.segments[stretch.segment]
                start = segment.start + stretch.start - stretch.lead - context
                if segment.entry.n_chans == n_chans and segment.run[0] <= start <= segment.run[1] - n_seconds:
                    segment.entry.packed.read_into(packed[row], start)
                else:
                    padded.append(first + row)
            unpack(packed[: len(group)], signal[first : first + len(group)])
        for row in padded:
            own = self._padded(stretches[row])
            signal[row] = 0
            signal[row, : len(own), : own.shape[1]] = own
        return signal

    def _padded(self, stretch: Stretch) -> np.ndarray:
        wanted, segment = self.wanted, self.segments[stretch.segment]
        read, (first, last) = segment.entry.signal, segment.run
        start, stop = segment.start + stretch.start, segment.start + stretch.stop
        if wanted.tiling:
            return read_window(read, start - stretch.lead, wanted.window, segment.run, wanted.sfreq)
        signal = read(max(start - wanted.context, first), stop)
        if (lacking := first + wanted.context - start) > 0:
            opening = read(first, min(first + wanted.window, last))
            signal = np.hstack([lead_in(opening, lacking * wanted.sfreq), signal])
        return signal

    def _features(self, stretches: Sequence[Stretch], n_seconds: int) -> torch.Tensor | None:
        arrays = [array for x in stretches if (array := self.segments[x.segment].entry.extra)]
        if not arrays:
            return None
        features = np.zeros((len(arrays), n_seconds, max(array.row.shape[0] for array in arrays)), np.float32)
        for rows, array, (segment, start, stop, _) in zip(features, arrays, stretches, strict=True):
            at = self.segments[segment].start
            rows[: stop - start, : array.row.shape[0]] = array.read(at + start, at + stop)
        return torch.from_numpy(features)


def as_made(batch: Batch) -> Batch:
    """A DataLoader's ``collate_fn``, since the dataset makes whole batches itself."""
    return batch
