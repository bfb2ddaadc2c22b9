"""Standardising each channel by its own recent past, which a live stream knows as well as a file does."""

from typing import Literal

import numpy as np
import pandas as pd

MEMORY_SECONDS = 600
_FLAT = 0.1  # microvolts of spread within a second


class Normaliser:
    """Centres and scales each second by the ten minutes that end with it. Flat seconds are left out, and become zero.

    ``zscore`` takes their mean and SD. ``robust`` takes the medians of the seconds' medians and interquartile ranges.
    """

    def __init__(self, kind: Literal["zscore", "robust"], n_chans: int, sfreq: int) -> None:
        self._kind, self._sfreq = kind, sfreq
        self._waiting = np.zeros((n_chans, 0))
        self._centres = self._spreads = np.zeros((0, n_chans))

    def push(self, samples: np.ndarray, last: bool = False) -> np.ndarray:
        """Map (channels, samples) to the whole seconds that they complete, and at the ``last`` to the rest too."""
        samples = np.hstack([self._waiting, samples])
        whole = samples.shape[1] // self._sfreq * self._sfreq
        ready, self._waiting = np.hsplit(samples, [whole])
        done = self._standardise(ready.reshape(len(ready), -1, self._sfreq)) if whole else ready
        if last and self._waiting.size:
            return np.hstack([done, self._standardise(self._waiting[:, None])])
        return done

    def _standardise(self, seconds: np.ndarray) -> np.ndarray:
        """Map (channels, seconds, samples) to (channels, samples)."""
        if self._kind == "zscore":
            centres, spreads = seconds.mean(axis=2).T, seconds.std(axis=2).T
        else:
            low, centres, high = np.percentile(seconds, [25, 50, 75], axis=2).transpose(0, 2, 1)
            spreads = high - low
        is_live = spreads > _FLAT
        self._centres = np.vstack([self._centres[-MEMORY_SECONDS:], np.where(is_live, centres, np.nan)])
        self._spreads = np.vstack([self._spreads[-MEMORY_SECONDS:], np.where(is_live, spreads, np.nan)])
        centre, spread = (values[-len(is_live) :].T[..., None] for values in self._recent())
        return np.where(is_live.T[..., None], (seconds - centre) / spread, 0).reshape(len(seconds), -1)

    def _recent(self) -> tuple[np.ndarray, np.ndarray]:
        """The centre and the spread up to each second, as (seconds, channels)."""
        centres, spreads = _rolling(self._centres), _rolling(self._spreads)
        if self._kind == "robust":
            return centres.median().to_numpy(), spreads.median().to_numpy()
        within, between = _rolling(self._spreads**2).mean(), centres.var(ddof=0)
        return centres.mean().to_numpy(), np.sqrt((within + between).to_numpy())


def _rolling(values: np.ndarray) -> "pd.api.typing.Rolling":
    return pd.DataFrame(values).rolling(MEMORY_SECONDS, min_periods=1)
