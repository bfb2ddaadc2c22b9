"""From a file's samples to what a net sees: montage, filters and rate. Training, detection and streaming share it."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ictograph.errors import InputError
from ictograph.held import HoldWatch
from ictograph.preparation.damage import DamageLog
from ictograph.preparation.filters import CausalFilter, GapFiller, Resampler
from ictograph.preparation.mains import mains_frequency
from ictograph.preparation.montage import Montage
from ictograph.preparation.normalising import Normaliser
from ictograph.preparation.quality import QualityCheck, blanked
from ictograph.preparation.settings import Preparation
from ictograph.recordings.recording import Recording

SHORTEST = 4
"""The seconds that a recording must last. A net with a longer window gets the rest by reflection."""
_LOWEST_RATE = 64
_CHUNK = 1 << 16
_RECOVERY = 3  # seconds in which the high-pass still shows the step at the end of a saturated stretch


class Preparer:
    """Prepares one signal, piece by piece. The result does not depend on how it was cut."""

    def __init__(
        self,
        preparation: Preparation,
        montage: Montage,
        sfreq: float,
        line_freq: float | None,
        live: bool = False,
        mark_held: bool = False,
        on_faults: Callable[[np.ndarray], object] | None = None,
    ) -> None:
        """Without a ``line_freq``, both 50 and 60 Hz are removed. ``live`` forbids any look ahead.

        With ``mark_held``, the channels are followed by as many rows that are 1 where each was flat or saturated,
        which cannot be told after filtering.
        ``on_faults`` is told the (channels, seconds) faults as they are found, whether or not they are set to zero.
        """
        self._preparation, self._on_faults, self._quality = preparation, on_faults, None
        if preparation.check_quality or on_faults:
            self._quality = QualityCheck(montage, sfreq, preparation.sfreq, has_offsets=not preparation.highpass)
        self._holds = HoldWatch(len(montage.channels), sfreq, _RECOVERY) if mark_held else None
        self._held, self._step = np.zeros((len(montage.channels), 0), bool), sfreq / preparation.sfreq
        self._n_dropped = self._n_out = 0
        self._montage = montage
        # One lost electrode would take an average with it, and so every channel.
        self._fills_inputs = preparation.reference == "average"
        self._gaps = GapFiller(len(montage.inputs if self._fills_inputs else montage.channels))
        self._resampler = Resampler(sfreq, preparation.sfreq, live) if sfreq != preparation.sfreq else None
        # Filtering after resampling makes the filters the same whatever the file's rate.
        notches = [line_freq] if line_freq else [50, 60]
        self._filter = CausalFilter(preparation.sfreq, notches, preparation.highpass, preparation.lowpass)
        # Mains that the new rate cannot hold would leak through the resampler's edge.
        self._early_notch = CausalFilter(sfreq, [hz for hz in notches if hz >= preparation.sfreq / 2], None)
        self._normaliser = None
        if preparation.normalize != "none":
            self._normaliser = Normaliser(preparation.normalize, len(montage.channels), preparation.sfreq)

    def push(self, microvolts: np.ndarray) -> np.ndarray:
        """Map (montage inputs, samples) to float32 (montage channels, samples at the new rate)."""
        if self._quality:
            self._quality.look(microvolts)
        if self._fills_inputs:
            samples = self._montage.apply(self._gaps.push(microvolts))
        else:
            samples = self._gaps.push(self._montage.apply(microvolts))
        if self._holds:
            self._held = np.hstack([self._held, self._holds.push(samples)])
        samples = self._early_notch.push(samples)
        return self._finish(self._resampler.push(samples) if self._resampler else samples)

    def flush(self) -> np.ndarray:
        """Return the samples that were waiting for more input."""
        n_chans = len(self._montage.channels)
        return self._finish(self._resampler.flush(n_chans) if self._resampler else np.zeros((n_chans, 0)), last=True)

    def _finish(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        samples = self._filter.push(samples)
        if self._quality:
            samples, faults = self._quality.push(samples, last)
            samples = blanked(samples, faults, self._preparation.sfreq) if self._preparation.check_quality else samples
            if self._on_faults:
                self._on_faults(faults)
        if self._normaliser:
            samples = self._normaliser.push(samples, last)
        samples = np.multiply(samples, self._preparation.scale, out=np.empty(samples.shape, np.float32))
        if not self._holds:
            return samples
        places = ((self._n_out + np.arange(samples.shape[1])) * self._step).astype(int) - self._n_dropped
        marked = np.vstack([samples, self._held.take(places, axis=1, mode="clip")])
        done = min(places.max(initial=0), max(self._held.shape[1] - 1, 0))
        self._held, self._n_dropped = self._held[:, done:], self._n_dropped + done
        self._n_out += len(places)
        return marked


def check_rate(sfreq: float, source: object) -> None:
    """Refuse a rate that cannot hold the EEG's bands."""
    if not _LOWEST_RATE <= sfreq < np.inf:
        raise InputError(f"{source}: sampled at {sfreq:g} Hz, but detection needs at least {_LOWEST_RATE} Hz.")


class PreparedRecording:
    """A recording's whole seconds, prepared as they are read."""

    def __init__(
        self,
        recording: Recording,
        preparation: Preparation,
        shortest: int = SHORTEST,
        mark_held: bool = False,
        find_faults: bool = False,
    ) -> None:
        """``mark_held`` is as for :class:`Preparer`. With ``find_faults``, reading fills in ``faults``."""
        check_rate(recording.sfreq, recording)
        if recording.n_seconds < shortest:
            raise InputError(f"{recording}: lasts {recording.duration:g} s, shorter than one window of {shortest} s.")
        if not any(stop - start >= shortest for start, stop in recording.unbroken_seconds()):
            raise InputError(f"{recording}: has no stretch between its gaps as long as one window of {shortest} s.")
        self.montage, self.notes = preparation.montage(
            recording.channels, recording.bads, recording, recording.references
        )
        self._recording, self._preparation = recording, preparation
        self._mark_held, self._n_rows = mark_held, len(self.montage.channels) * (1 + mark_held)
        self.faults = np.zeros((recording.n_seconds * find_faults, len(self.montage.channels)), np.uint8)
        """(seconds, channels): 0, or what the quality check has found."""
        self._damage = DamageLog(self.montage.inputs, recording.sfreq)

    @property
    def damage(self) -> list[str]:
        """What was wrong with the samples read so far."""
        return self._damage.notes

    def chunks(self) -> Iterator[np.ndarray]:
        """Yield (channels, samples) in order and in true time. Seconds outside ``unbroken_seconds()`` are zeros."""
        done = 0
        for seconds, pieces in self.runs():
            yield from self._zeros(seconds.start - done)
            yield from pieces
            done = seconds.stop
        yield from self._zeros(self._recording.n_seconds - done)

    def runs(self) -> Iterator[tuple[slice, Iterator[np.ndarray]]]:
        """Yield the seconds of each unbroken run, and its (channels, samples) in pieces, to be read before the next."""
        recording = self._recording
        line_freq, runs = mains_frequency(recording), recording.unbroken_samples()
        for first, last in recording.unbroken_seconds():
            start, stop = runs[bisect_right(runs, (first + 0.5) * recording.sfreq, key=lambda run: run[1])]
            pieces = self._pieces(max(start, round(first * recording.sfreq)), stop, line_freq)
            yield slice(first, last), self._exactly(pieces, (last - first) * self._preparation.sfreq)

    def _exactly(self, pieces: Iterator[np.ndarray], left: int) -> Iterator[np.ndarray]:
        for samples in pieces:
            yield samples[:, :left]
            left -= min(left, samples.shape[1])
        if left:  # At an odd rate, a run may end a fraction of a sample before its last second does.
            yield np.zeros((self._n_rows, left), np.float32)

    def _pieces(self, start: int, stop: int, line_freq: float | None) -> Iterator[np.ndarray]:
        """Prepare one run of samples with filters of its own."""
        second = round(start / self._recording.sfreq)

        def note(faults: np.ndarray) -> None:
            nonlocal second
            self.faults[second : second + faults.shape[1]] = faults.T[: max(len(self.faults) - second, 0)]
            second += faults.shape[1]

        options: dict[str, Any] = {"mark_held": self._mark_held, "on_faults": note if self.faults.size else None}
        preparer = Preparer(self._preparation, self.montage, self._recording.sfreq, line_freq, **options)
        for first in range(start, stop, _CHUNK):
            samples = self._recording.read(first, min(first + _CHUNK, stop), self.montage.inputs)
            self._damage.push(samples, first / self._recording.sfreq if first == start else None)
            yield preparer.push(samples)
        yield preparer.flush()

    def _zeros(self, seconds: int) -> Iterator[np.ndarray]:
        samples = seconds * self._preparation.sfreq
        for done in range(0, samples, _CHUNK):
            yield np.zeros((self._n_rows, min(_CHUNK, samples - done)), np.float32)
