"""With no true difference, a verdict may come 7% of the time at most."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from ictograph.scoring.paired import difference_over_runs, paired_difference

SKEWED = {
    "exponential": lambda rng, n: rng.exponential(size=n) - 1,
    "lognormal": lambda rng, n: rng.lognormal(size=n) - np.exp(0.5),
    "near a ceiling": lambda rng, n: rng.beta(8, 0.5, n) - 8 / 8.5,
}


def against_zero(scores):
    return paired_difference(dict(enumerate(scores)), dict.fromkeys(range(len(scores)), 0.0), n_resamples=1000)


def sweep(rng, seeds, run=0.0, seed=0.0, gain=0.0):
    """Four folds of four people. Luck comes with each run, and with each seed in all its folds."""
    scores = (
        gain
        + rng.normal(0, 1, (4, 4, 1))
        + rng.normal(0, 0.5, (4, 4, seeds))
        + rng.normal(0, run, (4, 1, seeds))
        + rng.normal(0, seed, seeds)
    )
    fold, person, seed = np.indices(scores.shape).reshape(3, -1)
    return pd.DataFrame({"person": 4 * fold + person, "fold": fold, "seed": seed, "score": scores.ravel()})


@pytest.mark.parametrize("kind", SKEWED)
@pytest.mark.parametrize("n", [6, 16])
def test_skewed_scores(kind, n):
    rng = np.random.default_rng(0)
    assert np.mean([against_zero(SKEWED[kind](rng, n)).excludes_zero for _ in range(1000)]) <= 0.07


@pytest.mark.parametrize(("seeds", "luck"), [(1, {"run": 1}), (2, {"run": 3}), (3, {"run": 1}), (3, {"seed": 0.5})])
def test_people_who_share_a_net(seeds, luck):
    rng = np.random.default_rng(0)
    gaps = [difference_over_runs(sweep(rng, seeds, **luck), sweep(rng, seeds, **luck), True, 500) for _ in range(200)]
    assert np.mean([gap.excludes_zero for gap in gaps]) <= 0.07


def test_many_comparisons():
    rng = np.random.default_rng(0)
    tables = [[against_zero(rng.normal(size=16)) for _ in range(10)] for _ in range(200)]
    assert np.mean([any(gap.excludes_zero for gap in table) for table in tables]) > 0.2
    assert np.mean([any(gap.among(10).excludes_zero for gap in table) for table in tables]) <= 0.07


def test_a_joint_interval_is_students_at_bonferronis_level():
    scores = np.linspace(0, 1, 40)
    joint = against_zero(scores).among(20)
    expected = scipy.stats.ttest_1samp(scores, 0).confidence_interval(1 - 0.05 / 20)
    assert (joint.low, joint.high) == pytest.approx(tuple(expected), abs=0.015)


def test_a_true_gain_is_found_but_not_from_one_seed_of_separate_nets():
    rng = np.random.default_rng(0)

    def verdict(seeds, same_nets):
        return difference_over_runs(sweep(rng, seeds, 0.5, gain=3), sweep(rng, seeds, 0.5), same_nets).verdict

    assert [verdict(3, False), verdict(1, True), verdict(1, False)] == ["yes", "yes", None]


def test_no_shared_people_give_no_difference():
    first = sweep(np.random.default_rng(0), 2)
    assert difference_over_runs(first, first.assign(person=first["person"] + 16)).n == 0


@pytest.mark.parametrize(("gain", "least", "most"), [(0, 0, 0.07), (2, 0.8, 1)])
def test_three_detectors_against_a_baseline(gain, least, most):
    """A patient's difference has an SD of about 1.5. With no gain any verdict counts, and with one only its own."""
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(200 if gain else 45):
        baseline = sweep(rng, 2, 0.3)
        others = [sweep(rng, 2, 0.3, gain=gain) for _ in range(1 if gain else 3)]
        verdicts.append(any(difference_over_runs(x, baseline, n_resamples=500).among(3).excludes_zero for x in others))
    assert least <= np.mean(verdicts) <= most


def test_an_interval_is_cut_to_what_is_possible():
    gap = against_zero([0.9, 0.1, 0.95]).among(18)
    assert gap.high > 2
    assert (gap.within(1).low, gap.within(1).high) == (-1, 1)
