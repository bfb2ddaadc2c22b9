"""What the degree of heterogeneity would be if a patient's seizures were alike, by shuffling time between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ictograph.preictal.heterogeneity import compare_profiles

_SHUFFLES_AT_ONCE = 250
_SHUFFLES_OF_A_PAIR = 200


@dataclass(frozen=True, eq=False)
class Null:
    """A degree of heterogeneity against chance. All but ``p`` are in percent."""

    degrees: np.ndarray
    """(shuffles,): the degree of each."""
    p: float
    """The share of shuffles, the true order among them, whose degree is at least the true one."""
    adjusted: float
    """The mean over pairs of seizures of their degree less their own null's mean.

    Its expectation does not depend on how many seizures there are, so it is the figure to compare between patients.
    """

    @property
    def mean(self) -> float:
        """The mean degree of heterogeneity over the shuffles."""
        return float(self.degrees.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """Where the middle 95% of the shuffles lie."""
        low, high = np.quantile(self.degrees, [0.025, 0.975])
        return float(low), float(high)


def permutation_null(
    centralities: Sequence[np.ndarray], n_active: int, n_blocks: int = 10, n_permutations: int = 999, seed: int = 0
) -> Null | None:
    """Deal blocks of time anew among seizures, each given as (windows, contacts) with NaN for a skipped window.

    A network changes slowly, so consecutive windows are alike, and shuffling them singly would find almost any two
    stretches to differ. Each stretch is therefore cut into ``n_blocks``. None where there is nothing to shuffle.
    """
    blocks = [_block_sums(windows, n_blocks) for windows in centralities]
    if len(blocks) < 2 or all(len(own) == 1 for own in blocks):
        return None
    rng = np.random.default_rng(seed)
    true, degrees = _shuffle(blocks, n_active, n_permutations, rng)
    # A shuffle that only reorders the sums must count as reaching the true degree, whatever the rounding.
    p = (1 + (degrees >= true * (1 - 1e-9)).sum()) / (1 + n_permutations)
    pairs = (_shuffle(pair, n_active, _SHUFFLES_OF_A_PAIR, rng) for pair in combinations(blocks, 2))
    return Null(degrees, float(p), float(np.mean([degree - null.mean() for degree, null in pairs])))


def _block_sums(windows: np.ndarray, n_blocks: int) -> np.ndarray:
    sound = windows[np.isfinite(windows[:, 0])]
    return np.array([block.sum(axis=0) for block in np.array_split(sound, min(n_blocks, len(sound)))])


def _shuffle(
    blocks: Sequence[np.ndarray], n_active: int, count: int, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """The true degree, and that of ``count`` shuffles. The active contacts are chosen anew in each."""
    owners, sums = np.repeat(np.arange(len(blocks)), [len(own) for own in blocks]), np.vstack(blocks)

    def degrees(dealt: np.ndarray) -> np.ndarray:
        return compare_profiles((dealt[:, None] == np.arange(len(blocks))[:, None]) @ sums, n_active)[0]

    sizes = np.diff([*range(0, count, _SHUFFLES_AT_ONCE), count])
    shuffled = [degrees(rng.permuted(np.tile(owners, (size, 1)), axis=1)) for size in sizes]
    return float(degrees(owners[None])[0]), np.concatenate(shuffled)
