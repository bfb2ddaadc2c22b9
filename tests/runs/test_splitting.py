"""Named people, one person's time, and the people whom earlier weights have seen."""

import json
import shutil
from dataclasses import replace
from datetime import datetime

import pytest
import torch

import ictograph
from ictograph import Detector, InputError, InputWarning, read_dataset
from ictograph.detection.data.chronology import in_order, split_in_time
from ictograph.detection.data.protocols import label_seconds
from ictograph.detection.provenance import Scored
from ictograph.detection.training.fine_tuning import settle
from ictograph.recordings import Seizure
from ictograph.simulation.scalp import simulate_scalp


def split_of(run):
    return json.loads((run.folder / "split.json").read_text())


def test_people_may_be_named_or_taken_from_a_file(fit, trained, tmp_path, cli):
    named = fit("split.test=[sim02,sub-sim05]", "split.val=sim01", output=tmp_path / "named")
    assert split_of(named) == {"train": ["sim03", "sim04", "sim06"], "val": ["sim01"], "test": ["sim02", "sim05"]}
    copied = fit(f"split.file={trained / 'split.json'}", output=tmp_path / "copied")
    assert (copied.folder / "predictions.tsv").read_bytes() == (trained / "predictions.tsv").read_bytes()
    cli("report", f"input={tmp_path}", "timelines=0")
    assert (tmp_path / "results.tsv").read_text().count("named-") == 2


def test_without_validation_people_everybody_else_trains(fit):
    run = fit("split.val=[]", fold=None)
    assert (len(split_of(run)["train"]), run.objective) == (6, None)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("split.test=[sim01] split.val=[sim01]", "sim01 on two sides"),
        ("split.test=[sim1]", "Is it sim01?"),
        ("split.test=[sim01] fold=1", "Give one of them"),
        ("split.file=nowhere.json", "nowhere.json: cannot be read"),
        ("split.val=[] false_alarms_per_day=1", "no validation patients"),
        ("split.val=[] head=graph_cut", "no validation patients"),
    ],
)
def test_a_split_that_leaks_or_cannot_be_is_refused(fit, words, cause):
    with pytest.raises(InputError, match=cause):
        fit(*words.split())


def test_a_case_stands_for_its_person(samples, tmp_path):
    with pytest.raises(InputError, match="chb01 on two sides"):
        ictograph.train(samples / "chbmit", split={"test": ["chb21"], "val": ["chb01"]}, output=tmp_path)


def test_a_copy_of_a_named_test_person_is_noticed(tmp_path):
    root = simulate_scalp(tmp_path / "data", 3, 30, n_runs=1)
    shutil.copy(next(root.rglob("*sim01*.edf")), next(root.rglob("*sim03*.edf")))
    with pytest.raises(InputError, match="same recording"):
        ictograph.train(root, split={"test": ["sim01"]}, output=tmp_path / "run")


def test_one_long_file_is_cut_midway_between_seizures(scalp):
    seizures = tuple(Seizure(start, start + 10) for start in range(50, 650, 100))
    parts = split_in_time([replace(read_dataset(scalp).recordings[0], n_times=700 * 256, seizures=seizures)], 0.5)
    assert [part[2:] for (part,) in parts.values()] == [(0, 205), (205, 305), (305, 700)]


def test_a_seizure_that_runs_into_the_next_file_stays_on_one_side(scalp):
    first, second = (replace(r, subject="a", person="a", start_time=None) for r in read_dataset(scalp).recordings)
    files = [replace(first, seizures=(Seizure(30, 40),)), replace(second, seizures=(Seizure(0, 4), Seizure(30, 35)))]
    assert split_in_time(files, 0.5)["test"] == [("a", second.name, 17, 40)]
    with pytest.raises(InputError, match="needs two seizures"):
        split_in_time(files[:1], 0.5)


def test_files_follow_the_clock_unless_it_was_anonymised(scalp):
    recording = read_dataset(scalp).recordings[0]

    def order(*times):
        files = [
            replace(recording, path=scalp / f"r{n}.edf", start_time=t) for n, t in zip((9, 10), times, strict=True)
        ]
        return [file.name for file in in_order(files)]

    assert order(None, None) == ["r9", "r10"]
    with pytest.warns(InputWarning, match="follows the start times"):
        assert order(datetime(2020, 1, 2), datetime(2020, 1, 1)) == ["r10", "r9"]
    with pytest.warns(InputWarning, match="follows the names"):
        assert order(datetime(2020, 1, 1, 9), datetime(2020, 1, 1, 8)) == ["r9", "r10"]


def test_a_patient_specific_run_is_tested_on_later_seizures_only(samples, tmp_path):
    own = read_dataset(samples / "chbmit/chb03").recordings
    run = ictograph.train(samples / "chbmit/chb03", protocol="patient_specific", max_epochs=1, output=tmp_path / "run")
    files = {side: [part["recording"] for part in parts] for side, parts in split_of(run).items()}
    assert files["train"] + files["val"] + files["test"] == sorted(recording.name for recording in own)
    assert sorted(set(run.predictions["recording"])) == files["test"]
    assert [sum(label_seconds(r).any() for r in own if r.name in names) for names in files.values()] == [3, 1, 3]
    assert ictograph.evaluate(run, output=tmp_path / "again").predictions.equals(run.predictions)
    with pytest.raises(InputError, match="nobody here was held out"), pytest.warns(InputWarning):
        ictograph.evaluate(run, samples / "chbmit/chb03", output=tmp_path / "other")


def test_fine_tuning_takes_the_net_and_head_and_holds_out_only_new_people(fit, tmp_path):
    first = fit(
        "head=graph_cut",
        "head.weight=3",
        "events.min_seconds=4",
        "threshold=0.7",
        "batching.calm_share=0.2",
        model="cnn2d",
    )
    with pytest.warns(InputWarning, match="has seen them: sim03, sim04, sim05, sim06"):
        tuned = fit("data.n_people=8", "events.merge_seconds=9", init=first, fold=1, output=tmp_path / "tuned")
    assert (split_of(tuned)["test"], split_of(tuned)["val"]) == (["sim07", "sim08"], ["sim01"])
    detector = tuned.detector
    assert (detector.blueprints, detector.threshold) == (first.detector.blueprints, 0.7)
    assert (detector.rule.min_seconds, detector.rule.merge_seconds) == (4, 9)
    assert tuned.config["batching"] == first.config["batching"]

    with pytest.raises(InputError, match="was trained on sim04"):
        fit("split.test=[sim04]", init=first, output=tmp_path / "leak")
    with pytest.raises(InputError, match="do not fit"):
        fit(init=first, model="cnn1d_hmm", output=tmp_path / "misfit")


def test_whom_the_first_training_saw_is_remembered_through_the_second(trained, tmp_path):
    root = simulate_scalp(tmp_path / "new", 3, 30, seed=5, n_runs=1)
    tuned = ictograph.train(root, init=trained, fold=None, max_epochs=1, output=tmp_path / "tuned")
    first = Detector.load(trained)
    assert set(first.provenance.names) < set(tuned.detector.provenance.names)
    assert set(first.provenance.digests) < set(tuned.detector.provenance.digests)
    statistics = [key for key in first.state_dict() if "running" in key]
    assert statistics and all(first.state_dict()[key].equal(tuned.detector.state_dict()[key]) for key in statistics)


@pytest.mark.parametrize(("sign", "offset"), [(1, 3.0), (-1, 0.0)])
@pytest.mark.filterwarnings("ignore:Fine-tuning lowered")
def test_tuned_weights_are_pulled_back_and_dropped_if_validation_is_worse(untrained, sign, offset):
    start, tuned, labels = untrained("line_length"), untrained("line_length"), torch.tensor([0, 1, 0, 1])
    tuned.net.offset.data.fill_(4)

    def score(detector):
        return [Scored("a", "r", 0, labels, sign * labels * detector.net.offset.detach())]

    assert settle(tuned, start, 0.25, score)["undone"] == (sign < 0)
    assert tuned.net.offset == offset
