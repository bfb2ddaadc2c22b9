"""Which seconds of which channels hold no EEG that can be judged."""

import numpy as np

from ictograph.preparation.damage import find_damage
from ictograph.preparation.montage import Montage

FAULTS = ("lost", "flat", "saturated", "too small", "too large", "loose")
"""A second's fault is its place in this list, plus one. 0 is a sound second."""
LOST, FLAT, SATURATED, TOO_SMALL, TOO_LARGE, LOOSE = range(1, len(FAULTS) + 1)

# In microvolts. An unplugged amplifier's noise has an SD of about 1.4 between two of its inputs.
_FLAT, _SMALLEST, _LARGEST = 0.05, 1.8, 1500
_RAIL = 300  # A still input this far from zero is at its limit. One at zero may be the reference.
# A loose electrode has this SD, and many times the other channels'.
_LOOSE, _LOOSE_RATIO, _FEWEST_PEERS = 150, 8, 4
# So may a focal seizure. Up to this SD, a signal that crosses its mean as often as one is therefore kept.
_LARGEST_FOCAL, _CROSSINGS = 400, (4, 50)


class QualityCheck:
    """Follows one run of signal. It sees a file's own samples for what filters would hide, and then the channels."""

    def __init__(self, montage: Montage, source_sfreq: float, sfreq: int, has_offsets: bool) -> None:
        """``has_offsets`` says that no high-pass has removed the amplifier's."""
        self._source_sfreq, self._sfreq, self._has_offsets = source_sfreq, sfreq, has_offsets
        # An electrode spoils the channels that are mostly made of it, and not all that share an average with it.
        weights = montage.apply(np.eye(len(montage.inputs)))
        self._spoils = (np.abs(weights) > 0.4).astype(np.float32)
        self._inputs, self._n_dropped, self._n_seen = np.zeros((len(montage.inputs), 0)), 0, 0
        self._waiting = np.zeros((len(montage.channels), 0))
        self._at_source = np.zeros((len(montage.channels), 0), np.uint8)

    def look(self, microvolts: np.ndarray) -> None:
        """Take the next (montage inputs, samples), at the file's rate."""
        inputs = np.hstack([self._inputs, microvolts]) if self._inputs.size else microvolts
        length = int(self._source_sfreq)
        starts = np.arange(self._n_seen, self._n_seen + inputs.shape[1] // length + 1) * self._source_sfreq
        starts = starts.astype(int) - self._n_dropped
        if whole := np.count_nonzero(starts + length <= inputs.shape[1]):
            if length == self._source_sfreq:
                seconds = inputs[:, : whole * length].reshape(len(inputs), whole, length)
            else:
                seconds = inputs[:, starts[:whole, None] + np.arange(length)]
            self._at_source = np.hstack([self._at_source, self._faults_at_source(seconds)])
        self._n_seen += int(whole)
        spent = min(int(self._n_seen * self._source_sfreq) - self._n_dropped, inputs.shape[1])
        self._inputs, self._n_dropped = inputs[:, spent:].copy(), self._n_dropped + spent

    def push(self, samples: np.ndarray, last: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Take the filtered (channels, samples). Return those of whole seconds, and their (channels, seconds) faults.

        At the ``last`` push the samples of a broken second come too, without a fault.
        """
        samples = np.hstack([self._waiting, samples]) if self._waiting.size else samples
        whole = samples.shape[1] // self._sfreq
        whole = whole if last else min(whole, self._at_source.shape[1])
        ready, self._waiting = np.hsplit(samples, [whole * self._sfreq])
        seconds = ready.reshape(len(ready), whole, self._sfreq)
        faults = _faults_of_size(seconds - seconds.mean(axis=2, keepdims=True) if self._has_offsets else seconds)
        known, self._at_source = np.hsplit(self._at_source, [whole])
        faults[:, : known.shape[1]] = np.where(known, known, faults[:, : known.shape[1]])
        return samples if last else ready, faults

    def _faults_at_source(self, seconds: np.ndarray) -> np.ndarray:
        lost, flat, saturated = find_damage(seconds)
        saturated |= flat & (np.abs(seconds[..., 0]) > _RAIL)
        return np.select([self._spoils @ lost > 0, self._spoils @ saturated > 0], [LOST, SATURATED]).astype(np.uint8)


def _faults_of_size(seconds: np.ndarray) -> np.ndarray:
    """Map (channels, seconds, samples) to (channels, seconds)."""
    if not seconds.size:
        return np.zeros(seconds.shape[:2], np.uint8)
    power = np.einsum("cst,cst->cs", seconds, seconds) / seconds.shape[2]
    spread = np.sqrt(np.maximum(power - seconds.mean(axis=2) ** 2, 0))
    is_large = power * seconds.shape[2] > _LARGEST**2  # as it must be, which spares looking at most seconds
    is_large[is_large] = np.abs(seconds[is_large]).max(axis=1, initial=0) > _LARGEST
    is_loose = (spread > _LOOSE) & (spread > _LOOSE_RATIO * _usual(spread))
    is_below = seconds[is_loose] < seconds[is_loose].mean(axis=1, keepdims=True)
    crossings = np.diff(is_below).sum(axis=1)
    is_loose[is_loose] = (spread[is_loose] > _LARGEST_FOCAL) | (crossings < _CROSSINGS[0]) | (crossings > _CROSSINGS[1])
    tests = [spread < _FLAT, spread < _SMALLEST, is_large, is_loose]
    return np.select(tests, [FLAT, TOO_SMALL, TOO_LARGE, LOOSE]).astype(np.uint8)


def _usual(spread: np.ndarray) -> np.ndarray:
    """Each second's median over the channels that have a signal. Infinite where too few have."""
    n_live = (spread >= _SMALLEST).sum(axis=0)
    middle = np.take_along_axis(np.sort(spread, axis=0), (len(spread) - 1 - n_live // 2)[None], axis=0)[0]
    return np.where(n_live >= _FEWEST_PEERS, middle, np.inf)


def blanked(samples: np.ndarray, faults: np.ndarray, sfreq: int) -> np.ndarray:
    """The (channels, samples) with zeros in each second that has a fault."""
    if not faults.any():
        return samples
    is_sound = np.ones(samples.shape, dtype=bool)
    is_sound[:, : faults.shape[1] * sfreq] = np.repeat(faults == 0, sfreq, axis=1)
    return np.where(is_sound, samples, 0)
