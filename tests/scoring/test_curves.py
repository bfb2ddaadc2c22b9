import numpy as np
import pytest
import scipy.ndimage
import scipy.stats
from scipy.special import expit
from sklearn.metrics import precision_recall_curve, roc_curve
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ictograph.scoring.curves import GRID, THRESHOLDS, event_curve, second_curves
from ictograph.scoring.events import score_events
from ictograph.scoring.paired import paired_difference


def test_curves_over_seconds_match_scikit_learn():
    rng = np.random.default_rng(0)
    labels = (rng.random(997) < 0.2).astype(int)
    probabilities = expit(labels + rng.normal(size=997)).round(2)
    curves = second_curves(labels, probabilities)
    false, true, _ = roc_curve(labels, probabilities, drop_intermediate=False)
    np.testing.assert_allclose(curves.sensitivity, np.interp(GRID, false, true))
    precision, recall, _ = precision_recall_curve(labels, probabilities)
    np.testing.assert_allclose(curves.precision[1:], [precision[recall >= wanted][-1] for wanted in GRID[1:]])
    assert second_curves(np.zeros(5), probabilities[:5]) is None


@pytest.mark.parametrize("seed", range(5))
def test_the_event_curve_matches_timescoring_at_every_threshold(seed):
    rng, stretches = np.random.default_rng(seed), []
    for length in (3000, 700):
        shared, own = (scipy.stats.zscore(scipy.ndimage.gaussian_filter1d(rng.normal(size=length), w)) for w in (90, 9))
        stretches.append(((shared > 0.8).astype(int), expit(2 * shared + 3 * own - 2)))
    scores = [score_events((labels, p > threshold) for labels, p in stretches) for threshold in THRESHOLDS]
    expected = [(score.event_sensitivity, score.false_alarms_per_day) for score in scores]
    np.testing.assert_allclose(event_curve(stretches).T, expected)

    def by_timescoring(threshold):
        theirs = [EventScoring(Annotation(x.astype(bool), 1), Annotation(p > threshold, 1)) for x, p in stretches]
        return sum(x.tp for x in theirs) / sum(x.refTrue for x in theirs), sum(x.fp for x in theirs) * 86_400 / 3700

    np.testing.assert_allclose(expected, list(map(by_timescoring, THRESHOLDS)))


@pytest.mark.parametrize("n", [4, 6, 12])
def test_no_difference_is_seldom_called_one(n):
    draws, zeros = np.random.default_rng(0).normal(size=(600, n)), dict.fromkeys(range(n), 0.0)
    verdicts = [paired_difference(dict(enumerate(draw)), zeros, n_resamples=1000).excludes_zero for draw in draws]
    assert np.mean(verdicts) < 0.09


def test_the_paired_interval_matches_students_on_normal_scores():
    first, second = np.random.default_rng(0).normal([[1], [0]], size=(2, 20))
    names = [f"s{index:02}" for index in range(20)]
    extras = {"alone": 9.0, "unscored": None}
    found = paired_difference(
        dict(zip(names, first, strict=True)) | extras, dict(zip(names, second, strict=True)) | {"unscored": 1.0}
    )
    expected = scipy.stats.ttest_rel(first, second).confidence_interval()
    assert (found.n, found.mean) == (20, pytest.approx(np.mean(first - second)))
    assert (found.low <= expected.low + 1e-9, found.high >= expected.high - 1e-9) == (True, True)
    assert found.high - found.low < 1.1 * (expected.high - expected.low)
    assert not paired_difference({"a": 1, "b": 1}, {"a": 0, "b": 0}).excludes_zero
