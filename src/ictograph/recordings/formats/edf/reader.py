"""The signals of EDF, EDF+ and BDF.

These are decoded here, and tested against MNE, because MNE's lazy reader returns wrong slices where rates differ,
joins the pieces of an EDF+D without a word, and passes over the whole file to open it.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictograph.errors import InputError
from ictograph.recordings.channels import choose_channels, listing
from ictograph.recordings.formats.edf.header import Header, Signal, read_header
from ictograph.recordings.formats.edf.notes import Run, find_runs, first_stamp, read_notes, read_seams
from ictograph.recordings.formats.limits import check_limits
from ictograph.recordings.formats.seams import find_gaps
from ictograph.recordings.formats.stored import Stored
from ictograph.recordings.recording import Gap, Recording
from ictograph.recordings.units import is_other_quantity

MIN_SFREQ = 32
"""Slower signals are trends and vital signs, not EEG."""
_GLIMPSE = 5120
_SMALL_RECORD = 1 << 20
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
        out = (np.zeros if self.pieces[1:2] else np.empty)((len(picks), stop - start))
        is_glimpse = self._is_uniform and stop - start <= _GLIMPSE
        records = None if is_glimpse else self._mapped()
        for index in range(bisect_right(self.pieces, start, key=lambda piece: piece.stop), len(self.pieces)):
            piece = self.pieces[index]
            if piece.start >= stop:
                break
            first, last = max(start, piece.start), min(stop, piece.stop)
            rows = out[:, first - start : last - start]
            if records is None:
                self._glimpse(picks, piece.records.start * self.per_record + first - piece.start, rows)
                continue
            # A piece sees its own records only, so that nothing is interpolated across a pause.
            own = records[piece.records.start : piece.records.stop]
            for row, signal in zip(rows, (self.signals[pick] for pick in picks), strict=True):
                read = self._digital if signal.per_record == self.per_record else self._interpolated
                np.multiply(read(own, signal, first - piece.start, last - piece.start), signal.gain, out=row)
                row += signal.offset
        return out

    @cached_property
    def _is_uniform(self) -> bool:
        """Whether all samples take 16 bits and come at one rate, in records that are quick to read whole."""
        has_one_rate = {signal.per_record for signal in self.signals} == {self.per_record}
        return has_one_rate and self.header.sample_bytes == 2 and self.header.record_bytes <= _SMALL_RECORD

    @cached_property
    def _columns(self) -> np.ndarray:
        """Each signal's place in a record, gain and offset, as (signals, 3)."""
        return np.array([(signal.first, signal.gain, signal.offset) for signal in self.signals])

    def _mapped(self) -> np.ndarray:
        """The bytes, as (records, bytes)."""
        shape = self.header.n_records, self.header.record_bytes
        try:
            # Given a Path, NumPy would resolve it, with a call to the file system for each folder.
            return np.asarray(np.memmap(str(self.path), "u1", "r", self.header.size, shape))
        except (OSError, ValueError) as error:
            raise self._gone() from error

    def _glimpse(self, picks: Sequence[int], start: int, out: np.ndarray) -> None:
        """All signals at once, from the ``start``-th stored sample. For a few, that is much quicker than mapping."""
        (record, skip), size = divmod(start, self.per_record), self.header.record_bytes
        n_records = math.ceil((skip + out.shape[1]) / self.per_record)
        columns = self._columns.take(picks, axis=0)
        try:
            with self.path.open("rb", buffering=0) as file:
                file.seek(self.header.size + record * size)
                stored = file.read(n_records * size)
            # The run of samples that begins at each place of each record, of which only the signals' own are taken.
            shape = size // 2 - self.per_record + 1, n_records, self.per_record
            runs = np.ndarray(shape, "<i2", stored, strides=(2, size, 2))
        except (OSError, TypeError, ValueError) as error:
            raise self._gone() from error
        out[:] = runs[columns[:, 0].astype(int)].reshape(len(out), -1)[:, skip : skip + out.shape[1]]
        out *= columns[:, 1:2]
        out += columns[:, 2:]

    def _gone(self) -> InputError:
        return InputError(f"{self.path}: has been moved or cut short since it was opened.")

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
        gaps=find_gaps(read_seams(path, header, delay), sfreq, pieces[-1].stop, pauses),
        pauses=pauses,
    )
    return Stored(
        recording,
        [signal.unit for signal in eeg],
        partial(read_notes, path, header, delay),
        may_lack_notes=header.is_truncated and any(signal.holds_notes for signal in header.signals),
    )


def _pieces(runs: Sequence[Run], sfreq: float, per_record: int) -> tuple[Piece, ...]:
    pieces, stop = [], 0
    for onset, records in runs:
        start = max(round(onset * sfreq), stop)
        stop = start + len(records) * per_record
        pieces.append(Piece(start, stop, records))
    return tuple(pieces)
