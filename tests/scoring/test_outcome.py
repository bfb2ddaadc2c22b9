from itertools import combinations

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from ictograph.scoring.discharges import TOLERANCE, Discharge, score_discharges
from ictograph.scoring.outcome import Removal, _lower_limit, removal, separation


def test_a_removal_by_hand():
    assert removal([6, 2, 1, 1], [1, 0, 0, 0]) == Removal(0.6, 1, 0.25, pytest.approx(0.35 / 0.75))
    assert removal([3, 3, 0, 0], [1, 0, 0, 0]).top_resected == 0.5
    assert removal([2, 0, -1], [0, 1, 0]).share_resected == 0.25
    assert removal([0, 0, 0], [1, 0, 0]).above_chance == removal([1, 2], [1, 1]).above_chance == 0


@pytest.mark.parametrize("size", [1, 3, 5])
def test_over_all_resections_of_a_size_the_mean_is_chance(size):
    scores = [9, 4, 1, 0.5, 0, 0]
    found = [removal(scores, np.isin(range(6), chosen)) for chosen in combinations(range(6), size)]
    means = np.mean([[one.share_resected, one.top_resected, one.chance, one.above_chance] for one in found], axis=0)
    np.testing.assert_allclose(means, [size / 6] * 3 + [0], atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_area_and_its_p_are_those_of_mann_and_whitney(seed):
    good = np.arange(17) < 10
    values = np.random.default_rng(seed).normal(size=17) + good
    found = separation(values, good)
    exact = scipy.stats.mannwhitneyu(values[good], values[~good], method="exact").pvalue
    assert found.p == pytest.approx(exact, abs=4 * np.sqrt(exact / 9999) + 1e-4)
    assert separation(values.round(), good).auroc == pytest.approx(roc_auc_score(good, values.round()))
    assert found.low < found.auroc < found.high


def test_the_interval_covers_a_known_area_and_keeps_a_width_at_the_edge():
    rng, truth = np.random.default_rng(0), scipy.stats.norm.cdf(1.5 / np.sqrt(2))
    areas = (rng.normal(1.5, 1, (400, 12, 1)) > rng.normal(0, 1, (400, 1, 8))).mean(axis=(1, 2))
    covered = [_lower_limit(area, 12, 8) <= truth <= 1 - _lower_limit(1 - area, 12, 8) for area in areas]
    assert 0.93 < np.mean(covered) < 0.99
    perfect = separation(range(20), np.arange(20) >= 10)
    assert (perfect.auroc, perfect.high) == (1, 1)
    assert 0.7 < perfect.low < 0.9


def test_one_kind_of_outcome_or_one_value_shows_nothing():
    assert np.isnan(separation([1, 2], [True, True]).p)
    tied = separation([1, 1, 1, 1], [True, False, True, False])
    assert (tied.auroc, tied.p) == (0.5, 1)


EVENTS = st.lists(
    st.builds(
        lambda contacts, start, length: Discharge(frozenset(contacts), start / 16, (start + length) / 16),
        st.sampled_from(["a", "b", "ab", "bc"]),
        st.integers(0, 40),
        st.integers(0, 8),
    ),
    min_size=1,
    max_size=8,
)


@given(EVENTS, EVENTS)
def test_events_are_matched_as_by_trying_every_pair(detected, marked):
    def meet(first, second):
        same = first.contacts <= second.contacts or second.contacts <= first.contacts
        return same and first.start <= second.end + TOLERANCE and second.start <= first.end + TOLERANCE

    met = np.array([[meet(one, other) for one in detected] for other in marked])
    scores = score_discharges(detected, marked)
    assert (scores.sensitivity, scores.precision) == pytest.approx((met.any(axis=1).mean(), met.any(axis=0).mean()))
