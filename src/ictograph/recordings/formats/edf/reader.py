"""The signals of EDF, EDF+ and BDF.

These are decoded here, and tested against MNE, because MNE's lazy reader returns wrong slices where rates differ,
joins the pieces of an EDF+D without a word, and passes over the whole file to open it.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictograph.errors import InputError
from ictograph.recordings.channels import choose_channels, listing
from ictograph.recordings.formats.edf.header import Header, Signal, read_header
from ictograph.recordings.formats.edf.notes import Run, find_runs, first_stamp, read_notes
from ictograph.recordings.formats.limits import check_limits
from ictograph.recordings.formats.stored import Stored
from ictograph.recordings.recording import Gap, Recording
from ictograph.recordings.units import is_other_quantity

MIN_SFREQ = 32
"""Slower signals are trends and vital signs, not EEG."""
_GLIMPSE = 1024
_FILTER_REACH = 10
"""Samples on each side that SciPy's polyphase filter looks at."""


class Piece(NamedTuple):
    """The records that hold samples ``start:stop`` of the recording."""

    start: int
    stop: int
    records: range


@dataclass(frozen=True)
class EdfSource:
    """Signals in their stored units. Slower ones are interpolated to ``per_record`` samples in a record."""

    path: Path
    header: Header
    signals: tuple[Signal, ...]
    per_record: int
    pieces: tuple[Piece, ...]

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        header = self.header
        try:
            # Given a Path, NumPy would resolve it, with a call to the file system for each folder.
            mapped = np.memmap(str(self.path), "u1", "r", header.size, (header.n_records, header.record_bytes))
        except (OSError, ValueError) as error:
            raise InputError(f"{self.path}: has been moved or cut short since it was opened.") from error
        records = np.asarray(mapped)
        out = (np.zeros if self.pieces[1:2] else np.empty)((len(picks), stop - start))
        signals = [self.signals[pick] for pick in picks]
        is_uniform = header.sample_bytes == 2 and {signal.per_record for signal in signals} == {self.per_record}
        for index in range(bisect_right(self.pieces, start, key=lambda piece: piece.stop), len(self.pieces)):
            piece = self.pieces[index]
            if piece.start >= stop:
                break
            first, last = max(start, piece.start), min(stop, piece.stop)
            # A piece sees its own records only, so that nothing is interpolated across a pause.
            own = records[piece.records.start : piece.records.stop]
            rows = out[:, first - start : last - start]
            if is_uniform and last - first <= _GLIMPSE:
                rows[:] = self._glimpse(own, signals, first - piece.start, last - piece.start)
                continue
            for row, signal in zip(rows, signals, strict=True):
                read = self._digital if signal.per_record == self.per_record else self._interpolated
                np.multiply(read(own, signal, first - piece.start, last - piece.start), signal.gain, out=row)
                row += signal.offset
        return out

    def _glimpse(self, records: np.ndarray, signals: Sequence[Signal], start: int, stop: int) -> np.ndarray:
        """All signals at once, which for a few samples is much quicker than one after the other."""
        record, sample = np.divmod(np.arange(start, stop), self.per_record)
        first, gain, offset = (
            np.array(x)[:, None] for x in zip(*((s.first, s.gain, s.offset) for s in signals), strict=True)
        )
        return records.reshape(-1).view("<i2").take(first + (record * (records.shape[1] // 2) + sample)) * gain + offset

    def _digital(self, records: np.ndarray, signal: Signal, start: int, stop: int) -> np.ndarray:
        width, (first, skip) = self.header.sample_bytes, divmod(start, signal.per_record)
        columns = slice(width * signal.first, width * (signal.first + signal.per_record))
        stored = records[first : math.ceil(stop / signal.per_record), columns].reshape(-1)
        stored = stored[width * skip : width * (skip + stop - start)]
        if width == 2:
            return stored.view("<i2")
        padded = np.zeros((stop - start, 4), "u1")
        padded[:, 1:] = stored.reshape(-1, 3)
        return padded.view("<i4")[:, 0] >> 8

    def _interpolated(self, records: np.ndarray, signal: Signal, start: int, stop: int) -> np.ndarray:
        from scipy.signal import resample_poly

        # Starting where both rates have a sample, and beyond the filter's reach, makes slices agree with the whole.
        common = math.gcd(self.per_record, signal.per_record)
        up, down = self.per_record // common, signal.per_record // common
        margin = _FILTER_REACH // down + 1
        first, last = max(0, start // up - margin), min(common * len(records), math.ceil(stop / up) + margin)
        slow = self._digital(records, signal, first * down, last * down).astype(float)
        fast = resample_poly(slow, up, down, window=("kaiser", 8.0), padtype="edge")
        return fast[start - first * up : stop - first * up]


def open_edf(path: Path, kinds: Mapping[str, str]) -> Stored:
    """Open a file at the rate of its fastest EEG channel."""
    header = read_header(path)
    signals = [signal for signal in header.signals if not signal.holds_notes]
    named = [signals[index] for index in choose_channels(path, [signal.label for signal in signals], kinds)]
    voltages = [signal for signal in named if header.sfreq(signal) >= MIN_SFREQ and not is_other_quantity(signal.unit)]
    eeg = tuple(signal for signal in voltages if math.isfinite(signal.offset))
    if not eeg:
        raise InputError(f"{path}: is not EEG: no channel is a calibrated voltage sampled at {MIN_SFREQ} Hz or more.")

    warnings = list(header.warnings)
    if unscaled := [signal.label for signal in voltages if signal not in eeg]:
        warnings.append(f"left out {listing(unscaled)}: the header gives no usable range")
    fastest = max(eeg, key=lambda signal: signal.per_record)
    if slower := [signal.label for signal in eeg if signal.per_record != fastest.per_record]:
        warnings.append(f"the rates differ: interpolated {listing(slower)} to {header.sfreq(fastest):g} Hz")
    sfreq, delay = header.sfreq(fastest), first_stamp(path, header)
    runs, repairs = find_runs(path, header, tolerance=max(1 / sfreq, 0.002))
    pieces = _pieces(runs, sfreq, fastest.per_record)
    check_limits(path, seconds=pieces[-1].stop / sfreq)
    pauses = tuple(Gap(before.stop / sfreq, after.start / sfreq) for before, after in pairwise(pieces))
    recording = Recording(
        EdfSource(path.absolute(), header, eeg, fastest.per_record, pieces),
        tuple(signal.label for signal in eeg),
        sfreq,
        pieces[-1].stop,
        path,
        start_time=header.start_time + timedelta(seconds=delay) if header.start_time and abs(delay) < 1e7 else None,
        warnings=(*warnings, *repairs),
        ignored=tuple(signal.label for signal in signals if signal not in eeg),
        gaps=pauses,
        pauses=pauses,
    )
    return Stored(recording, [signal.unit for signal in eeg], partial(read_notes, path, header, delay))


def _pieces(runs: Sequence[Run], sfreq: float, per_record: int) -> tuple[Piece, ...]:
    pieces, stop = [], 0
    for onset, records in runs:
        start = max(round(onset * sfreq), stop)
        stop = start + len(records) * per_record
        pieces.append(Piece(start, stop, records))
    return tuple(pieces)
