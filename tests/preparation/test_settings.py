"""Channels, reference, band and normalisation, against MNE and their definitions."""

from dataclasses import replace
from itertools import pairwise

import mne
import numpy as np
import pytest

from ictograph import InputError, Recording, read_recording
from ictograph.preparation.normalising import MEMORY_SECONDS, Normaliser
from ictograph.preparation.preparer import Preparation, PreparedRecording
from ictograph.runs.config.composing import defaults, options


def preset(name, **changes):
    return Preparation(**defaults("train", preprocessing=name)["preprocessing"] | changes)


def derived(preparation, recording):
    montage, notes = preparation.montage(recording.channels, recording.bads, recording, recording.references)
    return montage.apply(recording.read(0, 2000, montage.inputs)), notes


def prepared(recording, preparation):
    return np.hstack(list(PreparedRecording(recording, preparation).chunks()))


@pytest.fixture
def raw(scalp):
    return mne.io.read_raw(next(scalp.rglob("*.edf")), preload=True, verbose="error")


def test_the_default_preset_is_the_default():
    assert preset("bipolar18") == Preparation()
    assert [len(preset(name).channels) for name in options("preprocessing")] == [19, 18, 22, 4]


def test_the_average_is_mnes_and_leaves_out_what_is_not_listed(raw):
    wanted = Preparation(("O1", "CZ", "FP2", "T3"), reference="average")
    found, _ = derived(wanted, Recording.from_raw(raw))
    expected = raw.pick(["O1", "Cz", "Fp2", "T7"]).set_eeg_reference("average", verbose="error").get_data(stop=2000)
    np.testing.assert_allclose(found, 1e6 * expected, atol=1e-6)


def test_any_reference_or_a_linked_bipolar_file_gives_the_same_average(raw):
    expected, _ = derived(preset("average19"), Recording.from_raw(raw))
    names, volts = raw.ch_names, raw.get_data()
    chain = mne.create_info([f"{a}-{b}" for a, b in pairwise(names)], 256, "eeg")
    others = [name for name in names if name != "Cz"]
    against_cz = mne.create_info([f"{name}-Cz" for name in others], 256, "eeg")
    for info, data in ((chain, -np.diff(volts, axis=0)), (against_cz, raw.get_data(others) - raw.get_data(["Cz"]))):
        found, notes = derived(preset("average19"), Recording.from_raw(mne.io.RawArray(data, info, verbose="error")))
        np.testing.assert_allclose(found, expected, atol=1e-6)
        assert not notes


def test_a_bad_electrode_is_zero_and_not_in_the_average(raw):
    found, notes = derived(preset("average19"), replace(Recording.from_raw(raw), bads=("Fp1",)))
    assert not found[0].any()
    np.testing.assert_allclose(found.sum(axis=0), 0, atol=1e-6)
    assert "filled with zeros: FP1" in notes


def test_one_lost_electrode_leaves_the_others_their_average(raw):
    whole = prepared(Recording.from_raw(raw), preset("average19"))
    raw.apply_function(lambda volts: np.where(np.arange(len(volts)) > 2560, np.nan, volts), picks=["F3"])
    lost = prepared(Recording.from_raw(raw), preset("average19"))
    assert np.corrcoef(whole[4, 3000:], lost[4, 3000:])[0, 1] > 0.95


@pytest.mark.parametrize(("sfreq", "mains"), [(100, 50), (100, 60), (128, 60)])
def test_the_mains_is_removed_at_any_rate(sfreq, mains):
    hum = 1e-4 * np.sin(2 * np.pi * mains * np.arange(5120) / 256 + 1)
    raw = mne.io.RawArray([hum], mne.create_info(["Cz"], 256, "eeg"), verbose="error")
    assert prepared(Recording.from_raw(raw), Preparation(("CZ",), sfreq))[0, 10 * sfreq : 19 * sfreq].std() < 0.1


def test_chb_mits_midline_is_linked_to_nothing_and_that_is_said(samples):
    recording = read_recording(min((samples / "chbmit").rglob("chb01*.edf")))
    with pytest.raises(InputError, match=r"cannot build FZ, CZ, PZ .* zero_fill=true"):
        derived(preset("average19"), recording)
    found, notes = derived(preset("average19", missing="zero"), recording)
    assert notes[-1].endswith("averaged apart: FZ, CZ, PZ")
    np.testing.assert_allclose(found[8] - found[9], recording.read(0, 2000, ["FZ-CZ"])[0], atol=1e-6)
    with pytest.raises(InputError, match="reference=average"):
        derived(preset("average19", reference="recorded"), recording)


def test_a_files_own_labels_are_taken_in_the_order_given():
    volts = 2e-5 * np.random.default_rng(0).standard_normal((3, 2560))
    raw = mne.io.RawArray(volts, mne.create_info(["BTE left", "BTE right", "Cross"], 256, "eeg"), verbose="error")
    found, notes = derived(Preparation(("Cross", "bte left")), Recording.from_raw(raw))
    np.testing.assert_allclose(found, 1e6 * volts[[2, 0], :2000])
    assert not notes


def test_a_net_for_any_montage_gets_no_channel_beyond_a_few_that_were_asked_for(raw):
    recording = Recording.from_raw(raw.drop_channels(["F7", "F8", "P8"]))
    assert PreparedRecording(recording, preset("temporal4", missing="adapt")).montage.channels == ("T7-P7",)


@pytest.mark.parametrize(("hertz", "gain"), [(5, 1), (30, 2**-0.5), (80, 0)])
def test_band_rate_and_scale(hertz, gain):
    tone = 5e-5 * np.sin(2 * np.pi * hertz * np.arange(5000) / 500)
    raw = mne.io.RawArray([tone], mne.create_info(["Cz"], 500, "eeg"), verbose="error")
    signal = prepared(Recording.from_raw(raw), Preparation(("CZ",), 200, lowpass=30, scale=0.01))
    assert signal.shape == (1, 2000)
    assert signal[0, 1000:1800].std() * 2**0.5 == pytest.approx(0.5 * gain, abs=0.01)


@pytest.mark.parametrize("kind", ["zscore", "robust"])
def test_normalising_is_by_the_last_ten_minutes_however_the_signal_is_cut(kind):
    rng = np.random.default_rng(0)
    signal = 100 + rng.standard_normal((2, 700 * 8)) * np.linspace(10, 90, 700 * 8)
    signal[1, : 3 * 8] = 7
    whole = Normaliser(kind, 2, 8).push(signal, last=True)
    cut = Normaliser(kind, 2, 8)
    np.testing.assert_allclose(np.hstack([cut.push(x) for x in np.hsplit(signal, [3, 3, 50, 5001])]), whole, atol=1e-9)
    assert not whole[1, : 3 * 8].any()
    for second in (0, 20, 699):
        past = signal[0, max(second + 1 - MEMORY_SECONDS, 0) * 8 : (second + 1) * 8]
        low, middle, high = np.percentile(past.reshape(-1, 8), [25, 50, 75], axis=1)
        centre, spread = (past.mean(), past.std()) if kind == "zscore" else (np.median(middle), np.median(high - low))
        np.testing.assert_allclose(whole[0, second * 8 : (second + 1) * 8], (past[-8:] - centre) / spread, atol=1e-9)


@pytest.mark.parametrize(
    "wrong",
    [
        {"sfreq": 200.5},
        {"sfreq": 8},
        {"sfreq": 128, "lowpass": 64},
        {"highpass": 4, "lowpass": 2},
        {"normalize": "minmax"},
        {"scale": 0},
        {"channels": []},
        {"channels": "CZ"},
        {"channels": ["T3", "T7"]},
        {"channels": ["CZ"], "reference": "average"},
        {"reference": "ears"},
    ],
)
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(InputError, match=f"preprocessing.{list(wrong)[-1]}"):
        Preparation(**wrong)
