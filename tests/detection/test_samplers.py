"""What an epoch is made of."""

import numpy as np
import pytest

from ictograph.detection.data.cohort import Segment
from ictograph.detection.data.samplers import Balanced, ByProtocol, Epoch, EverySecond, HardNegatives


def segment(person, background, seizure, unscored=0):
    return Segment(person, person, "r", None, 0, np.repeat([-1, 0, 1], [unscored, background, seizure]))


def epoch(seconds=1, **more):
    return Epoch(1, seconds, np.random.default_rng(0), **more)


def labels_of(segments, stretches):
    return np.concatenate([segments[x.segment].labels[x.start : x.stop] for x in stretches])


@pytest.mark.parametrize(("balance_people", "share"), [(0, 0.1), (1, 0.5)])
def test_classes_are_balanced_and_if_asked_patients(balance_people, share):
    segments = [segment("a", 90_000, 3600), segment("b", 10_000, 400)]
    stretches = Balanced(balance_people=balance_people)(segments, epoch(4))
    labels = labels_of(segments, stretches)
    assert (len(labels), labels.mean()) == (8000, pytest.approx(0.5, abs=0.01))
    assert np.mean([stretch.segment for stretch in stretches]) == pytest.approx(share, abs=0.04)


@pytest.mark.parametrize(("epoch_seconds", "size"), [(None, 4000), (1000, 1000)])
def test_the_sampler_sets_the_ratio_and_the_size_and_draws_no_unscored_second(epoch_seconds, size):
    segments = [segment("a", 9000, 400, unscored=50_000)]
    labels = labels_of(segments, Balanced(0.1, epoch_seconds)(segments, epoch()))
    assert np.bincount(labels).tolist() == [0.9 * size, 0.1 * size]


def test_a_site_says_nothing_of_the_class():
    segments = [segment("a", 3000, 9000), segment("b", 90_000, 1000), segment("lab", 500_000, 0)]
    stretches = Balanced(external_share=0.2)(segments, epoch(sites=[0, 1, 2]))
    sites, labels = np.array([x.segment for x in stretches]), labels_of(segments, stretches)
    assert (sites[labels == 0] == 2).mean() == pytest.approx(0.2, abs=0.02)
    for label in (0, 1):
        assert sites[(labels == label) & (sites < 2)].mean() == pytest.approx(1 / (1 + 3), abs=0.02)  # √1 to √9


def test_a_clip_protocol_gets_every_second_unless_a_sampler_is_chosen():
    segments = [segment("a", 90, 10)]
    sizes = [len(x(segments, epoch(has_clips=True))) for x in (ByProtocol(), EverySecond(), Balanced())]
    assert sizes == [100, 100, 20]


def test_hard_negatives_are_those_that_score_highest_and_hold_no_seizure():
    segments = [segment("a", 10_000, 400)]
    mined = HardNegatives(hard_share=0.5, candidates=10)(
        segments, epoch(4, score=lambda stretches: np.array([x.start for x in stretches]))
    )
    background = np.array([x.start for x in mined[:100]])
    assert len(mined) == 200
    assert background[:50].min() > 8500
    assert background[:50].max() <= 10_000 - 4
    assert background[50:].mean() == pytest.approx(5000, abs=1200)
    assert np.mean([x.start for x in HardNegatives()(segments, epoch(4))[:100]]) == pytest.approx(5000, abs=900)


@pytest.mark.parametrize("wrong", [{"seizure_share": 1}, {"epoch_seconds": 0}, {"hard_share": 2}, {"candidates": 0}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        HardNegatives(**wrong)
