"""A recording's own background, on evidence whose truth is known."""

from itertools import pairwise

import numpy as np
import pytest

from ictograph.detection import Background
from ictograph.detection.background import Level
from ictograph.detection.screening import Judged

SETTINGS = Background()


def judged(seconds, levels=(-4, -4, -4), bursts=()):
    """Noisy evidence around each channel's level. A burst is (start, stop, channel, evidence)."""
    evidence = np.random.default_rng(0).normal(levels, 0.5, (seconds, len(levels))).astype(np.float32)
    for start, stop, channel, level in bursts:
        evidence[start:stop, channel] += level - levels[channel]
    return Judged(np.log(np.exp(evidence).mean(axis=1)), evidence)


def in_alarm(lowered):
    return np.convolve(lowered.logits, np.ones(5) / 5, "same") > 0.5


def test_ordinary_eeg_is_left_exactly_as_it_is_and_a_short_recording_has_no_background():
    calm = judged(2000, bursts=[(700, 760, 1, 4)])
    np.testing.assert_array_equal(SETTINGS.of_file(calm).logits, calm.logits)
    assert SETTINGS.of_file(judged(239, (3, 3, 3))) is None


def test_a_channels_steady_pattern_is_taken_off_that_channel_only():
    plain = judged(480, (3, -4, -4), bursts=[(400, 430, 2, 3)])
    lowered = SETTINGS.of_file(plain)
    assert (lowered.evidence <= plain.evidence).all()
    np.testing.assert_array_equal(lowered.evidence[:370, 1:], plain.evidence[:370, 1:])
    assert np.flatnonzero(in_alarm(lowered))[[0, -1]].tolist() == pytest.approx([400, 430], abs=3)
    assert lowered.evidence[:, 0].mean() == pytest.approx(SETTINGS.ceiling - 0.3, abs=0.2)


@pytest.mark.parametrize("onset", [0, 100, 360, 2000])
@pytest.mark.parametrize("level", [-4, 1])
def test_a_seizure_of_twenty_minutes_lasts_wherever_it_begins(onset, level):
    lowered = SETTINGS.of_file(judged(onset + 1500, [level] * 3, [(onset, onset + 1200, 0, level + 7)]))
    flagged = in_alarm(lowered)
    assert flagged[onset : onset + 1200].mean() > 0.99
    assert flagged.sum() < 1210


def test_a_long_seizure_only_a_little_above_its_background_lasts():
    lowered = SETTINGS.of_file(judged(1700, [-0.5] * 3, [(360, 1560, 0, 2.5)]))
    assert lowered.logits[360:1560].mean() > 0.5 > SETTINGS.ceiling > lowered.logits[:350].mean()


def test_a_loud_channel_hides_no_long_seizure_on_another():
    assert in_alarm(SETTINGS.of_file(judged(1400, (4, -4, -4), [(100, 1300, 1, 3)])))[100:1300].mean() > 0.99


def test_seizures_in_a_cluster_are_not_each_others_background():
    onsets = range(20, 1400, 100)
    lowered = SETTINGS.of_file(judged(1400, bursts=[(x, x + 20, 0, 4) for x in onsets]))
    assert all(in_alarm(lowered)[x + 10] for x in onsets)


def test_the_level_follows_a_background_that_calms_down():
    plain = judged(3000, (-4,), bursts=[(0, 700, 0, -1), (2500, 2540, 0, 1.5)])
    plain.evidence[:700] += 1.5
    lowered = SETTINGS.of_file(Judged(plain.evidence[:, 0]))
    assert lowered.evidence is None
    np.testing.assert_allclose(lowered.logits[2400:], plain.evidence[2400:, 0])


def test_seconds_that_were_not_judged_stay_so_and_teach_nothing():
    plain = judged(900, (2, 2, 2))
    plain.evidence[100:500, 0] = plain.evidence[600:700] = plain.logits[600:700] = np.nan
    lowered = SETTINGS.of_file(plain)
    assert np.array_equal(np.isnan(lowered.logits), np.isnan(plain.logits))
    assert not in_alarm(lowered).any()


def test_a_stream_is_causal_however_it_is_cut_and_keeps_little():
    plain = judged(3000, (2, -4, -4), bursts=[(1000, 2200, 1, 5)])
    whole, level = Level(SETTINGS).push(plain), Level(SETTINGS)
    edges = [0, 1, 1, 239, 240, 777, 2999, 3000]
    pieces = Judged.joined([level.push(plain.part(a, b)) for a, b in pairwise(edges)])
    np.testing.assert_array_equal(pieces.logits, whole.logits)
    np.testing.assert_array_equal(Level(SETTINGS).push(plain.part(0, 1234)).logits, whole.logits[:1234])
    np.testing.assert_array_equal(whole.logits[:240], plain.logits[:240])
    assert in_alarm(whole)[250:].sum() == pytest.approx(1200, abs=5)
    assert len(level._memory) <= SETTINGS.memory_seconds
