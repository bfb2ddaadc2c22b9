import numpy as np
import pybv
import pytest
from eeglabio.raw import export_set
from hypothesis import given
from hypothesis import strategies as st

from ictograph import InputError, read_recording
from ictograph.preparation.damage import DamageLog
from ictograph.preparation.filters import Resampler
from ictograph.preparation.inspection import inspect_recording
from ictograph.preparation.montage import DOUBLE_BANANA, derive, derive_any
from ictograph.preparation.preparer import Preparation, PreparedRecording, Preparer

ELECTRODES = sorted({electrode for pair in DOUBLE_BANANA for electrode in pair.split("-")})
VOLTAGE = dict(zip([*ELECTRODES, "CS2"], np.random.default_rng(0).normal(size=(20, 5)), strict=True))
EXPECTED = np.array([VOLTAGE[pair.split("-")[0]] - VOLTAGE[pair.split("-")[1]] for pair in DOUBLE_BANANA])


def pairs(names):
    return {f"{a}-{b}": VOLTAGE[a] - VOLTAGE[b] for a, b in names}


@pytest.mark.parametrize(
    "channels",
    [
        {name: VOLTAGE[name] for name in ELECTRODES},
        {f"EEG {name.replace('T7', 'T3').replace('P8', 'T6').title()}-REF": VOLTAGE[name] for name in ELECTRODES},
        pairs((name, "CS2") for name in ELECTRODES),
        pairs((name, "CZ") for name in ELECTRODES if name != "CZ"),
        pairs(pair.split("-")[::-1] for pair in reversed(DOUBLE_BANANA)),
        pairs(pair.split("-") for pair in DOUBLE_BANANA if pair != "T7-P7"),
        {("EEG {}-REF", "{}", "POL {}-Ref")[i % 3].format(name): VOLTAGE[name] for i, name in enumerate(ELECTRODES)},
    ],
    ids=["referential", "old names", "CS2", "against Cz", "reversed", "closed by the other chain", "mixed styles"],
)
def test_every_wiring_gives_the_same_montage(channels):
    montage = derive(channels)
    np.testing.assert_allclose(montage.apply(np.array([channels[name] for name in montage.inputs])), EXPECTED)


def test_electrodes_against_different_references_are_not_subtracted():
    assert derive(["Fz-A1", "Cz-A2", "Pz-A2"], ["FZ-CZ", "CZ-PZ"]).missing == ("FZ-CZ",)


def test_a_label_without_a_reference_shares_the_only_one_there_is():
    montage, notes = Preparation(("FZ-CZ", "CZ-PZ")).montage(["Fz-LE", "Cz", "Pz-A1A2"], (), "x.edf")
    assert (montage.missing, notes) == ((), ["took the reference to be LE where the label names none: Cz"])
    for labels in (["Fz-LE", "Cz", "Pz-Avg"], ["Fz-A1", "Cz"], ["Fz-REF", "Cz-Avg"], ["Fz-Pz", "Cz"]):
        assert derive(labels, ["FZ-CZ"]).missing == ("FZ-CZ",)


@pytest.mark.parametrize("stated_in", ["header", "json", "channels", "eeglab", None])
def test_a_reference_without_a_channel_is_zero_against_itself(tmp_path, stated_in):
    names = [name for name in ELECTRODES if name != "CZ"]
    volts = np.tile([4e-5 * (VOLTAGE[name] - VOLTAGE["CZ"]) for name in names], 256)
    path = tmp_path / ("a.set" if stated_in == "eeglab" else "a.vhdr")
    if stated_in == "eeglab":
        export_set(str(path), volts, 256, names, ref_channels="Cz")
    else:
        pybv.write_brainvision(data=volts, sfreq=256, ch_names=names, fname_base="a", folder_out=tmp_path)
    if stated_in == "header":
        path.write_text(path.read_text("utf-8").replace(",,0.1,", ",Cz,0.1,"), "utf-8")
    if stated_in == "channels":
        (tmp_path / "a_channels.tsv").write_text("name\treference\n" + "".join(f"{name}\tCz\n" for name in names))
    said = "single electrode placed on Cz" if stated_in == "json" else "2 cm behind Cz"
    (tmp_path / "a_eeg.json").write_text(f'{{"EEGReference": "{said}"}}')
    recording = read_recording(path)
    if stated_in is None:
        with pytest.raises(InputError, match=r"cannot build FZ-CZ, CZ-PZ .* name it as EEGReference"):
            PreparedRecording(recording, Preparation())
    else:
        montage = PreparedRecording(recording, Preparation()).montage
        np.testing.assert_allclose(montage.apply(recording.read(0, 5, montage.inputs)), 40 * EXPECTED, atol=1e-3)
        assert inspect_recording(recording).missing_channels == ()


def test_missing_electrodes_are_refused_or_filled_or_left_out():
    labels = [name for name in ELECTRODES if name != "FZ"]
    with pytest.raises(InputError, match=r"x\.edf: cannot build FZ-CZ from .*ictonet"):
        Preparation().montage(labels, (), "x.edf")
    filled, notes = Preparation(missing="zero").montage(labels, (), "x.edf")
    assert notes == ["filled with zeros: FZ-CZ"]
    assert not filled.apply(np.array([VOLTAGE[name] for name in filled.inputs]))[16].any()
    assert len(Preparation(missing="adapt").montage(labels, (), "x.edf")[0].channels) == 17


def test_a_bad_channel_is_never_read():
    montage, notes = Preparation().montage(ELECTRODES, ["T7"], "x.edf")
    assert "T7" not in montage.inputs
    assert notes == ["marked bad and not used: T7", "filled with zeros: F7-T7, T7-P7"]


def test_a_sparse_montage_uses_what_there_is():
    assert derive_any(["P4", "F3", "F4", "F7"]).channels == ("F3-F7", "F4-F3", "P4-F4")
    assert derive_any(["T7-FT9", "BTEleft", "FZ-CZ"]).channels == ("FZ-CZ", "T7-FT9")


@pytest.mark.parametrize("sfreq", [200, 250, 500, 512, 999.41, 2048])
def test_resampling_keeps_time_and_removes_what_would_alias(sfreq):
    def wave(rate, samples):
        return np.sin(2 * np.pi * 23.7 * np.arange(samples)[None] / rate)

    # A drift of one part in a million would show as an error of 0.09 by the end.
    samples, resampler = int(600 * sfreq), Resampler(sfreq, 256)
    signal = wave(sfreq, samples) + (sfreq > 400) * np.sin(2 * np.pi * 190 * np.arange(samples) / sfreq)
    result = np.hstack([resampler.push(signal), resampler.flush(1)])
    assert result.shape == (1, 600 * 256)
    np.testing.assert_allclose(result[:, 20:-20], wave(256, 600 * 256)[:, 20:-20], atol=0.01)


@given(st.sampled_from([200, 256, 500, 999.41]), st.lists(st.integers(0, 1500), max_size=8), st.booleans())
def test_pieces_give_the_same_samples_as_the_whole(sfreq, cuts, live):
    signal = np.random.default_rng(0).normal(size=(19, 1500))
    signal[3, :10] = signal[5, 700:900] = np.nan

    def prepared(pieces):
        preparer = Preparer(Preparation(), derive(ELECTRODES), sfreq, 50, live)
        return np.hstack([*map(preparer.push, pieces), preparer.flush()])

    whole = prepared([signal])
    assert np.isfinite(whole).all()
    np.testing.assert_array_equal(prepared(np.split(signal, sorted(cuts), axis=1)), whole)


@pytest.mark.parametrize(("line_freq", "hertz", "gain"), [(60, 60, 0), (60, 50, 1), (None, 50, 0), (50, 10, 1)])
def test_the_notch_takes_the_mains_and_the_high_pass_the_offset(line_freq, hertz, gain):
    preparer = Preparer(Preparation(), derive(["FZ-CZ"], ["FZ-CZ"]), 256, line_freq)
    result = preparer.push(5000 + np.sin(2 * np.pi * hertz * np.arange(2560)[None] / 256))[0]
    assert np.sqrt(2 * np.mean(result[-512:] ** 2)) == pytest.approx(gain, abs=0.02)
    assert abs(result).max() < 1.5


@given(st.lists(st.integers(0, 2560), max_size=6))
def test_damage_is_counted_by_kind_and_timed_however_the_signal_is_cut(cuts):
    signal = 50 * np.random.default_rng(0).normal(size=(4, 2560))
    signal[0, 301], signal[1, 256:1024], signal[2, :512] = np.nan, 7, signal[2, :512].clip(-30, 30)
    signal[1, 2304:] = signal[3, 1280:1536] = 0
    log = DamageLog(["a", "b", "c", "d"], 256)
    for piece in np.split(signal, sorted(cuts), axis=1):
        log.push(piece)
    assert log.notes == [
        "lost (NaN) for up to 1 s: a between 1 and 2 s",
        "flat for up to 4 s: b between 1 and 4 s, 9 and 10 s; d between 5 and 6 s",
        "saturated for up to 2 s: c between 0 and 2 s",
    ]


def test_a_flat_stretch_is_given_its_true_times_after_a_gap(tmp_path, write_edf):
    signals = np.random.default_rng(0).normal(0, 400, (2, 900, 200))
    signals[1, 611:647] = 0
    stamps = [second + 100 * (second >= 300) for second in range(900)]
    path = write_edf(tmp_path / "a.edf", seconds=900, rates=200, signals=signals, notes=[], stamps=stamps)
    prepared = PreparedRecording(read_recording(path), Preparation(("FP1-F7",)))
    assert sum(chunk.shape[1] for chunk in prepared.chunks()) == 1000 * 256
    assert prepared.damage == ["flat for up to 36 s: F7 between 711 and 747 s"]
    (sampled,) = (text for text in inspect_recording(read_recording(path)).warnings if "checked" in text)
    assert sampled.endswith("F7 between 711 and 747 s")


@pytest.mark.parametrize("name", ["chb12_27-1", "chb12_28-1", "chb12_29-1", "chb12_06-1"])
def test_chb12s_changing_montages_give_the_18_channels(samples, name):
    recording = read_recording(samples / f"chbmit/chb12/{name}.edf")
    prepared = PreparedRecording(recording, Preparation())
    signal = dict(zip(prepared.montage.channels, np.hstack(list(prepared.chunks())), strict=True))
    assert tuple(signal) == DOUBLE_BANANA
    # Both chains run from Fp1 to O1, so their sums are the same voltage.
    temporal, parasagittal = (sum(signal[pair] for pair in DOUBLE_BANANA[at : at + 4]) for at in (0, 4))
    assert np.corrcoef(temporal, parasagittal)[0, 1] > 0.999
