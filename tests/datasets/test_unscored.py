"""Reading time that is neither seizure nor background."""

import json
import math
import time
from dataclasses import replace

import mne
import numpy as np
import pytest

from ictograph import InputError, Recording, read_dataset, read_recording
from ictograph.datasets import Layout, Marks, index

BAD = {"unscored": ["^BAD_"]}


@pytest.fixture
def night(write_edf, tmp_path):
    """Write a minute of EEG with these notes inside it, and this table beside it."""

    def write(notes=None, table=None):
        path = write_edf(tmp_path / "data/night.edf", seconds=60, notes=notes)
        if table:
            path.with_name("night_events.tsv").write_text("\n".join("\t".join(row.split(",")) for row in table))
        return path

    return write


def test_spans_from_every_source_are_sorted_merged_and_cut_to_the_recording(night):
    notes = [(50, 30, "BAD_lead"), (2, 3, "BAD_muscle"), (30, 2, "eyes closed")]
    path = night(notes, ["onset,duration,description", "20,5,seizure", "4,4,BAD_blink", "8,1,bad_chewing"])
    recording = read_recording(path, markers=BAD)
    assert (recording.unscored, recording.seizures, recording.warnings) == (((2, 9), (50, 60)), ((20, 25),), ())
    assert read_recording(path).unscored == ()


@pytest.mark.parametrize(
    "table",
    [
        ["onset,end,description", "4,9,BAD_muscle"],
        ["onset,duration,trial_type,note", "4,5,artifact,BAD_lead"],
        ["onset,duration,description", "4,5,Comment/BAD_lead"],
        ["onset,duration,description", "4,5,BAD_possible seizure"],
    ],
)
def test_a_table_may_say_it_in_any_way_and_the_rest_is_background(night, table):
    recording = read_recording(night(table=table), markers=BAD)
    assert (recording.unscored, recording.seizures, recording.warnings) == (((4, 9),), (), ())


def test_with_the_key_off_a_note_that_is_not_understood_stays_so(night):
    assert read_recording(night(table=["onset,duration,description", "4,5,BAD_xyz"])).seizures is None


@pytest.mark.parametrize(
    ("notes", "table"),
    [
        ([(10, 5, "BAD_seizure")], None),
        ([(10, 1, "BAD_sz onset"), (15, 1, "BAD_sz end")], None),
        (None, ["onset,duration,trial_type,note", "10,5,seizure,BAD_muscle"]),
    ],
)
def test_a_seizures_mark_stays_one(night, notes, table):
    recording = read_recording(night(notes, table), markers=BAD)
    assert (recording.seizures, recording.unscored) == (((10, 15),), ())


def test_ignore_wins(night):
    assert read_recording(night([(2, 3, "BAD_lead")]), markers=BAD | {"ignore": ["lead"]}).unscored == ()


def test_what_leaves_nothing_out_is_warned_of_even_where_a_table_settles_the_seizures(night):
    path = night([(7, 0, "BAD_pop")], ["onset,duration,description", "20,5,seizure", "90,5,BAD_lead"])
    recording = read_recording(path, markers=BAD)
    assert recording.unscored == ()
    assert recording.warnings == (
        "the unscored annotation at 7 s has no duration, so it leaves nothing out",
        "the unscored annotation at 90 s lies outside the recording",
    )


def test_a_hint_at_a_seizure_without_a_duration_still_leaves_the_recording_unlabelled(night):
    assert read_recording(night([(7, 0, "BAD_possible sz")]), markers=BAD, assume_seizure_free=True).seizures is None


def test_a_row_without_an_onset_is_not_put_at_the_start(night):
    with pytest.raises(InputError, match="needs an onset"):
        read_recording(night(table=["onset,duration,description", "n/a,5,BAD_lead"]), markers=BAD)


def test_a_cropped_raw_gives_its_own_seconds():
    signal = np.random.default_rng(0).normal(0, 4e-5, (2, 6000))
    raw = mne.io.RawArray(signal, mne.create_info(["Fp1", "F7"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([15, 30], [2.5, 5], ["BAD_lead", "BAD_seizure"]))
    recording = Recording.from_raw(raw.crop(10), markers=BAD)
    assert (recording.unscored, recording.seizures) == (((5, 7.5),), ((20, 25),))


def test_a_layout_gives_the_time_that_nobody_has_read(night):
    layout = Layout("ward", lambda path: "anna", lambda *_: Marks((), unscored=((40, math.inf), (0, 5))))
    (recording,) = read_dataset(night().parent, layout).recordings
    assert (recording.unscored, recording.seizures) == (((0, 5), (40, 60)), ())
    assert replace(recording, person="other").unscored == recording.unscored


def test_the_index_keeps_it(night, tmp_path, monkeypatch):
    root = night([(2, 3.5, "BAD_lead")]).parent
    time.sleep(0.06)  # a tick of the file system's clock
    index.read_indexed(root, tmp_path / "index", None, {"markers": BAD})
    monkeypatch.delattr(index, "read_dataset")
    (recording,) = index.read_indexed(root, tmp_path / "index", None, {"markers": BAD}).recordings
    assert recording.unscored == ((2, 5.5),)


def test_inspect_shows_it_only_if_there_is_any(cli, night):
    words = ["inspect", f"input={night([(2, 3.5, 'BAD_lead')])}"]
    assert "unscored seconds" not in cli(*words).stdout
    words.append("markers.unscored=['^BAD_']")
    assert "unscored seconds: 3.5" in cli(*words).stdout
    assert json.loads(cli(*words, "format=json").stdout)[0]["unscored"] == [[2, 5.5]]
