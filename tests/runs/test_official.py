"""A corpus's own split, and SzCORE's leave-one-subject-out."""

import json
import shutil

import pytest

import ictograph
from ictograph import InputError, InputWarning, read_dataset
from ictograph.simulation.scalp import simulate_scalp

# In sorted order the first people would be tested on, so these folders are no fold. The person "bbbbbbbb" is in two.
PLACES = [
    ("train", "aaaaaaaa"),
    ("train", "bbbbbbbb"),
    ("train", "cccccccc"),
    ("dev", "dddddddd"),
    ("eval", "bbbbbbbb"),
    ("eval", "eeeeeeee"),
]
QUICK = {"model": "line_length", "max_epochs": 1}


@pytest.fixture(scope="module")
def tusz(tmp_path_factory):
    root = tmp_path_factory.mktemp("tusz")
    recordings = read_dataset(simulate_scalp(tmp_path_factory.mktemp("source"), 6, 40, seed=3, n_runs=1)).recordings
    for session, ((folder, person), recording) in enumerate(zip(PLACES, recordings, strict=True)):
        path = root / f"edf/{folder}/{person}/s00{session}_2002/01_tcp_ar/{person}_s00{session}_t000.edf"
        path.parent.mkdir(parents=True)
        shutil.copy(recording.path, path)
        rows = "".join(f"TERM,{start},{end},seiz,1.0\n" for start, end in recording.seizures)
        path.with_suffix(".csv_bi").write_text("channel,start_time,stop_time,label,confidence\n" + rows)
    return root


@pytest.fixture(scope="module")
def official(tusz, tmp_path_factory):
    with pytest.warns(InputWarning, match="in both train and eval, so their files in train are left out: bbbbbbbb"):
        return ictograph.train(tusz, protocol="official", output=tmp_path_factory.mktemp("official"), **QUICK)


def scored(run):
    return sorted(set(run.predictions["recording"]))


EVAL = ["bbbbbbbb_s004_t000", "eeeeeeee_s005_t000"]


def test_the_folders_are_the_split_and_nobody_is_on_two_sides(official, cli, tmp_path):
    split = json.loads((official.folder / "split.json").read_text())
    assert split == {"train": ["aaaaaaaa", "cccccccc"], "val": ["dddddddd"], "test": ["bbbbbbbb", "eeeeeeee"]}
    assert (scored(official), official.metrics["n_recordings"]) == (EVAL, 5)
    cli("report", f"input={official.folder}", "timelines=0", f"output={tmp_path}")
    assert "\tofficial\t" in (tmp_path / "results.tsv").read_text()


@pytest.mark.filterwarnings("error::ictograph.InputWarning")
def test_evaluate_scores_the_same_recordings(official, tmp_path):
    assert ictograph.evaluate(official, output=tmp_path / "same").predictions.equals(official.predictions)
    assert scored(ictograph.evaluate(official, protocol="clips3", output=tmp_path / "clips")) == EVAL


@pytest.mark.parametrize("below", ["", "edf/eval"])
def test_any_detector_is_scored_on_the_eval_folder_alone(trained, tusz, tmp_path, below):
    assert scored(ictograph.evaluate(trained, tusz / below, protocol="official", output=tmp_path)) == EVAL


def test_data_without_the_folders_are_scored_whole_unless_they_are_asked_for(official, scalp, tmp_path):
    run = ictograph.evaluate(official, scalp, output=tmp_path / "whole")
    assert (len(scored(run)), run.config["protocol"]["name"]) == (2, "continuous")
    with pytest.raises(InputError, match="holds no folder eval"):
        ictograph.evaluate(official, scalp, protocol="official", output=tmp_path / "asked")


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("fold=1", "fold= would do nothing"),
        ("split.test=[aaaaaaaa]", "split.test= would do nothing"),
        ("protocol.n_val=2", "protocol.n_val= would do nothing"),
        ("protocol.folders=[train,val,eval]", "holds no folder val"),
        ("protocol.folders=[train,eval,eval]", "must name three folders"),
    ],
)
def test_what_contradicts_the_folders_is_refused(tusz, tmp_path, word, cause):
    with pytest.raises(InputError, match=cause):
        ictograph.train(tusz, protocol="official", overrides=[word], output=tmp_path, **QUICK)


def test_leave_one_out_tests_every_second_of_one_person(tusz, tmp_path):
    run = ictograph.train(tusz, protocol="leave_one_out", fold=1, output=tmp_path / "run", **QUICK)
    assert (scored(run), len(run.predictions)) == (["bbbbbbbb_s001_t000", "bbbbbbbb_s004_t000"], 80)
    with pytest.raises(InputError, match="folds 0 to 4"):
        ictograph.train(tusz, protocol="leave_one_out", fold=5, output=tmp_path / "none", **QUICK)


@pytest.fixture
def converted(tmp_path):
    """As SzCORE's conversion has it. The first and the last subject are one patient."""
    root = simulate_scalp(tmp_path / "bids", 5, 40, seed=3, n_runs=1)
    subjects = sorted(folder.name for folder in root.glob("sub-*"))
    rows = zip(subjects, "abcda", ["train", "train", "Dev", "eval", "eval"], strict=True)
    (root / "participants.tsv").write_text("participant_id\tTUH_id\tsplit\n" + "\n".join(map("\t".join, rows)))
    return root, [subject.removeprefix("sub-") for subject in subjects]


def test_the_split_may_be_a_column_of_the_participants(converted, cli, tmp_path):
    root, people = converted
    keys = "data=tusz", f"data.root={root}", "protocol=official", "model=line_length", "trainer.max_epochs=1"
    assert f"are left out: {people[0]}" in cli("train", *keys, f"output={tmp_path / 'run'}").stderr
    split = json.loads((tmp_path / "run/split.json").read_text())
    assert [split[side] for side in ("train", "val", "test")] == [people[1:2], people[2:3], people[3:]]
    refusal = cli("train", *keys, "protocol.folders=[train,val,test]", f"output={tmp_path / 'other'}", ok=False)
    assert "its split is Dev, eval, train" in refusal.stderr
