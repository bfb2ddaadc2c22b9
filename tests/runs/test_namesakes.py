"""Datasets whose patients only happen to share names."""

import json
import shutil

import pytest

import ictograph
from ictograph import InputError, read_dataset
from ictograph.datasets.identity import names_of
from ictograph.detection.data.cohort import fingerprint
from ictograph.runs.config.request import from_call
from ictograph.runs.data import open_datasets
from ictograph.runs.splitting import divide


@pytest.fixture
def site(write_edf, tmp_path):
    """Write a BIDS dataset in which every file has a length of its own."""
    lengths = iter(range(4, 100))

    def write(folder, *names):
        for name in names:
            path = write_edf(tmp_path / folder / f"sub-{name}/eeg/sub-{name}_task-x_eeg.edf", seconds=next(lengths))
            path.with_name(f"sub-{name}_task-x_events.tsv").write_text("onset\tduration\teventType\n1\t2\tsz\n")
        return tmp_path / folder

    return write


def division(root, *extra, **keys):
    keys |= {"data.root": root, "extra_data": extra, "output": "unused"}
    request = from_call("train", keys, ["split.test=[01]", "split.val=[02]"], {})
    return divide(request, open_datasets(request), None)


def test_namesakes_are_different_patients_and_keep_their_bare_name_for_the_guards(site):
    found = division(site("a", "01", "02", "03"), site("b", "03", "07"), site("c", "07"), site("other/c", "07"))
    assert found.split.train == ["03", "03@b", "07", "07@c", "07@c-2"]
    last = found.recordings[-1]
    assert (last.subject, names_of(last)) == ("07@c-2", {"07", "07@c-2"})


def test_without_namesakes_the_fingerprint_is_that_of_the_datasets_as_read(site):
    roots = site("a", "01", "02", "03"), site("b", "04")
    as_read = [recording for root in roots for recording in read_dataset(root).recordings]
    assert fingerprint(division(*roots).recordings) == fingerprint(as_read)


@pytest.mark.parametrize("name", ["01", "02"])
def test_a_namesake_of_a_held_out_patient_needs_the_users_word(site, name):
    roots = site("a", "01", "02", "03"), site("b", name)
    with pytest.raises(InputError, match=f"called {name}, who is held out.*same_names_differ=true"):
        division(*roots)
    split = division(*roots, same_names_differ=True).split
    assert (split.train, split.val, split.test) == ([f"{name}@b", "03"], ["02"], ["01"])


@pytest.mark.parametrize(("name", "cause"), [("01", "held out"), ("02", "same recording"), ("09", "same recording")])
def test_a_copy_of_a_held_out_file_is_refused_whatever_the_user_says(site, name, cause):
    first, second = site("a", "01", "02", "03"), site("b", name)
    shutil.copy(next(first.rglob("sub-01*.edf")), next(second.rglob("*.edf")))
    with pytest.raises(InputError, match=cause):
        division(first, second, same_names_differ=True)


def test_a_patient_in_two_copies_of_a_dataset_is_one_patient(site, tmp_path):
    first, second = site("a", "01", "02", "03"), site("b", "03")
    assert division(first, second, shutil.copytree(second, tmp_path / "copy")).split.train == ["03", "03@b"]


def test_two_conversions_of_one_corpus_hold_the_same_patients(site):
    with pytest.raises(InputError, match="held out"):
        division(site("chbmit_ours", "01", "02", "03"), site("chbmit_theirs", "01"), same_names_differ=True)


def test_a_run_trains_on_both_namesakes(fit, scalp, tmp_path):
    for name, folder in (("sim01s7", "north"), ("sim02s7", "south")):
        for file in (scalp / f"sub-{name}").rglob("*.*"):
            copy = tmp_path / folder / str(file.relative_to(scalp)).replace(name, "01")
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)
    run = fit(model="line_length", extra_data=[tmp_path / "north", tmp_path / "south"])
    assert json.loads((run.folder / "split.json").read_text())["train"][:2] == ["01", "01@south"]
    assert {"01", "01@south"} <= set(run.detector.provenance.names)


def test_a_test_patient_whose_namesake_was_trained_on_is_evaluated(fit, scalp, tmp_path):
    for file in (scalp / "sub-sim01s7").rglob("*.*"):
        copy = tmp_path / "north" / str(file.relative_to(scalp)).replace("sim01s7", "sim01")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    run = fit(model="line_length", extra_data=[tmp_path / "north"], same_names_differ=True)
    assert list(ictograph.evaluate(run, output=tmp_path / "again").metrics["per_subject"]) == ["sim01", "sim02"]
