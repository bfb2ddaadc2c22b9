"""Extra inputs by the second, which are computed once, cached, and handed to a net beside the signal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar, Protocol

import numpy as np
import pandas as pd
import torch

from ictograph.connectivity.mutual_information import Estimator, MutualInformationTracker, skips_held


class Tracker(Protocol):
    """Follows one unbroken run of signal, looking only backward."""

    @property
    def flops_per_second(self) -> int: ...

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Take the next (channels, samples), and return float32 (newly completed seconds, size)."""


@dataclass(frozen=True)
class Features:
    """The contract of a net's ``extra_features``."""

    name: str
    """Names their file in the cache, so it must change whenever their values do."""
    warmup: ClassVar[int] = 0
    """The seconds at a run's start whose values rest on less signal than the others'."""

    @property
    def skips_held(self) -> bool:
        """Whether flat and saturated samples reach the tracker as NaN."""
        return False

    def size(self, n_chans: int) -> int:
        """Values a second."""
        raise NotImplementedError

    def tracker(self, n_chans: int, sfreq: int, device: str | torch.device = "cpu") -> Tracker:
        raise NotImplementedError

    def tables(self, means: Mapping[str, np.ndarray], channels: Sequence[str]) -> dict[str, pd.DataFrame]:
        """Files for a run's folder, from each test subject's (2, size) means in background and in seizures."""
        return {}


@dataclass(frozen=True)
class MutualInformation(Features):
    """MICAL's features: the mutual information of every pair of channels, in nats."""

    name: Estimator
    warmup: ClassVar[int] = 31
    TABLE: ClassVar[str] = "mutual_information.tsv"

    @property
    def skips_held(self) -> bool:
        return skips_held(self.name)

    def size(self, n_chans: int) -> int:
        return n_chans * (n_chans - 1) // 2

    def tracker(self, n_chans: int, sfreq: int, device: str | torch.device = "cpu") -> Tracker:
        return MutualInformationTracker(n_chans, sfreq, self.name, device=device)

    def tables(self, means: Mapping[str, np.ndarray], channels: Sequence[str]) -> dict[str, pd.DataFrame]:
        """Whether channels share more information during seizures, as MICAL supposes."""
        pairs = pd.DataFrame(combinations(channels, 2), columns=["first", "second"])
        rows = [pairs.assign(subject=name, calm=calm, seizure=seizure) for name, (calm, seizure) in means.items()]
        return {self.TABLE: pd.concat(rows, ignore_index=True)[["subject", "first", "second", "calm", "seizure"]]}
