"""The clinical systems' own formats, against MNE's reading of the same bytes."""

import pickle
import shutil
import struct
from contextlib import suppress

import mne
import numpy as np
import pybv
import pytest
import scipy.io
from eeglabio.raw import export_set
from hypothesis import given, settings
from hypothesis import strategies as st

from ictograph import InputError, read_dataset, read_recording

LABELS = ("FP1", "F7", "CZ")
STEPS = np.random.default_rng(0).normal(0, 400, (3, 2000)).round()


def persyst(folder, dtype="<i2", info="", rest=""):
    STEPS.T.astype(dtype).tofile(folder / "a.dat")
    (folder / "a.lay").write_text(
        f"[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=200\nCalibration=0.1\nWaveformCount=3\n{info}"
        f"DataType={7 * (dtype == '<i4')}\n[ChannelMap]\nFP1=1\nF7=2\nCZ=3\n{rest}"
        "[Comments]\n2.000,0.000,0,65543,sz onset, left\n6.000,0.000,0,65543,sz end\n"
    )
    return folder / "a.lay"


def nicolet(folder):
    STEPS.T.astype("<i2").tofile(folder / "a.data")
    (folder / "a.head").write_text(
        "start_ts=2021-03-02 10:00:00.000\nnum_samples=2000\nsample_freq=200\nconversion_factor=0.1\n"
        "num_channels=3\nelec_names=[FP1,F7,CZ]\nsample_bytes=2\n"
    )
    return folder / "a.data"


def nihon(folder):
    """Two blocks of 4 and 6 s, and a log with a note in Windows-1252."""
    version, data = b"EEG-1100A V01.00", bytearray(0x1800)
    data[:16] = data[0x81:0x91] = version
    data[0x91:0x96], data[0x400 + 17], data[0x17FE] = struct.pack("<BI", 1, 0x400), 2, 1
    for index, block in enumerate(np.split(STEPS, [800], axis=1)):
        struct.pack_into("<I", data, 0x400 + 18 + 20 * index, len(data))
        data += bytes(0x1A) + struct.pack("<HI6xB", 200, block.shape[1] // 20, 3)
        data += b"".join(bytes([code]).ljust(10, b"\0") for code in (0, 10, 17))
        data += (np.vstack([block, block[:1] * 0]).T + 0x8000).astype("<u2").tobytes()
    log = bytearray(0x414)
    log[:16] = log[0x401:0x411] = version
    log[0x91:0x96], log[0x412] = struct.pack("<BI", 1, 0x400), 2
    for text, time in ((b"sz onset r\xe9veil", b"000002"), (b"sz end", b"000006")):
        log += (text.ljust(20, b"\0") + time).ljust(45, b"0")
    (folder / "a.EEG").write_bytes(data)
    (folder / "a.LOG").write_bytes(log)
    (folder / "a.21E").write_text("[ELECTRODE]\n0000=FP1\n0010=F7\n0017=CZ\n")
    return folder / "a.EEG"


def eeglab(folder, version="v7.3"):
    notes = [np.array(["sz onset", "sz end"]), np.array([2.0, 6.0]), np.zeros(2)]
    export_set(str(folder / "a.set"), STEPS * 1e-7, 200, list(LABELS), annotations=notes, fmt=version)
    return folder / "a.set"


def brainvision(folder):
    events = [{"onset": 400, "description": "sz", "type": "Comment"}]
    pybv.write_brainvision(
        data=STEPS * 1e-7, sfreq=200, ch_names=list(LABELS), fname_base="a", folder_out=folder, events=events
    )
    return folder / "a.vhdr"


def only_recording(folder):
    dataset = read_dataset(folder)
    (recording,) = pickle.loads(pickle.dumps(dataset.recordings))
    assert (dataset.unusable, recording.channels) == ((), LABELS)
    assert sorted(recording.files) == sorted(folder.iterdir())
    np.testing.assert_array_equal(np.hstack(list(recording.chunks(samples=333))), recording.read())
    return recording


@pytest.mark.parametrize("dtype", ["<i2", "<i4"])
def test_persyst(tmp_path, dtype):
    patient = "[Patient]\nBirthDate=01/01/70\nHand=r\nSex=m\nTestDate=03/02/2021\nTestTime=10:00:00\n"
    raw = mne.io.read_raw_persyst(persyst(tmp_path, dtype, rest=patient), verbose="error")
    recording = only_recording(tmp_path)
    np.testing.assert_allclose(recording.read(), raw.get_data() * 1e6, rtol=1e-6)
    assert (recording.seizures, recording.start_time, recording.warnings) == (((2, 6),), raw.info["meas_date"], ())


def test_persyst_without_a_patient_and_with_a_header_a_break_and_channels_out_of_order(tmp_path):
    path = persyst(tmp_path, info="HeaderLength=10\n", rest="[SampleTimes]\n0=86398\n600=1\n1000=500\n")
    path.write_text(path.read_text().replace("FP1=1\nF7=2", "F7=2\nFP1=1").replace("=a.dat", "=D:\\EEG\\old.dat"))
    (tmp_path / "a.dat").write_bytes(bytes(10) + (tmp_path / "a.dat").read_bytes())
    recording = only_recording(tmp_path)
    np.testing.assert_allclose(recording.read(), STEPS / 10)
    assert recording.unbroken_seconds() == [(0, 5), (5, 10)]


def test_nicolet(tmp_path):
    raw = mne.io.read_raw_nicolet(nicolet(tmp_path), "eeg", verbose="error")
    recording = only_recording(tmp_path)
    np.testing.assert_allclose(recording.read(), raw.get_data() * 1e6, rtol=1e-6)
    assert (recording.seizures, recording.start_time, recording.warnings) == (None, raw.info["meas_date"], ())


def test_nihon_kohden(tmp_path):
    nihon(tmp_path)
    recording = only_recording(tmp_path)
    np.testing.assert_allclose(recording.read(), STEPS * 3200 / 32768, atol=0.01)
    assert (recording.seizures, recording.unbroken_seconds()) == (((2, 6),), [(0, 4), (4, 10)])
    assert read_recording(recording.path, markers={"onset": ["réveil"]}).seizures == ((2, 6),)
    (tmp_path / "a.LOG").rename(tmp_path / "a.log")
    if not (tmp_path / "a.LOG").exists():
        with pytest.raises(InputError, match=r"a\.log cannot be read.* ends in \.LOG"):
            read_recording(recording.path)


def test_nihon_kohden_without_its_notes_is_not_seizure_free(tmp_path):
    path = nihon(tmp_path)
    (tmp_path / "a.LOG").unlink()
    assert read_recording(path, assume_seizure_free=True).seizures is None


def test_eeglab_in_matlabs_newer_format(tmp_path):
    assert eeglab(tmp_path).read_bytes().startswith(b"MATLAB 7.3")
    recording = only_recording(tmp_path)
    np.testing.assert_allclose(recording.read(), STEPS / 10, atol=1e-4)
    assert recording.seizures == ((2, 6),)


def test_a_copied_eeglab_header_never_gets_the_originals_samples(tmp_path):
    path = eeglab(tmp_path, "v5")
    fields = {key: value for key, value in scipy.io.loadmat(path).items() if not key.startswith("__")}
    scipy.io.savemat(path, {**fields, "data": "a.fdt"})
    fields["data"].T.astype("<f4").tofile(tmp_path / "a.fdt")
    with pytest.raises(InputError, match=r"a\.fdt belongs to another recording"):
        read_recording(shutil.copy(path, tmp_path / "b.set"))
    (-fields["data"]).T.astype("<f4").tofile(tmp_path / "b.fdt")
    original, copy = read_dataset(tmp_path).recordings
    np.testing.assert_allclose(copy.read(), -original.read(), atol=1e-4)


def test_coordinates_come_from_a_fif(tmp_path):
    raw = mne.io.RawArray(STEPS * 1e-7, mne.create_info(["LA1", "LA2", "LA3"], 200, "seeg"), verbose="error")
    raw.info["chs"][0]["loc"][:3], raw.info["chs"][1]["loc"][:3] = (0.01, -0.02, 0.03), 0
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert read_recording(tmp_path / "a_raw.fif").positions == {"LA1": pytest.approx((10, -20, 30))}


@pytest.mark.parametrize(
    ("write", "suffix"),
    [
        *((persyst, ".lay"), (nicolet, ".head"), (nihon, ".EEG"), (nihon, ".LOG"), (nihon, ".21E")),
        *((brainvision, ".vhdr"), (brainvision, ".vmrk")),
    ],
)
@settings(max_examples=30)
@given(
    at=st.integers(0, 10_000),
    cut=st.sampled_from([0, 1, 3, 9, 10_000]),
    patch=st.binary(max_size=4) | st.text("09,.=-e[]\n", max_size=12).map(str.encode),
)
def test_a_damaged_header_gives_a_recording_or_a_message(tmp_path_factory, write, suffix, at, cut, patch):
    path = write(tmp_path_factory.mktemp("damaged"))
    data = path.with_suffix(suffix).read_bytes()
    # Most of a header is padding or comment, so the damage goes where something stands.
    places = [index for index, byte in enumerate(data[:6250]) if byte]
    at = places[at % len(places)]
    path.with_suffix(suffix).write_bytes(data[:at] + patch + data[at + cut :])
    with suppress(InputError):
        recording = read_recording(path)
        assert recording.read().shape == (len(recording.channels), recording.n_times)


def cut_short(path, size):
    path.write_bytes(path.read_bytes()[:size])


def eeglab_with_fields(folder, has_fdt=False, **changes):
    path = eeglab(folder, "v5")
    fields = {key: value for key, value in scipy.io.loadmat(path).items() if not key.startswith("__")}
    if has_fdt:
        fields["data"].T.astype("<f4").tofile(folder / "a.fdt")
        fields["data"] = "a.fdt"
    scipy.io.savemat(path, fields | changes)
    return path


def fif(folder):
    raw = mne.io.RawArray(STEPS * 1e-7, mne.create_info(list(LABELS), 200, "eeg"), first_samp=600, verbose="error")
    raw.set_annotations(mne.Annotations([7], [2], ["seizure"])).save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def test_brainvision_keeps_marks_past_its_last_sample(tmp_path):
    path = brainvision(tmp_path)
    cut_short(tmp_path / "a.eeg", 3 * 4 * 300)
    recording = read_recording(path, assume_seizure_free=True)
    assert (recording.duration, recording.seizures) == (1.5, ((2, None),))
    assert "starts after the recording's end" in recording.warnings[-1]


def test_a_fif_that_was_cut_short_keeps_its_marks(tmp_path):
    cut_short(path := fif(tmp_path), path.stat().st_size // 2)
    recording = read_recording(path, assume_seizure_free=True)
    assert recording.duration < 7
    assert recording.seizures == ((7, 9),)


def test_nihon_kohden_keeps_marks_past_its_last_sample(tmp_path):
    path, log = nihon(tmp_path), tmp_path / "a.LOG"
    log.write_bytes(log.read_bytes().replace(b"000002", b"000102").replace(b"000006", b"000106"))
    assert read_recording(path).seizures == ((62, 66),)


@pytest.mark.parametrize("has_fdt", [True, False])
def test_an_eeglab_header_that_counts_too_few_samples_is_told(tmp_path, has_fdt):
    recording = read_recording(eeglab_with_fields(tmp_path, has_fdt, pnts=300.0))
    assert recording.seizures == ((2, 6),)
    assert "only 1.5 s were read, but the file has room for 10 s" in recording.warnings[0]


@pytest.mark.parametrize(("write", "suffix"), [(nihon, ".EEG"), (fif, ".fif"), (eeglab_with_fields, ".fdt")])
def test_a_file_far_larger_than_what_was_read_is_told(tmp_path, write, suffix):
    path = write(tmp_path, True) if suffix == ".fdt" else write(tmp_path)
    assert not read_recording(path).warnings[1:]
    with path.with_suffix(suffix).open("ab") as file:
        file.write(bytes(240_000))
    assert "only 10 s were read" in str(read_recording(path).warnings)


def test_the_stub_of_an_eeg_1200_is_refused(tmp_path):
    path = nihon(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"EEG-1100A", b"EEG-1200A") + bytes(100_000))
    with pytest.raises(InputError, match=r"EEG-1200.*Export it as EDF\+"):
        read_recording(path)


def test_the_advice_for_an_eeglab_file_fits_its_fault(tmp_path):
    with pytest.raises(InputError, match=r"cut into 2 epochs.*eeg_epoch2continuous\.$"):
        read_recording(eeglab_with_fields(tmp_path, True, trials=2.0, pnts=1000.0))
    path = eeglab_with_fields(tmp_path, True)
    (tmp_path / "a.fdt").write_bytes(bytes(4 * 2000 * 4))
    with pytest.raises(InputError, match=r"lists 3 channels, but a\.fdt is the size of 4"):
        read_recording(path)
    (tmp_path / "a.fdt").unlink()
    with pytest.raises(InputError, match=r"a\.fdt is missing"):
        read_recording(path)


def test_mnes_epochs_are_refused_as_such(tmp_path):
    info = mne.create_info(list(LABELS), 200, "eeg")
    mne.EpochsArray(STEPS[None] * 1e-7, info, verbose="error").save(tmp_path / "a-epo.fif", verbose="error")
    with pytest.raises(InputError, match=r"holds MNE's epochs.*Give the Raw"):
        read_recording(tmp_path / "a-epo.fif")


@pytest.mark.parametrize("name", ["b.edf", "b.bdf", "b.vhdr", "b.set"])
def test_seams_and_skips_outlast_mnes_export(tmp_path, name):
    halves = [mne.io.RawArray(STEPS * 1e-7, mne.create_info(list(LABELS), 200, "eeg"), verbose="error") for _ in "ab"]
    raw = mne.concatenate_raws(halves, verbose="error")
    raw.annotations.append(14, 2, "BAD_ACQ_SKIP")
    raw.export(tmp_path / name, verbose="error")
    recording = read_recording(tmp_path / name, assume_seizure_free=True)
    assert (recording.gaps, recording.pauses, recording.seizures) == (((10, 10), (14, 16)), (), ())
    assert read_recording(tmp_path / name, marks=False).gaps == recording.gaps


def test_a_late_seam_in_a_long_export_is_found(tmp_path):
    volts = np.random.default_rng(0).normal(0, 4e-5, (1, 32 * 2200))
    raw = mne.io.RawArray(volts, mne.create_info(["Cz"], 32, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([2150], [0], ["EDGE boundary"])).export(tmp_path / "a.edf", verbose="error")
    assert read_recording(tmp_path / "a.edf", marks=False).gaps == ((2150, 2150),)


@pytest.mark.parametrize(
    ("text", "seizures"),
    [
        ("Segment: REC START LONG EEG", ()),
        ("Segment: 2", ()),
        ("Segment: ALLE EEG", ()),
        ("Segment: ANFALL EEG", None),
        ("Segment: EVENT EEG", None),
        ("PAT IIA EEG", ()),
        ("Started Analyzer - XLEvent / ECG", ()),
        ("Segment: sz onset", ((1, None),)),
        ("Segment: Anfall", None),
    ],
)
def test_a_makers_own_notes(write_edf, tmp_path, text, seizures):
    path = write_edf(tmp_path / "a.edf", notes=[(1, 0, text)])
    assert read_recording(path, assume_seizure_free=True).seizures == seizures
