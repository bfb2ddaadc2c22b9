import pickle
from dataclasses import replace

import mne
import numpy as np
import pytest
import scipy.io

from ictograph import InputError
from ictograph.datasets import read_dataset, read_recording
from ictograph.preparation.mains import mains_frequency
from ictograph.recordings import Recording

MICROVOLTS = np.random.default_rng(0).normal(0, 40, (3, 2560))


def make_raw(volts=MICROVOLTS * 1e-6, labels=("Fp1", "F7", "ECG"), kinds="eeg"):
    raw = mne.io.RawArray(volts, mne.create_info(list(labels), 256, kinds), verbose="error")
    return raw.set_annotations(mne.Annotations([2, 6], [0, 0], ["sz onset", "sz end"]))


def save(path, raw=None):
    raw = raw or make_raw()
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    return path


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".fif", ".set"])
def test_every_format_gives_the_same_recording(tmp_path, suffix):
    folder = tmp_path / "données (2024), [copy]"
    path = save(folder / f"night 1{suffix}")
    (folder / f"._night 1{suffix}").write_bytes(b"\0\5\26\7")
    before = sorted(folder.iterdir())
    dataset = read_dataset(folder)
    (recording,) = pickle.loads(pickle.dumps(dataset.recordings))
    assert (recording.channels, recording.seizures, recording.warnings) == (("Fp1", "F7"), ((2, 6),), ())
    np.testing.assert_allclose(recording.read(), MICROVOLTS[:2], atol=0.01)
    np.testing.assert_array_equal(np.hstack(list(recording.chunks(samples=999))), recording.read())
    assert recording.files[0] == path
    assert sorted(recording.files) == before[1:] == sorted(folder.iterdir())[1:]
    assert dataset.unusable == ()
    assert len(pickle.dumps(recording)) < 3000


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".fif"])
def test_extensions_may_be_capitals(tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}").rename(tmp_path / f"a{suffix.upper()}")
    np.testing.assert_allclose(read_recording(path).read(), MICROVOLTS[:2], atol=0.01)


def test_where_capitals_cannot_be_read_the_message_says_so(tmp_path):
    with pytest.raises(InputError, match=r"Rename it to end in \.vhdr"):
        read_recording(save(tmp_path / "a.vhdr").rename(tmp_path / "a.VHDR"))


def test_eeglab_with_its_samples_in_a_truncated_second_file(tmp_path):
    path = save(tmp_path / "a.set")
    fields = {key: value for key, value in scipy.io.loadmat(path).items() if not key.startswith("__")}
    fields["data"].T[:2000].astype("<f4").tofile(tmp_path / "a.fdt")
    scipy.io.savemat(path, {**fields, "data": "a.fdt"})
    dataset = read_dataset(tmp_path)
    (recording,) = dataset.recordings
    assert (recording.files, dataset.unusable) == ((path, tmp_path / "a.fdt"), ())
    np.testing.assert_allclose(recording.read(), MICROVOLTS[:2, :2000], atol=0.01)
    assert "is truncated" in recording.warnings[0]


@pytest.mark.parametrize(("suffix", "holder"), [(".vhdr", ".eeg"), (".fif", ".fif")])
def test_a_truncated_file_gives_what_it_holds(tmp_path, suffix, holder):
    path = save(tmp_path / f"a{suffix}")
    data = path.with_suffix(holder)
    data.write_bytes(data.read_bytes()[:-7001])
    recording = read_recording(path)
    assert 7 <= recording.duration < 8
    np.testing.assert_allclose(recording.read(), MICROVOLTS[:2, : recording.n_times], atol=0.01)
    assert "is truncated" in recording.warnings[0]


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".fif", ".set"])
def test_empty_foreign_and_unfetched_files_say_which_they_are(tmp_path, suffix):
    (tmp_path / f"empty{suffix}").touch()
    (tmp_path / f"letter{suffix}").write_text("Dear colleague, " * 50)
    (tmp_path / f"link{suffix}").symlink_to("../.git/annex/objects/Xk/MD5E-s1")
    (tmp_path / f"pointer{suffix}").write_text("/annex/objects/MD5E-s1")
    empty, letter, link, pointer = (file.reason for file in read_dataset(tmp_path).unusable)
    assert "is empty" in empty
    assert "not EEG" in letter or "cannot be read as EEG" in letter
    assert "never fetched" in link
    assert "never fetched" in pointer


def test_brainvision_works_through_annex_links_and_names_one_not_fetched(tmp_path):
    path, store = save(tmp_path / "data" / "a.vhdr"), tmp_path / ".git/annex"
    store.mkdir(parents=True)
    for number, file in enumerate(sorted(path.parent.iterdir())):
        file.symlink_to(file.rename(store / f"{number}{file.suffix}"))
    assert [recording.seizures for recording in read_dataset(path.parent).recordings] == [((2, 6),)]
    (store / "0.eeg").unlink()
    (file,) = read_dataset(path.parent).unusable
    assert "a.eeg: is a git-annex link that was never fetched" in file.reason


def test_a_brainvision_header_cannot_claim_a_billion_channels(tmp_path):
    path = save(tmp_path / "a.vhdr")
    path.write_text(path.read_text().replace("NumberOfChannels=3", "NumberOfChannels=1000000000"))
    with pytest.raises(InputError, match="the limit is 1 to 1024"):
        read_recording(path)


def test_a_fif_whose_tags_run_in_a_circle_is_refused(tmp_path):
    path = save(tmp_path / "a_raw.fif")
    data = path.read_bytes()
    path.write_bytes(data[:68] + (36).to_bytes(4, "big") + data[72:])
    with pytest.raises(InputError, match="run in a circle"):
        read_recording(path)


def test_a_split_fif_is_one_recording(tmp_path):
    raw = make_raw(np.tile(MICROVOLTS * 1e-6, 30))
    files = raw.save(tmp_path / "a_raw.fif", split_size=1_500_000, verbose="error")
    (recording,) = read_dataset(tmp_path).recordings
    assert len(recording.files) == len(files) > 1
    assert recording.n_times == raw.n_times
    files[-1].unlink()
    with pytest.raises(InputError, match=f"is continued in {files[-1].name}, which is missing"):
        read_recording(files[0])


def test_a_raw_is_treated_like_a_file():
    raw = make_raw(labels=["T8-P8-0", "T8-P8-1", "Cz"], kinds=["eeg", "eeg", "stim"]).crop(1)
    recording = Recording.from_raw(raw)
    assert (recording.channels, recording.seizures) == (("T8-P8",), ((1, 5),))
    np.testing.assert_allclose(recording.read(), MICROVOLTS[:1, 256:])


def test_a_raw_in_microvolts_is_noticed_and_lost_samples_stay_lost():
    values = MICROVOLTS.copy()
    values[0, :300] = np.nan
    raw = make_raw(values, kinds="misc")
    raw.info["bads"] = ["F7"]
    recording = Recording.from_raw(raw)
    np.testing.assert_allclose(recording.read(), values[:2])
    assert recording.bads == ("F7",)
    assert "judged from the amplitude to be µV" in recording.warnings[0]


@pytest.mark.parametrize("mains", [50, 60, None])
def test_mains_comes_from_the_spectrum_unless_it_is_stated(mains):
    hum = 20 * np.sin(2 * np.pi * (mains or 0) * np.arange(2560) / 256)
    recording = Recording.from_raw(make_raw((MICROVOLTS + 2 * hum) * 1e-6))
    assert (recording.line_freq, mains_frequency(recording)) == (None, mains)
    assert mains_frequency(replace(recording, line_freq=50.0)) == 50
