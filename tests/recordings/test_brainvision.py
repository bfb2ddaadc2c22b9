import shutil

import numpy as np
import pybv
import pytest

from ictograph import InputError, read_dataset, read_recording


@pytest.fixture
def header(tmp_path):
    volts = np.random.default_rng(0).normal(0, 4e-5, (3, 1000))
    pybv.write_brainvision(data=volts, sfreq=250, ch_names=["A1", "A2", "A3"], fname_base="x", folder_out=tmp_path)
    return tmp_path / "x.vhdr"


@pytest.mark.parametrize("unit", ["μV", "UV"])
def test_a_unit_that_mne_cannot_spell_loses_no_channel(header, unit):
    expected = read_recording(header).read()
    header.write_text(header.read_text("utf-8").replace("A2,,0.1,µV", f"A2,,0.1,{unit}"), "utf-8")
    assert unit in header.read_text("utf-8")
    np.testing.assert_allclose(read_recording(header).read(), expected, rtol=1e-5)


def test_a_missing_marker_file_is_named(header):
    header.with_suffix(".vmrk").unlink()
    assert "x.vmrk is missing or empty, and any annotations" in read_recording(header).warnings[0]
    assert read_recording(header, assume_seizure_free=True).seizures is None


def test_a_folders_name_is_not_read_as_part_of_the_header(header, tmp_path_factory):
    moved = shutil.copytree(header.parent, tmp_path_factory.mktemp("moved") / "[Comment]")
    np.testing.assert_array_equal(read_recording(moved / header.name).read(), read_recording(header).read())


def mark_a_seizure(header):
    with header.with_suffix(".vmrk").open("a", encoding="utf-8") as markers:
        markers.write("Mk7=Comment,réveil,1,1,0\nMk8=Comment,sz onset,251,1,0\nMk9=Comment,sz end,751,1,0\n")


@pytest.mark.parametrize(
    ("encoding", "codepage"), [("utf-8-sig", "UTF-8"), ("utf-16", "UTF-8"), ("cp1252", "UTF-8"), ("cp1252", "ANSI")]
)
def test_the_text_files_may_be_in_any_usual_encoding(header, encoding, codepage):
    mark_a_seizure(header)
    expected = read_recording(header).read()
    for path in (header, header.with_suffix(".vmrk")):
        text = path.read_text("utf-8").replace("Codepage=UTF-8", f"Codepage={codepage}")
        path.write_text(text, encoding, newline="\r\n")
    recording = read_recording(header)
    assert (recording.seizures, recording.warnings) == (((1, 3),), ())
    np.testing.assert_array_equal(recording.read(), expected)


def test_renamed_markers_are_found_beside_the_header(header):
    mark_a_seizure(header)
    markers = header.with_suffix(".vmrk").rename(header.with_name("y.vmrk"))
    recording = read_recording(header.rename(header.with_name("y.vhdr")))
    assert recording.seizures == ((1, 3),)
    assert markers in recording.files
    assert "so y.vmrk was read" in recording.warnings[0]


def test_a_renamed_set_is_read_from_the_files_of_its_own_stem(header):
    mark_a_seizure(header)
    expected = read_recording(header).read()
    for file in list(header.parent.iterdir()):
        file.rename(file.with_stem("y"))
    dataset = read_dataset(header.parent)
    (recording,) = dataset.recordings
    assert (recording.seizures, dataset.unusable) == (((1, 3),), ())
    assert "names x.eeg, but its files seem renamed, so y.eeg was read" in recording.warnings[0]
    np.testing.assert_array_equal(recording.read(), expected)


def test_a_copied_header_never_gets_the_originals_samples_or_marks(header):
    mark_a_seizure(header)
    copy = shutil.copy(header, header.with_stem("y"))
    with pytest.raises(InputError, match=r"y\.vhdr: its data file x\.eeg belongs to another recording"):
        read_recording(copy)
    (-np.fromfile(header.with_suffix(".eeg"), "<f4")).tofile(copy.with_suffix(".eeg"))
    original, other = read_dataset(header.parent).recordings
    np.testing.assert_array_equal(other.read(), -original.read())
    assert (original.seizures, other.seizures) == (((1, 3),), None)
    assert "x.vmrk belongs to another recording" in other.warnings[1]


def test_two_headers_cannot_share_samples(header):
    shutil.copy(header.rename(header.with_stem("y")), header.with_stem("z"))
    dataset = read_dataset(header.parent)
    assert [recording.name for recording in dataset.recordings] == ["y"]
    assert "z.vhdr: names x.eeg, as y.vhdr does" in dataset.unusable[0].reason
