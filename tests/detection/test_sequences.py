"""Sequence nets: one tiling for the cache, files and streams, and no false claim of causality."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch import nn

from ictograph import Detector, InputError, InputWarning, read_dataset
from ictograph.detection.data.cache import Cache
from ictograph.detection.data.cohort import prepare_cohort
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.data.stretches import StretchDataset, scoring_stretches
from ictograph.detection.nets import Net, SequenceClassifier
from ictograph.detection.tiling import Tiling
from ictograph.detection.training.trial import check_causality
from ictograph.preparation.preparer import Preparation, PreparedRecording
from ictograph.recordings.recording import Gap
from ictograph.runs.config.composing import defaults, options

NONE = {"_target_": "ictograph.detection.heads.Head"}


class Power(nn.Module):
    """Each quarter second's log power, less ``peek`` times the whole window's."""

    def __init__(self, peek=1.0):
        super().__init__()
        self.peek = peek

    def forward(self, signal):
        steps = (1 + signal.square().mean(1).unflatten(1, (-1, 32)).mean(-1)).log() - 6
        return steps - self.peek * steps.mean(1, keepdim=True)


def detector(module, head=NONE, **arguments):
    return Detector(SequenceClassifier(module, **arguments), head, Preparation(sfreq=128))


@pytest.fixture
def recording(scalp):
    return read_dataset(scalp).recordings[0]


@given(st.integers(1, 9), st.integers(0, 5), st.integers(0, 5), st.integers(0, 30), st.integers(1, 30))
def test_a_second_is_covered_once_and_by_one_window_whatever_is_asked_for(stride, lead, ahead, start, length):
    tiling = Tiling(lead + stride + ahead, stride, ahead)
    found = [(t, x.start - x.lead) for x in tiling.tiles(start, start + length) for t in range(x.start, x.stop)]
    assert found == [(t, t // stride * stride - lead) for t in range(start, start + length)]


@pytest.mark.parametrize("arguments", [{"window": 60}, {"window": 7, "stride": 2}, {"window": 9, "causal": True}])
def test_each_logit_lands_on_its_own_second(recording, arguments):
    found = detector(Power(peek=0), **arguments)
    signal = np.hstack(list(PreparedRecording(recording, found.preparation).chunks()))
    expected = Power(peek=0)(torch.from_numpy(signal)[None]).view(40, 4).mean(1).sigmoid()
    np.testing.assert_allclose(found.detect(recording).probabilities, expected, atol=1e-6)


@pytest.mark.parametrize("window", [5, 12, 60])
@pytest.mark.parametrize("clip", [None, 0.3])
def test_the_cache_gives_detects_logits_across_pauses_and_in_clips(recording, tmp_path, window, clip):
    found, paused = detector(Power(), window=window), replace(recording, gaps=(Gap(0, 2), Gap(17.5, 19)))
    expected = found.detect(paused).probabilities
    segments = prepare_cohort([paused], Protocol(clip=clip), Cache(tmp_path, found.preparation)).segments
    dataset = StretchDataset(segments, scoring_stretches(segments, found.net.net_input), found.net.net_input)
    batch = dataset.__getitems__(range(len(dataset)))
    assert batch.mask.sum() == sum(len(segment.labels) for segment in segments)
    for (index, start), logits in batch.unpadded(found.net(batch.signal)):
        at = segments[index].start + start
        np.testing.assert_allclose(logits.sigmoid(), expected[at : at + len(logits)], atol=1e-4)


@pytest.mark.parametrize(("arguments", "lag"), [({"window": 12}, 9), ({"window": 12, "causal": True}, 1)])
def test_a_stream_gives_detects_probabilities_and_lags_as_it_says(recording, arguments, lag):
    found = detector(Power(), **arguments)
    stream = found.stream(recording.channels, recording.sfreq, lag=0, line_freq=recording.line_freq)
    pieces = [stream.push(recording.read(256 * second, 256 * (second + 1)) / 1e6) for second in range(40)]
    assert stream.lag == lag == max(np.arange(1, 41) - np.cumsum(list(map(len, pieces))))
    expected = found.detect(recording).probabilities
    np.testing.assert_allclose(np.concatenate([*pieces, stream.flush()]), expected, atol=1e-6)


@pytest.mark.parametrize("head", options("head"))
def test_the_unet_works_with_every_head(recording, untrained, head):
    found = untrained("unet", f"head={head}", "model.net.window=15")
    stream = found.stream(recording.channels, recording.sfreq, lag=40, line_freq=recording.line_freq)
    live = np.r_[stream.push(recording.read() / 1e6), stream.flush()]
    np.testing.assert_allclose(live, found.detect(recording).probabilities, atol=1e-4)
    assert found.blueprints["head"] == defaults("train", head=head)["head"]


def test_the_unet_takes_channels_in_any_order_and_leaves_out_flat_ones(untrained):
    net, signal = untrained("unet").net, 40 * torch.randn(1, 5, 60 * 128)
    torch.testing.assert_close(net(torch.cat([0 * signal, signal.flip(1)], 1)), net(signal))


def test_two_rows_are_background_and_seizure_and_other_shapes_are_explained():
    signal = torch.randn(3, 2, 8)
    expected = signal.log_softmax(1).diff(dim=1).view(3, 4, 2).mean(-1)
    torch.testing.assert_close(SequenceClassifier(nn.Identity(), window=4)(signal), expected)
    with pytest.raises(ValueError, match=r"not a whole number of steps a second.*model=window"):
        SequenceClassifier(nn.Identity(), window=5)(signal)


class Blurred(Net):
    """A moving average of each second's power, over the seconds ``back`` before it to ``ahead`` after it."""

    window = 1

    def __init__(self, back, ahead):
        super().__init__()
        self.padding = back, ahead

    def encode(self, signal):
        power = nn.functional.pad(self.windows(signal).square().mean((2, 3)), self.padding)
        return 1e-6 * power.unfold(1, sum(self.padding) + 1, 1).mean(-1)

    def decide(self, encoded, features=None):
        return encoded


def test_a_false_claim_of_causality_is_refused_however_small_the_logits():
    for net in (Blurred(0, 1), SequenceClassifier(Power(peek=0.1), 10, causal=True)):
        with pytest.raises(InputError, match="Mine claims to be causal"):
            check_causality(net, 2, "Mine")
    with pytest.warns(InputWarning, match="looks further back"):
        check_causality(Blurred(1, 0), 2, "Mine")


@pytest.mark.filterwarnings("error")
def test_an_honest_net_passes(untrained):
    honest = [Blurred(0, 0), SequenceClassifier(Power(), 10), SequenceClassifier(Power(peek=0), 10, causal=True)]
    for net in (*honest, *(untrained(model).net for model in ("ictonet", "cnn1d_gru", "cnn2d", "mical"))):
        assert check_causality(net, 18, "Mine") is None
