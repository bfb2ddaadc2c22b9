"""Filters that keep their state, so that a signal pushed in any pieces gives the same samples as one pushed whole."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.signal
import scipy.sparse


class GapFiller:
    """Hold each channel's last finite value across lost samples; a jump to zero would ring through the filters."""

    def __init__(self, n_chans: int) -> None:
        self._last = np.zeros((n_chans, 1))

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Map (channels, samples) to the same, all finite."""
        if not np.isfinite(samples).all():
            samples = np.hstack([self._last, samples])
            latest = np.maximum.accumulate(np.isfinite(samples) * np.arange(samples.shape[1]), axis=1)
            samples = np.take_along_axis(samples, latest, axis=1)[:, 1:]
        if samples.size:
            self._last = samples[:, -1:].copy()
        return samples


class CausalFilter:
    """Mains notches, a first-order high-pass and a fourth-order low-pass that use past samples only."""

    def __init__(
        self, sfreq: float, notches: Sequence[float], highpass: float | None, lowpass: float | None = None
    ) -> None:
        sections = [np.concatenate(scipy.signal.iirnotch(hz, 30, sfreq)) for hz in notches if hz < sfreq / 2]
        if highpass:
            sections.append(scipy.signal.butter(1, highpass, "highpass", fs=sfreq, output="sos")[0])
        if lowpass:
            sections.extend(scipy.signal.butter(4, lowpass, fs=sfreq, output="sos"))
        self._sections = np.array(sections)
        self._state: np.ndarray | None = None

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Map (channels, samples) to the same."""
        if not (samples.size and self._sections.size):
            return samples
        if self._state is None:
            # As if the first sample had always been there, so that an amplifier's offset makes no step.
            self._state = scipy.signal.sosfilt_zi(self._sections)[:, None] * samples[:, :1]
        filtered, self._state = scipy.signal.sosfilt(self._sections, samples, zi=self._state)
        return filtered


class Resampler:
    """Windowed-sinc resampling between any two rates.

    Output sample k is interpolated at exactly k / target seconds, so a rate such as 999.41 Hz cannot drift. That needs
    ``reach`` input samples from the future (40 ms for 256 Hz). With ``causal``, the output is that much late instead.
    """

    _ZERO_CROSSINGS = 10
    _PHASES = 1024

    def __init__(self, source: float, target: float, causal: bool = False) -> None:
        self._step = source / target
        stretch = max(self._step, 1)
        self.reach = math.ceil(self._ZERO_CROSSINGS * stretch)
        offsets = np.arange(1 - self.reach, self.reach + 1) - np.linspace(0, 1, self._PHASES + 1)[:, None]
        kernels = np.sinc(offsets / stretch) * np.i0(5 * np.sqrt(1 - (offsets / self.reach) ** 2))
        self._kernels = kernels / kernels.sum(axis=1, keepdims=True)
        self._lead = self.reach * (2 if causal else 1) - 1
        self._pending: np.ndarray | None = None  # (samples, channels), from index _dropped of the padded input
        self._received = self._dropped = self._emitted = 0

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Map (channels, samples) to the output samples that they complete."""
        if not samples.size:
            return samples
        if self._pending is None:
            self._pending = np.repeat(samples.T[:1], self._lead, axis=0)
        self._pending = np.concatenate([self._pending, samples.T])
        self._received += samples.shape[1]
        return self._emit(self._pending)

    def flush(self, n_chans: int) -> np.ndarray:
        """Return the last samples, continuing the input at its final value."""
        if self._pending is None:
            return np.zeros((n_chans, 0))
        return self._emit(np.pad(self._pending, ((0, 2 * self.reach), (0, 0)), "edge"))

    def _emit(self, pending: np.ndarray) -> np.ndarray:
        taps = 2 * self.reach
        positions = np.arange(self._emitted, math.ceil(self._received / self._step - 1e-9)) * self._step
        positions = positions[positions.astype(int) - self._dropped + taps <= len(pending)]
        whole = positions.astype(int)
        weights = self._kernels[np.rint((positions - whole) * self._PHASES).astype(int)]
        columns = (whole - self._dropped)[:, None] + np.arange(taps)
        rows = np.arange(len(positions) + 1) * taps
        interpolation = scipy.sparse.csr_array((weights.ravel(), columns.ravel(), rows), (len(whole), len(pending)))

        self._emitted += len(positions)
        spent = min(int(self._emitted * self._step) - self._dropped, len(pending) - 1)
        self._pending, self._dropped = pending[spent:], self._dropped + spent
        return (interpolation @ pending).T
