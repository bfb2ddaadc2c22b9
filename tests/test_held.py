import mne
import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from ictograph import Recording
from ictograph.detection.data.cache import Cache
from ictograph.held import HoldWatch
from ictograph.preparation.montage import DOUBLE_BANANA


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 12)), min_size=1), st.integers(1, 30))
def test_it_marks_what_a_loop_would_however_the_signal_is_cut(runs, size):
    signal = np.repeat(*zip(*runs, strict=True)).astype(float)
    ends = [at for at in range(7, len(signal)) if len(set(signal[at - 7 : at + 1])) == 1]
    expected = [any(0 <= at - end <= 5 for end in ends) for at in range(len(signal))]
    watch = HoldWatch(1, 100, 0.05)
    assert (
        np.hstack([watch.push(signal[None, at : at + size]) for at in range(0, len(signal), size)])[0].tolist()
        == expected
    )


@pytest.mark.parametrize("sfreq", [256, 500])
@pytest.mark.filterwarnings("ignore::ictograph.InputWarning")
def test_a_net_is_not_told_that_saturated_channels_are_coupled(untrained, tmp_path, monkeypatch, sfreq):
    """After the filters, the stretch is no longer flat but a decay that all channels share."""
    volts = np.random.default_rng(0).normal(0, 30e-6, (18, 24 * sfreq))
    volts[:, 8 * sfreq : 14 * sfreq] = 3e-3
    raw = mne.io.RawArray(volts, mne.create_info(list(DOUBLE_BANANA), sfreq, "eeg"), verbose="error")
    detector, given = untrained("cnn1d_smile"), []
    monkeypatch.setattr(detector.net, "decide", lambda x, features: given.append(features[0]) or x[..., 0])
    detector.detect(raw)
    cached = (
        Cache(tmp_path, detector.preparation, detector.net.extra_features)
        .entry(Recording.from_raw(raw))
        .features(0, 24)
    )
    np.testing.assert_allclose(torch.cat(given), cached, atol=1e-5)
    given.clear()
    detector.stream(raw.ch_names, sfreq).push(volts)
    assert max(cached[8:].mean(axis=1).max(), torch.cat(given)[8:].mean(1).max()) < 0.03
