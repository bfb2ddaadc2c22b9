import mne
import numpy as np
import pytest
import scipy.signal
import scipy.stats
import torch

from ictograph import Detector, DetectorModule, read_dataset
from ictograph.cli.main import main
from ictograph.detection.batch import Batch
from ictograph.detection.nets.descriptors import Descriptors
from ictograph.simulation.scalp import _Person, simulate_scalp

SIGNAL = 40 * torch.randn(2, 6, 8 * 256, generator=torch.Generator().manual_seed(0))


@pytest.fixture
def raw(scalp):
    return mne.io.read_raw(next(scalp.rglob("*.edf")), preload=True, verbose="error")


def test_order_and_flat_channels_change_nothing(untrained):
    net = untrained("ictonet").net
    expected = net(SIGNAL)
    torch.testing.assert_close(net(SIGNAL[:, [3, 1, 5, 0, 2, 4]]), expected)
    torch.testing.assert_close(net(torch.cat([SIGNAL, torch.zeros(2, 3, 8 * 256)], 1)), expected)


@pytest.mark.parametrize("names", [None, ["F7", "T7", "P7", "O1"], ["F3", "F4", "P3", "P4"], ["Cz"]])
def test_a_shuffled_file_of_any_size_gives_the_same(untrained, raw, names):
    detector, raw = untrained("ictonet"), raw.pick(names)
    expected = detector.detect(raw).probabilities
    raw.reorder_channels(list(np.random.default_rng(0).permutation(raw.ch_names)))
    assert expected.std() > 0
    np.testing.assert_array_equal(detector.detect(raw).probabilities, expected)


def test_descriptors_match_their_definitions():
    signal = SIGNAL[:1, :3, :480].double()
    signal[0, 1] = signal[0, 0] + 0.5 * signal[0, 1]
    signal[0, 2] += 200 * torch.sin(2 * torch.pi * 10 * torch.arange(480) / 128)
    signal = (signal - signal.mean(-1, keepdim=True)).float()
    spectrum, shape, coupling = (
        Descriptors([kind])(signal, torch.ones(1, 1, 3, dtype=torch.bool))[0, 0]
        for kind in ("spectrum", "shape", "coupling")
    )
    assert spectrum[2, :27].argmax() == 15  # the band centred on 10 Hz
    np.testing.assert_allclose(shape[:, 0].exp() - 0.1, scipy.stats.kurtosis(signal[0], 1, fisher=False), rtol=1e-3)
    tapered = signal[0].numpy() * np.hanning(480) ** 0.5
    beta = scipy.signal.sosfiltfilt(scipy.signal.butter(10, (12, 30), "band", fs=128, output="sos"), tapered)
    assert float(coupling[0, 5]) == pytest.approx(np.corrcoef(beta)[0, 1], abs=0.02)


def test_rhythm_bursts_and_amplitude_match_their_definitions():
    seconds, present = torch.arange(480) / 128, torch.ones(1, 1, 3, dtype=torch.bool)
    noise = SIGNAL[0, 0, :480]
    signal = torch.stack([30 * torch.sin(2 * torch.pi * 5 * seconds), noise, noise * (seconds % (1 / 3) < 0.1)])[None]
    rhythm, amplitude = (x[0, 0] for x in Descriptors(["rhythm"]).with_amplitude(signal, present))
    assert float(amplitude[0]) == pytest.approx(30 / 2**0.5, rel=0.01)
    assert rhythm[0, :7].argmax() == 2  # 4 to 6 Hz
    assert rhythm[0, 9] > 0.9 > 0.3 > rhythm[1, 9]  # it repeats after 25.6 samples
    bursts = Descriptors(["bursts"])(signal, present)[0, 0]
    assert bursts[2, :5].argmax() == 2  # three times a second
    assert bursts[2, 7] > bursts[1, 7] + 2


def test_a_faint_channel_counts_less_by_the_fourth_power_of_its_size(untrained):
    gated, plain = untrained("ictonet").net, untrained("ictonet").net
    plain.faint, tone = None, 2**0.5 * torch.sin(2 * torch.pi * 5 * torch.arange(1024) / 256)
    signal = torch.stack([5 * tone, 40 * tone])[None]
    lost = (plain.encode(signal) - gated.encode(signal))[0, 0, :, 0]
    assert lost.tolist() == pytest.approx([4 * np.log(15 / 5), 0], abs=0.05)


def test_sceptics_lower_the_verdict_but_never_raise_it(untrained):
    net, verdicts = untrained("ictonet").net, []
    for bias in (20, 40, -20):
        for sceptic in net.sceptics:
            torch.nn.init.constant_(sceptic[-1][-1].bias, bias)
        verdicts.append(net(SIGNAL))
    torch.testing.assert_close(verdicts[0], verdicts[1])
    assert (verdicts[2] < verdicts[0] - 3).all()


@pytest.mark.parametrize("attention", [(0, 1), (1, 0.25)])
def test_attention_shares_out_the_weight_of_the_calm_seconds(untrained, attention):
    """A seizure, a ward's calm, and calm from elsewhere. At a logit of 0 a second's gradient is half its weight."""
    logits, labels = torch.zeros(3, 1, requires_grad=True), torch.tensor([[True], [False], [False]])
    batch = Batch(SIGNAL, None, labels, torch.ones(3, dtype=int), torch.zeros(3, 2), torch.tensor([False, False, True]))
    emphasis = torch.where(batch.external, attention[1], attention[0])
    DetectorModule(untrained("ictonet")).criterion(batch).plain(logits, emphasis).backward()
    expected = [-1, *(2 * np.array(attention) / sum(attention))]
    assert (6 * logits.grad).flatten().tolist() == pytest.approx(expected)


def test_without_descriptor_members_it_reads_the_waveform(untrained):
    assert [len(untrained("ictonet", f"model.net.descriptor_members={n}").net.watchers) for n in (0, 1)] == [1, 0]


def test_line_length_ranks_seconds_as_its_definition_does(untrained):
    lengths = [np.abs(np.diff(SIGNAL[0, :, t * 256 : (t + 4) * 256] * (1 + t % 3))).sum() for t in range(5)]
    windows = torch.stack([SIGNAL[0, :, t * 256 : (t + 4) * 256] * (1 + t % 3) for t in range(5)])
    logits = untrained("line_length").net(windows)[:, 0].detach()
    np.testing.assert_allclose(logits - logits[0], np.log(lengths / lengths[0]), atol=2e-3)


def test_it_finds_new_peoples_seizures_and_names_a_channel_at_their_focus(tmp_path):
    main(["train", "model=ictonet", "data.n_people=8", "data.seconds=90", "fold=null", f"output={tmp_path / 'run'}"])
    detector, hits = Detector.load(tmp_path / "run"), 0
    for index, recording in enumerate(read_dataset(simulate_scalp(tmp_path / "new", 6, 90, 3, 1)).recordings):
        focus = _Person.draw(np.random.default_rng([3, index])).focus.upper()
        (start, end), table = recording.seizures[0], detector.detect(recording).to_table()
        found = table[
            (table["eventType"] == "sz") & (table["onset"] < end) & (table["onset"] + table["duration"] > start)
        ]
        hits += any(focus in channels.split(",")[0].split("-") for channels in found["channels"])
    assert hits >= 5
