"""Noticing stretches that hold no EEG: lost, flat or saturated."""

from collections.abc import Sequence

import numpy as np

from ictograph.recordings.channels import listing

_KINDS = ("lost (NaN)", "flat", "saturated")
_PROBES = 64  # samples of each second that are looked at
_AT_THE_LIMIT, _SATURATED_SHARE = 0.001, 0.2  # of a second's range, and of its samples
_MOST_STRETCHES = 3  # kept for each channel, so that memory does not grow


@np.errstate(invalid="ignore")
def find_damage(seconds: np.ndarray) -> np.ndarray:
    """Map (channels, seconds, samples) in microvolts to booleans of (kinds, channels, seconds)."""
    probes = np.ascontiguousarray(seconds[..., :: max(seconds.shape[2] // _PROBES, 1)])
    low, high = probes.min(axis=2, keepdims=True), probes.max(axis=2, keepdims=True)
    # An amplifier at its limit repeats its extreme value, which EEG of any size does not.
    slack = _AT_THE_LIMIT * (high - low)
    n_extreme = np.count_nonzero((probes <= low + slack) | (probes >= high - slack), axis=2)
    saturated = (n_extreme > _SATURATED_SHARE * probes.shape[2]) & ((high - low)[..., 0] > 20)
    return np.stack([~np.isfinite(seconds.sum(axis=2)), (low == high)[..., 0], saturated])


class DamageLog:
    """Counts damaged seconds by channel in the pieces it is shown, and keeps the times of the first stretches."""

    def __init__(self, channels: Sequence[str], sfreq: float) -> None:
        self._channels, self._second = channels, max(round(sfreq), 1)
        self._step, self._time = self._second / sfreq, 0.0
        self._waiting = np.zeros((len(channels), 0))
        self._seconds = np.zeros((len(_KINDS), len(channels)), dtype=int)
        self._last = np.zeros((len(_KINDS), len(channels)), dtype=bool)
        self._stretches: dict[tuple[int, int], list[tuple[int, int]]] = {}

    def push(self, samples: np.ndarray, at: float | None = None) -> None:
        """Look at (channels, samples), which start ``at`` a time in seconds or else follow the last."""
        if at is not None:
            self._time, self._waiting = at, self._waiting[:, :0]
        if self._waiting.size:
            lacking = self._second - self._waiting.shape[1]
            self._waiting, samples = self._look(np.hstack([self._waiting, samples[:, :lacking]])), samples[:, lacking:]
        if samples.size:
            self._waiting = self._look(samples)

    def _look(self, samples: np.ndarray) -> np.ndarray:
        """Log the whole seconds, and return the samples that are left."""
        if whole := samples.shape[1] // self._second:
            damage = find_damage(samples[:, : whole * self._second].reshape(len(samples), whole, self._second))
            for kind, channel in np.argwhere(damage.any(axis=2)).tolist():
                stretches = self._stretches.setdefault((kind, channel), [])
                edges = np.flatnonzero(np.diff(damage[kind, channel], prepend=False, append=False))
                times = np.rint(self._time + edges * self._step).astype(int).tolist()
                if edges[0] == 0 and self._last[kind, channel]:
                    times[0] = stretches.pop()[0]
                stretches += zip(times[::2], times[1::2], strict=True)
                del stretches[_MOST_STRETCHES:-1]
            self._seconds += damage.sum(axis=2)
            self._last, self._time = damage[..., -1], self._time + whole * self._step
        return samples[:, whole * self._second :].copy()

    @property
    def notes(self) -> list[str]:
        """One line for each kind of damage that was seen."""
        return [
            f"{kind} for up to {seconds.max()} s: {self._places(index)}"
            for index, (kind, seconds) in enumerate(zip(_KINDS, self._seconds, strict=True))
            if seconds.any()
        ]

    def _places(self, kind: int) -> str:
        """The channels, together where their times are the same."""
        alike: dict[str, list[str]] = {}
        for channel in np.flatnonzero(self._seconds[kind]).tolist():
            spans = [f"{start} and {stop} s" for start, stop in self._stretches[kind, channel]]
            spans[_MOST_STRETCHES:] = [f"and last between {span}" for span in spans[_MOST_STRETCHES:]]
            alike.setdefault(", ".join(spans), []).append(self._channels[channel])
        told = [f"{listing(channels, 6)} between {times}" for times, channels in list(alike.items())[:4]]
        if others := [channel for channels in list(alike.values())[4:] for channel in channels]:
            told.append(f"{listing(others, 6)} at other times")
        return "; ".join(told)
