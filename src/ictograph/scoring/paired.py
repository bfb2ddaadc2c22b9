"""Whether a difference between two methods outlasts a redraw of the subjects, and of the trainings behind them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

FEWEST_FOR_A_VERDICT = 6
_TAIL = 0.025
_SKEWED_TAIL = 0.003  # A small sample often lacks its population's long tail, so the resamples' is followed further.
_LEAST_SPREAD = 0.15  # of the sample's, for a resample: one of tied scores has none


@dataclass(frozen=True)
class PairedDifference:
    """The mean of first minus second over ``n`` subjects, with its 95% interval (NaN below three subjects)."""

    mean: float
    low: float
    high: float
    n: int
    is_complete: bool = True
    """Whether the interval holds all the luck behind the difference. One training of each net does not show its own."""

    @property
    def excludes_zero(self) -> bool:
        """Never so for under six subjects, who too often all agree by chance."""
        return self.is_complete and self.n >= FEWEST_FOR_A_VERDICT and (self.low > 0 or self.high < 0)

    @property
    def verdict(self) -> str | None:
        """:attr:`excludes_zero` for a table, or None where there is too little to say."""
        return None if self.n < FEWEST_FOR_A_VERDICT or not self.is_complete else "yes" if self.excludes_zero else "no"

    def among(self, comparisons: int) -> "PairedDifference":
        """Widened by Bonferroni's rule, so that so many intervals all hold together 95% of the time."""
        factor = float(_student(self.n - 1, comparisons) / _student(self.n - 1))
        low, high = (self.mean + factor * (end - self.mean) for end in (self.low, self.high))
        return replace(self, low=low, high=high)

    def within(self, reach: float) -> "PairedDifference":
        """Cut to what is possible: two shares, such as AUCs, differ by a ``reach`` of 1 at most."""
        low, high = np.clip([self.low, self.high], -reach, reach).tolist()
        return replace(self, low=low, high=high)


def paired_difference(
    first: Mapping[str, float | None], second: Mapping[str, float | None], n_resamples: int = 10_000, seed: int = 0
) -> PairedDifference:
    """Compare scores by subject, over those who have both.

    The interval is Student's, lengthened on either side where a studentised bootstrap finds the scores skewed.
    """
    pairs = np.array([(first[name], second[name]) for name in sorted(first.keys() & second.keys())], dtype=float)
    differences = pairs.reshape(-1, 2) @ [1.0, -1.0]
    differences = differences[np.isfinite(differences)]
    n = len(differences)
    if n < 3:
        return PairedDifference(float(differences.mean()) if n else np.nan, np.nan, np.nan, n)
    mean, spread = float(differences.mean()), float(differences.std(ddof=1))
    if not spread:
        return PairedDifference(mean, mean, mean, n)
    draws = np.random.default_rng(seed).choice(differences, (n_resamples, n))
    pivots = np.sqrt(n) * (draws.mean(axis=1) - mean) / np.maximum(draws.std(axis=1, ddof=1), _LEAST_SPREAD * spread)
    excess = np.quantile(pivots, [1 - _SKEWED_TAIL, _SKEWED_TAIL]) * [1, -1] + stdtrit(n - 1, _SKEWED_TAIL)
    below, above = (_student(n - 1) + np.maximum(excess, 0)) * spread / np.sqrt(n)
    return PairedDifference(mean, float(mean - below), float(mean + above), n)


def difference_over_runs(
    first: pd.DataFrame, second: pd.DataFrame, same_nets: bool = False, n_resamples: int = 10_000
) -> PairedDifference:
    """Compare two detectors, each given as rows of ``person fold seed score``. ``fold`` and ``seed`` name a run.

    Patients who are scored by one net share its luck, so the spread between a fold's runs is added to that between
    patients. With a single seed there is no such spread: the interval is then at least that between the folds' means,
    and is complete only if both sides have the ``same_nets``, as two heads on one checkpoint do.
    """
    people = set(first.dropna(subset="score")["person"]) & set(second.dropna(subset="score")["person"])
    if not people:
        return paired_difference({}, {})
    # People by runs.
    a, b = (
        rows[rows["person"].isin(people)].pivot_table("score", "person", ["fold", "seed"]) for rows in (first, second)
    )
    gaps = a.mean(axis=1) - b.mean(axis=1)
    result = paired_difference(a.mean(axis=1).to_dict(), b.mean(axis=1).to_dict(), n_resamples)
    # Those who were scored by the very same runs: a fold's people, or all of another dataset.
    groups = gaps.groupby(np.unique(np.hstack([a.notna(), b.notna()]), axis=0, return_inverse=True)[1].ravel())
    runs = [(len(x) / len(gaps), a.loc[x.index].mean().dropna(), b.loc[x.index].mean().dropna()) for _, x in groups]
    below, above = result.mean - result.low, result.high - result.mean
    if all(x.index.get_level_values("seed").nunique() > 1 for _, *sides in runs for x in sides):
        luck = _luck_of_training(runs)
        below, above = np.hypot(below, luck), np.hypot(above, luck)
    else:
        result = replace(result, is_complete=same_nets)
        if len(runs) > 1:
            shares = (groups.sum() - groups.size() * result.mean) / len(gaps)
            luck = _student(len(runs) - 1) * np.sqrt(shares.pow(2).sum() * len(runs) / (len(runs) - 1))
            below, above = np.maximum(below, luck), np.maximum(above, luck)
    return replace(result, low=float(result.mean - below), high=float(result.mean + above))


def _luck_of_training(groups: list[tuple[float, pd.Series, pd.Series]]) -> float:
    """Half the 95% interval that other seeds would give, from each group's weight and each side's mean by run."""
    variance, freedom, by_seed = 0.0, 0, []
    for weight, a, b in groups:
        # A seed that both sides have may bring both the same luck.
        sides = [a - b] if a.index.equals(b.index) else [a, -b]
        variance += weight**2 * sum(float(side.var()) / len(side) for side in sides)
        freedom += min(map(len, sides)) - 1
        by_seed.append(weight * (a.groupby("seed").mean() - b.groupby("seed").mean()))
    # It may also bring the same luck to every fold.
    seeds = pd.concat(by_seed, axis=1).dropna().sum(axis=1)
    return _student(freedom) * np.sqrt(max(variance, float(seeds.var()) / len(seeds) if len(seeds) > 1 else 0))


def _student(freedom: int, comparisons: int = 1) -> float:
    return stdtrit(freedom, 1 - _TAIL / max(comparisons, 1))
