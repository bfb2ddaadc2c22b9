"""The shipped weights, and the entry point for SzCORE."""

import hashlib
import json
import os
import re
import shutil
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import torch

from ictograph import Detector, InputError, read_dataset
from ictograph.detection.checkpoint import SHIPPED, locate
from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.simulation.common import write_edf
from ictograph.simulation.patterns import simulate_waking
from ictograph.simulation.scalp import simulate_scalp

CHECKOUT = Path(__file__).parents[2]
FIRST_WEIGHTS = [0.63700, 0.92240, 0.27856, 0.01176, 0.00485]  # from the release that brought them
pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning")


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_file_is_the_one_on_the_model_card_and_holds_nothing_of_its_data(name):
    content = locate(name).read_bytes()
    assert hashlib.sha256(content).hexdigest()[:16] in (CHECKOUT / "docs/pretrained.md").read_text()
    assert len(content) < 2e6
    loaded = torch.load(locate(name), weights_only=True)
    assert loaded["provenance"]["validation"] == []
    described = repr({key: value for key, value in loaded.items() if key != "state_dict"})
    assert not re.search(r"[/\\]|\.edf", described.replace("'val/auroc'", ""))  # which is a score, and no path


def test_the_name_means_the_newest_weights_unless_a_folder_has_it(trained, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert locate("pretrained") == locate(SHIPPED[-1])
    with pytest.raises(InputError, match="not in this version"):
        Detector.load("pretrained-v99")
    shutil.copytree(trained, "pretrained")
    assert not Detector.load("pretrained").net.any_montage


def test_the_first_weights_give_what_they_gave(scalp):
    probabilities = Detector.load("pretrained-v1").detect(min(scalp.rglob("*.edf"))).probabilities
    np.testing.assert_allclose(probabilities[::8], FIRST_WEIGHTS, atol=1e-3)


def test_detect_needs_only_a_file_and_records_what_ran(cli, scalp, tmp_path):
    cli("detect", f"input={next(scalp.rglob('*.edf'))}", "events.min_seconds=7", f"output={tmp_path}")
    record = json.loads(next(tmp_path.glob("*_detection.json")).read_text())
    assert (record["checkpoint"], record["threshold"]) == (SHIPPED[-1], Detector.load("pretrained").threshold)
    assert record["events"]["min_seconds"] == 7
    assert SHIPPED[-1] in (tmp_path / "report.html").read_text()


KNOWN_LIMIT = pytest.mark.xfail(
    strict=True, reason="On the model card: heavy muscle or large alpha can raise an alarm."
)


@pytest.mark.parametrize("kind", [pytest.param("waking", marks=KNOWN_LIMIT), "noise", "flat"])
def test_it_finds_nothing_where_there_is_nothing(kind):
    rng, info = np.random.default_rng(0), mne.create_info(list(DOUBLE_BANANA), 256, "eeg")
    make = {
        "waking": lambda: simulate_waking(rng, 18, 60 * 256, 256),
        "noise": lambda: rng.normal(0, 10, (18, 60 * 256)),
        "flat": lambda: np.zeros((18, 60 * 256)),
    }[kind]
    detector = Detector.load("pretrained")
    assert [detector.detect(mne.io.RawArray(make() / 1e6, info, verbose="error")).events for _ in range(3)] == [[]] * 3


@pytest.mark.parametrize("dataset", ["chbmit", "siena", "adults", "children", "bissau"])
def test_it_is_never_scored_on_the_people_it_was_trained_on(cli, samples, tmp_path, dataset):
    words = [f"data.root={samples / dataset}", f"output={tmp_path}"]
    assert "nobody here was held out" in cli("evaluate", "checkpoint=pretrained", *words, ok=False).stderr
    assert "has seen everybody" in cli("train", "init=pretrained", *words, ok=False).stderr


def test_it_knows_the_public_subjects_in_files_that_it_never_saw(cli, tmp_path):
    files = sorted(simulate_scalp(tmp_path / "source", 3, 30, n_runs=1).rglob("*.edf"))
    for case, file in zip(("chb04", "chb05", "chb21"), files, strict=True):
        (folder := tmp_path / "data" / case).mkdir(parents=True)
        file.rename(folder / f"{case}_99.edf")
        (folder / f"{case}-summary.txt").write_text(f"File Name: {case}_99.edf\nNumber of Seizures in File: 0\n")
    cli("evaluate", "checkpoint=pretrained", f"data.root={tmp_path / 'data'}", f"output={tmp_path / 'out'}")
    assert list(json.loads((tmp_path / "out/metrics.json").read_text())["per_subject"]) == ["chb04"]
    assert SHIPPED[-1] in cli("report", f"input={tmp_path / 'out'}", "timelines=0").stdout


def test_the_containers_command_keeps_szcores_contract(shell, samples, tmp_path):
    """A real seizure between calm minutes, in the benchmark's form. It checks the contract, not the accuracy."""
    peer = pytest.importorskip("szcore_evaluation.evaluate")
    calm = read_dataset(samples / "adults/sub-adult001").recordings[0]
    ictal = next(r for r in read_dataset(samples / "chbmit/chb05").recordings if r.seizures)
    signal = calm.read(0, 280 * 256)
    signal[:18, 200 * 256 : 260 * 256] = ictal.read(20 * 256, 80 * 256)[:18]
    name, events = "sub-01/ses-01/eeg/sub-01_run-01_eeg.edf", "sub-01/ses-01/eeg/sub-01_run-01_events.tsv"
    labels = [f"{label.split('-')[0]}-Avg" for label in calm.channels]
    write_edf(tmp_path / "data" / name, signal - signal.mean(axis=0), labels, 256)
    marks = {"onset": 200, "duration": 60, "eventType": "sz", "confidence": "n/a", "channels": "n/a", "dateTime": "n/a"}
    pd.DataFrame([marks | {"recordingDuration": 280}]).to_csv(tmp_path / "data" / events, sep="\t", index=False)

    _, *command = json.loads(re.search(r"(?m)^CMD (.*)", (CHECKOUT / "Dockerfile").read_text())[1])
    program, folders = (sys.executable, *command), (tmp_path / "data", tmp_path / "output")
    shell(*folders, program=program, env=os.environ | {"INPUT": name, "OUTPUT": events})
    assert [path for path in (tmp_path / "output").rglob("*") if path.is_file()] == [tmp_path / "output" / events]
    scores = peer.evaluate_dataset(*folders, tmp_path / "scores.json")["event_results"]
    assert (scores["sensitivity"], scores["fpRate"]) == (1, 0)
    absent = shell(*folders, program=program, env=os.environ | {"INPUT": "no.edf", "OUTPUT": events}, ok=False)
    assert "no.edf" in absent.stderr
