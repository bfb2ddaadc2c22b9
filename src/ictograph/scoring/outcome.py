"""Whether patients do well when the contacts that a method flags are removed."""

from dataclasses import dataclass

import numpy as np
import scipy.optimize
import scipy.stats
from numpy.typing import ArrayLike

N_PERMUTATIONS = 9999


@dataclass(frozen=True)
class Removal:
    """How much of what a method flagged in one patient was resected."""

    share_resected: float
    """Of the contacts' summed score."""
    top_resected: float
    """1 or 0; where several contacts tie for the top, their share."""
    chance: float
    """What a ranking at random gives for both: the share of the contacts that were resected."""
    above_chance: float
    """(share − chance) / (1 − chance): 0 by chance however large the resection, and 1 where all the score went."""


@dataclass(frozen=True)
class Separation:
    """How well a measure tells good outcomes from poor ones. NaN unless there are both."""

    auroc: float
    low: float
    high: float
    """The 95% interval."""
    p: float
    """Two-sided, from shuffling the outcomes between patients."""
    n_good: int
    n_poor: int


def removal(scores: ArrayLike, resected: ArrayLike) -> Removal:
    """Judge (contacts,) scores against the resection. Scores that reach below 0 count from their lowest."""
    values, removed = np.asarray(scores, dtype=float), np.asarray(resected, dtype=bool)
    values = values - min(values.min(), 0)
    chance = float(removed.mean())
    # Equal scores say nothing, and rounding must not put them in an order.
    share = float(values[removed].sum() / values.sum()) if np.ptp(values) else chance
    top = float(removed[values == values.max()].mean())
    return Removal(share, top, chance, (share - chance) / (1 - chance) if chance < 1 else 0.0)


def separation(measure: ArrayLike, good: ArrayLike, seed: int = 0) -> Separation:
    """The chance that a patient with a good outcome has the higher of (patients,) values. Ties count half."""
    ranks, good = scipy.stats.rankdata(np.asarray(measure, dtype=float)), np.asarray(good, dtype=bool)
    n_good, n_poor = int(good.sum()), int((~good).sum())
    if not n_good or not n_poor:
        return Separation(np.nan, np.nan, np.nan, np.nan, n_good, n_poor)
    middle = n_good * (len(ranks) + 1) / 2
    excess = ranks[good].sum() - middle
    shuffled = np.random.default_rng(seed).permuted(np.tile(ranks, (N_PERMUTATIONS, 1)), axis=1)
    as_extreme = np.abs(shuffled[:, :n_good].sum(axis=1) - middle) >= abs(excess)
    auroc = float(0.5 + excess / (n_good * n_poor))
    p = float((as_extreme.sum() + 1) / (N_PERMUTATIONS + 1))
    low, high = _lower_limit(auroc, n_good, n_poor), 1 - _lower_limit(1 - auroc, n_good, n_poor)
    return Separation(auroc, low, high, p, n_good, n_poor)


def _lower_limit(auroc: float, m: int, n: int) -> float:
    """Newcombe's score interval (2006), which unlike a bootstrap keeps a width where the groups do not overlap."""
    others, z = (m + n) / 2 - 1, scipy.stats.norm.ppf(0.975)

    def miss(area: float) -> float:
        spread = 1 + others * ((1 - area) / (2 - area) + area / (1 + area))
        return auroc - area - z * np.sqrt(area * (1 - area) * spread / (m * n))

    return float(scipy.optimize.brentq(miss, 0, min(auroc, 1 - 1e-9))) if auroc > 0 else 0.0
