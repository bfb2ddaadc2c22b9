"""The contract of every shipped model."""

from contextlib import nullcontext
from importlib import resources

import numpy as np
import pytest
import torch

from ictograph import Detector, read_recording
from ictograph.detection.nets import WindowClassifier
from ictograph.detection.training.cost import measure_cost

SHIPPED = {path.name.removesuffix(".yaml") for path in resources.files("ictograph.conf").joinpath("model").iterdir()}
WRAPPERS = {"window", "sequence", "braindecode", "eegnet", "eeg_conformer", "cbramod", "labram"}
every_model = pytest.mark.parametrize("model", sorted(SHIPPED - WRAPPERS))


def inputs(net, seconds, batch=2):
    generator, seconds = torch.Generator().manual_seed(1), net.window if net.tiling else seconds
    signal = 40 * torch.randn(batch, 18, (net.context + seconds) * net.sfreq, generator=generator)
    signal *= torch.rand(net.context + seconds, generator=generator).repeat_interleave(net.sfreq) + 0.5
    return signal, torch.rand(batch, seconds, 153, generator=generator) if net.extra_features else None


@pytest.mark.parametrize("model", sorted(SHIPPED - WRAPPERS - {"unet"}))
def test_a_stretch_gives_the_logits_of_its_windows(untrained, model):
    net = untrained(model).net
    signal, features = inputs(net, 7)
    with torch.no_grad():
        whole = net(signal, features)
        windows = [
            net(
                signal[..., t * 256 : (t + net.context + 1) * 256], None if features is None else features[:, t : t + 1]
            )
            for t in range(7)
        ]
    assert whole.shape == (2, 7)
    assert whole.std(1).min() > 1e-4
    torch.testing.assert_close(whole, torch.cat(windows, 1), atol=1e-5, rtol=1e-4)


@every_model
def test_every_weight_gets_a_gradient(untrained, model):
    net = untrained(model).net.train()
    net.training_logits(*inputs(net, 3))[1].sum().backward()
    assert all(weight.grad.isfinite().all() for weight in net.parameters())
    idle = {name for name, weight in net.named_parameters() if "weight" in name and not weight.grad.any()}
    # The authors read their GRU at its last step, where the backward direction has no past yet.
    assert idle <= {"gru.weight_hh_l0_reverse"}


@every_model
def test_mixed_precision_stays_close(untrained, model):
    net = untrained(model).net
    with torch.no_grad():
        exact = net(*inputs(net, 1))
        with torch.autocast("cpu", torch.bfloat16):
            torch.testing.assert_close(net(*inputs(net, 1)).float(), exact, atol=0.15, rtol=0.05)


@every_model
def test_no_tensor_is_left_behind_on_the_cpu(untrained, monkeypatch, model):
    """torch's data-less device stands in for a GPU. It has no autocast, but most operations refuse to mix it too."""
    net = untrained(model).net.to("meta").train()
    monkeypatch.setattr(torch, "autocast", lambda *_, **__: nullcontext())
    logits, _ = net.training_logits(*(x if x is None else x.to("meta") for x in inputs(net, 3)))
    assert (logits.device.type, logits.shape) == ("meta", (2, 60 if net.tiling else 3))


@every_model
def test_a_saved_detector_detects_and_streams_the_same(untrained, scalp, tmp_path, model):
    detector, recording = untrained(model), read_recording(next(scalp.rglob("*.edf")))
    expected = detector.detect(recording).probabilities
    detector.save(tmp_path / "best.ckpt")
    assert torch.load(tmp_path / "best.ckpt", weights_only=True)["format_version"] == 3

    loaded = Detector.load(tmp_path)
    assert expected.shape == (40,)
    np.testing.assert_array_equal(loaded.detect(recording.path).probabilities, expected)
    stream = loaded.stream(recording.channels, recording.sfreq, lag=40, line_freq=recording.line_freq)
    np.testing.assert_allclose(np.r_[stream.push(recording.read() / 1e6), stream.flush()], expected, atol=1e-4)


@every_model
def test_a_flat_signal_gives_finite_logits(untrained, model):
    net = untrained(model).net
    signal, features = inputs(net, 1)
    assert net(0 * signal, features).isfinite().all()


@pytest.mark.parametrize(
    ("model", "parameters"), [("cnn1d", 22_625), ("cnn2d", 5_337), ("cnn1d_smile", 44_509), ("cnn1d_control", 44_509)]
)
def test_sizes_are_the_authors(untrained, model, parameters):
    assert measure_cost(untrained(model).net, 18).parameters == parameters


def test_the_cnn_costs_what_the_paper_says_and_a_third_of_that_in_a_stretch(untrained):
    cost = measure_cost(untrained("cnn1d").net, 18)
    assert cost.flops_per_window == pytest.approx(9.81e6, rel=0.02)
    assert cost.flops_per_second / cost.flops_per_window == pytest.approx(0.3, abs=0.03)


def test_only_the_fused_net_reads_mutual_information(untrained):
    fused, control = untrained("cnn1d_smile").net, untrained("cnn1d_control").net
    signal, features = inputs(fused, 2)
    assert not torch.equal(fused(signal, features), fused(signal, 2 * features))
    assert torch.equal(control(signal, features), control(signal))


def test_two_outputs_are_read_as_calm_and_seizure():
    module = torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(18 * 512, 2))
    signal = torch.randn(1, 18, 512)
    torch.testing.assert_close(WindowClassifier(module, window=2)(signal).sigmoid(), module(signal).softmax(1)[:, 1:])
