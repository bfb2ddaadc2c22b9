"""Each transform does what it says, on any input."""

import numpy as np
import pytest
import torch

from ictograph.detection import augmentation as transforms
from ictograph.detection.batch import Batch, NetInput

every_transform = pytest.mark.parametrize("kind", [getattr(transforms, name) for name in transforms.__all__[:-1]])


def batch(size=40, n_chans=6, sfreq=128, microvolt=1.0, any_montage=False, external=True):
    """Stretches of 1 s of context and 3 s with labels. Odd ones are seizures, and every fourth is external."""
    torch.manual_seed(0)
    signal, rows = 40 * microvolt * torch.randn(size, n_chans, 4 * sfreq), torch.arange(size)
    labels, about = (rows % 2 == 1)[:, None].repeat(1, 3), NetInput(sfreq, 2, 1, None, any_montage, microvolt)
    lengths, places = torch.full((size,), 3), torch.zeros(size, 2)
    return Batch(signal, None, labels, lengths, places, rows % 4 == 0 if external else None, input=about)


def changed(before, after):
    return (before.signal != after.signal).any(2).any(1)


@every_transform
@pytest.mark.parametrize(("size", "n_chans", "sfreq"), [(40, 20, 200), (1, 1, 64), (3, 2, 128)])
def test_it_keeps_the_shape_leaves_its_input_alone_and_padding_flat(kind, size, n_chans, sfreq):
    given = batch(size, n_chans + 1, sfreq)
    given.signal[:, -1] = 0
    before = given.signal.clone()
    after = kind(probability=1)(given)
    assert given.signal.equal(before)
    assert (after.signal.shape, after.labels.shape, after.signal.dtype) == (before.shape, (size, 3), torch.float32)
    assert after.signal.isfinite().all()
    assert not after.signal[:, -1].any()
    assert size < 40 or changed(given, after).any()


@every_transform
def test_a_probability_of_zero_changes_nothing(kind):
    given = batch(external=False)
    assert kind(probability=0)(given).signal.equal(given.signal)


@every_transform
def test_it_acts_alike_on_a_scaled_signal(kind):
    plain, scaled = (kind(probability=1)(batch(microvolt=unit)).signal / unit for unit in (1, 0.01))
    torch.testing.assert_close(scaled, plain, atol=0.01, rtol=1e-3)


def test_a_probability_is_the_share_of_stretches():
    given = batch(1000, 1, 32)
    assert changed(given, transforms.Noise(probability=0.3)(given)).float().mean() == pytest.approx(0.3, abs=0.04)


def test_a_time_shift_moves_all_channels_together():
    given = batch()
    given = given._replace(signal=torch.arange(512.0).expand_as(given.signal))
    shifts = transforms.TimeShift(seconds=0.25)(given).signal[..., 100:400] - given.signal[..., 100:400]
    assert (shifts == shifts[:, :1, :1]).all()
    assert 25 < shifts.abs().max() <= 32


def test_channel_dropout_leaves_one():
    assert transforms.ChannelDropout(share=1)(batch()).signal.any(-1).sum(1).tolist() == [1] * 40
    assert transforms.ChannelDropout(share=0.25)(batch(200)).signal.any(-1).float().mean() == pytest.approx(0.75, 0.05)


def test_gain_and_noise_have_their_sizes():
    given = batch(200)
    factors = transforms.Gain(spread=0.3, flip=True)(given).signal[..., 0] / given.signal[..., 0]
    assert (factors.abs().log().std(), factors.sign().mean()) == pytest.approx((0.3, 0), abs=0.06)
    assert (transforms.Noise(level=0.5)(given).signal - given.signal).std() == pytest.approx(20, rel=0.02)


def test_a_band_mask_removes_one_band_of_its_width():
    is_gone = np.abs(np.fft.rfft(transforms.BandMask(width=2, highest=30)(batch()).signal[:, 0])) < 0.01
    for row in is_gone:
        hertz = np.flatnonzero(row) / 4
        assert (len(hertz), np.ptp(hertz)) == (8, 1.75)
        assert hertz.max() < 30


def test_mixup_blends_labels_as_it_blends_signal_and_scores_only_what_both_score():
    given = batch()
    scored = torch.ones(40, 3, dtype=torch.bool)
    scored[1::2, 0] = False
    given = given._replace(signal=1 + given.labels[:, :1, None].expand_as(given.signal).float(), scored=scored)
    mixed = transforms.Mixup(alpha=2)(given)
    torch.testing.assert_close(mixed.signal[:, 0, :3] - 1, mixed.labels)
    assert 0 < (mixed.labels % 1 > 0).float().mean() < 1
    assert mixed.mask[:, 0].equal(mixed.labels[:, 0] == 0)


@pytest.mark.parametrize("any_montage", [True, False])
def test_real_channels_are_kept_before_padding(any_montage):
    given = batch(n_chans=18, any_montage=any_montage)
    given.signal[:2, 6:] = 0
    after = transforms.KeepChannels(fewest=8, most=8)(given).signal
    assert after.shape[1] == (8 if any_montage else 18)
    assert after.any(-1).sum(1).tolist() == [6, 6, *[8] * 38]


def test_simulated_eeg_stands_in_for_external_background_and_never_for_a_seizure():
    given = batch(400, 2, external=False)
    after = transforms.SimulatedBackground()(given)
    assert changed(given, after).equal(after.external)
    assert not after.external[1::2].any()
    assert after.external[::2].float().mean() == pytest.approx(0.45, abs=0.1)
    real = batch(400, 2)
    assert transforms.SimulatedBackground()(real).external.equal(real.external)


def test_a_planted_seizure_keeps_the_balance_of_the_classes():
    given = batch()
    after = transforms.PlantSeizure(probability=1)(given)
    assert after.labels.equal(given.labels)
    assert changed(given, after).equal(given.labels[:, 0])


def test_external_background_lies_under_both_classes_alike():
    given = batch(1000, 1, 32)
    is_mixed = changed(given, transforms.MixBackground()(given)).float()
    assert not is_mixed[given.external].any()
    assert (is_mixed[2::4].mean(), is_mixed[1::2].mean()) == pytest.approx((0.3, 0.3), abs=0.07)
