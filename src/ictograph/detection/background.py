"""Judging each second against the recording's own background, as a reader does.

A channel's level is about the most evidence of a seizure that its background gives over ten seconds.
What of that lies above a ceiling is taken off, so evidence is never raised.
A net that cannot tell channels apart has its logit as its one channel.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening, label, maximum_filter1d, uniform_filter1d

from ictograph.detection.screening import Judged
from ictograph.errors import InputError

# In seconds.
_BLOCK = 30  # between updates of the level
_SMOOTHING = 10
_GUARD = 45  # on each side of a block, which have no say in its level
_LASTING, _LONG = 90, 240  # over which a median tells a change from a burst
_HORIZON = 3600  # at a file's start, in which its first background is sought
_FEWEST = 60  # without which there is no level

_CALM_BLOCKS = 3  # in a row, before the first of them is learned from: it may be an onset, or a lull


@dataclass(frozen=True)
class Background:
    """The settings, as a checkpoint stores them. Log-odds are the net's."""

    ceiling: float = -0.75
    """The log-odds to which a channel's level is brought down."""
    quantile: float = 0.97
    """Of a channel's smoothed evidence in the background, which is its level."""
    memory_seconds: int = 600
    shortest_seconds: int = 240
    """A recording with fewer judged seconds has no background, and is judged without."""
    lasting_rise: float = 3.0
    """In a recording's first minutes, what stays this far above the calmest of them is no background."""
    long_rise: float = 0.5
    """Nor is what stays this far above them for over five minutes, as a long seizure may."""
    burst_rise: float = 2.5
    """Nor is a burst this far above their median, if it passes ``burst_floor``: seizures may come in clusters."""
    burst_floor: float = 1.0

    def __post_init__(self) -> None:
        if not (0 < self.quantile < 1 and self.memory_seconds >= self.shortest_seconds >= _LASTING):
            raise InputError(f"A background needs a quantile between 0 and 1, and {_LASTING} s or more of memory.")

    def of_file(self, judged: Judged) -> Judged | None:
        """Lower a whole recording's seconds, or return None if they are too few. Its first minutes are read ahead."""
        if np.isfinite(judged.logits).sum() < self.shortest_seconds:
            return None
        seconds, evidence = self.first_of(judged)
        end, done = int(seconds[-1]) + 1, []
        for start in range(0, end, _BLOCK):
            is_apart = (seconds < start - _GUARD) | (seconds >= start + _BLOCK + _GUARD)
            excess = self.excess(evidence[is_apart] if is_apart.sum() >= _FEWEST else evidence)
            done.append(_lowered(judged.part(start, min(start + _BLOCK, end)), excess))
        return Judged.joined([*done, Level(self, evidence).push(judged.part(end, None))])

    def first_of(self, opening: Judged) -> tuple[np.ndarray, np.ndarray]:
        """The earliest seconds that are background, and their smoothed (seconds, channels) evidence."""
        seconds = np.flatnonzero(np.isfinite(opening.logits))[:_HORIZON]
        opening = opening.where(seconds)
        evidence = _smoothed(opening.by_channel)
        is_calm = ~binary_opening(self._rises(opening, _LONG, self.long_rise), np.ones(_LONG + _LASTING))
        is_calm = _unless_too_few(is_calm & ~self._rises(opening, _LASTING, self.lasting_rise), is_calm)
        is_calm = _unless_too_few(is_calm & ~self._bursts(opening, is_calm), is_calm)
        return seconds[is_calm][: self.memory_seconds], evidence[is_calm][: self.memory_seconds]

    def excess(self, evidence: np.ndarray) -> np.ndarray:
        """How far each channel's level lies above the ceiling, from the background's smoothed evidence."""
        n_known = np.isfinite(evidence).sum(axis=0)
        level = np.take_along_axis(np.sort(evidence, axis=0), (self.quantile * n_known).astype(int)[None], axis=0)[0]
        return np.where(n_known >= _FEWEST, np.maximum(level - self.ceiling, 0), np.float32(0))

    def _rises(self, opening: Judged, seconds: int, by: float) -> np.ndarray:
        """Where the median of so many seconds is raised.

        Each channel is first brought down to its calmest, or a loud one would hide a rise on another.
        """
        calmest = _medians(opening.by_channel, seconds).min().fillna(-np.inf).to_numpy(np.float32)
        logits = _lowered(opening, np.maximum(calmest - self._usual, 0)).logits
        medians = _medians(logits, seconds)[0].bfill().ffill().to_numpy()
        return (medians > medians.min() + by) & (medians > self._usual)

    def _bursts(self, opening: Judged, is_calm: np.ndarray) -> np.ndarray:
        """Which seconds belong to one, from where it leaves the usual to where it is back."""
        medians = pd.DataFrame(opening.by_channel[is_calm]).median().fillna(-np.inf).to_numpy(np.float32)
        logits = _lowered(opening, np.maximum(medians - self._usual, 0)).logits
        smoothed, usual = uniform_filter1d(logits, 3 * _SMOOTHING // 2), np.median(logits[is_calm])
        rises, _ = label(smoothed > usual + 1)
        strong = rises[smoothed > max(usual + self.burst_rise, self.burst_floor)]
        return maximum_filter1d(np.isin(rises, strong), _SMOOTHING + 1)

    @property
    def _usual(self) -> float:
        """About the median evidence of a background whose level is at the ceiling."""
        return self.ceiling - 0.75


class Level:
    """Follows a background by what came before, in constant memory. It learns nothing from an alarm."""

    def __init__(self, settings: Background, memory: np.ndarray | None = None) -> None:
        """Without a ``memory`` of smoothed evidence, the first seconds pass as they are, and make one."""
        self._settings, self._memory = settings, memory
        self._excess = np.zeros(1, np.float32) if memory is None else settings.excess(memory)
        self._pending: list[Judged] = []
        self._n_pending = 0
        self._calm: deque[np.ndarray] = deque()

    @property
    def is_known(self) -> bool:
        return self._memory is not None

    def push(self, judged: Judged) -> Judged:
        """Lower the next seconds. The result does not depend on how they were cut."""
        done, at = [judged.part(0, 0)], 0
        while at < len(judged.logits):
            due = _BLOCK if self.is_known else self._settings.shortest_seconds
            part = judged.part(at, at + due - self._n_pending)
            done.append(_lowered(part, self._excess))
            at += len(part.logits)
            if (is_judged := np.isfinite(part.logits)).any():
                self._pending.append(part.where(is_judged))
                self._n_pending += int(is_judged.sum())
            if self._n_pending == due:
                self._take_in(Judged.joined(self._pending))
                self._pending, self._n_pending = [], 0
        return Judged.joined(done)

    def _take_in(self, block: Judged) -> None:
        settings = self._settings
        if self._memory is None:
            return self._remember(settings.first_of(block)[1])
        logits = _lowered(block, self._excess).logits
        if logits.mean() > settings.ceiling or uniform_filter1d(logits, _SMOOTHING).max() > settings.ceiling + 1:
            return self._calm.clear()
        self._calm.append(_smoothed(block.by_channel))
        if len(self._calm) == _CALM_BLOCKS:
            self._remember(np.vstack([self._memory, self._calm.popleft()]))
        return None

    def _remember(self, evidence: np.ndarray) -> None:
        self._memory = evidence[-self._settings.memory_seconds :]
        self._excess = self._settings.excess(self._memory)


def _lowered(judged: Judged, excess: np.ndarray) -> Judged:
    return judged.with_evidence(judged.by_channel - excess) if excess.any() else judged


def _unless_too_few(chosen: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    return chosen if chosen.sum() >= _LASTING else otherwise


def _medians(values: np.ndarray, seconds: int) -> pd.DataFrame:
    return pd.DataFrame(values).rolling(seconds, 2 * seconds // 3, center=True).median()


def _smoothed(evidence: np.ndarray) -> np.ndarray:
    """Each channel's mean over the seconds around, or NaN where half of those were not judged."""
    sums, shares = (
        uniform_filter1d(x, _SMOOTHING, axis=0) for x in (np.nan_to_num(evidence), np.isfinite(evidence).astype("f4"))
    )
    return np.where(shares > 0.55, sums / np.maximum(shares, 0.5), np.float32(np.nan))
