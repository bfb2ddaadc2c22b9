"""Run folders of every format version, made on simulated data and never edited, must go on opening."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from ictograph import Detector
from ictograph.detection import EventRule
from ictograph.detection.checkpoint import FORMAT_VERSION
from ictograph.reports.detection.runs import find_runs

STORED = Path(__file__).parent / "stored"
RUNS = sorted(path.parent for path in STORED.glob("*/*/metrics.json"))


def test_every_version_is_stored():
    assert {int(run.parent.name) for run in RUNS} == set(range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run.parent.name}-{run.name}")
def test_a_stored_checkpoint_repeats_its_predictions(cli, run, tmp_path):
    cli("evaluate", f"checkpoint={run}", f"output={tmp_path}")
    then, now = (pd.read_csv(folder / "predictions.tsv", sep="\t") for folder in (run, tmp_path))
    pd.testing.assert_frame_equal(then, now, atol=5e-3)


@pytest.mark.usefixtures("undrawn")
def test_stored_runs_are_reported(cli, tmp_path):
    cli("report", f"input={STORED}", "timelines=1", f"output={tmp_path}")
    assert len(pd.read_csv(tmp_path / "results.tsv", sep="\t")) == len(RUNS)


@pytest.mark.parametrize("run", sorted(STORED.glob("1/*/best.ckpt")), ids=lambda path: path.parent.name)
def test_a_checkpoint_of_format_1_makes_an_event_of_every_run(cli, run, tmp_path):
    assert Detector.load(run).rule == EventRule(1, 0, 0)
    cli("evaluate", f"checkpoint={run}", f"output={tmp_path}")
    then, now = (json.loads((folder / "metrics.json").read_text()) for folder in (run.parent, tmp_path))
    assert [now[name] for name in ("f1", "event_f1")] == pytest.approx([then["f1"], then["event_f1"]], abs=0.03)


SMALL = ["data.n_people=4", "data.seconds=30", "protocol.group_size=1", "model=ictonet"]


def test_a_run_interrupted_in_format_1_ends_as_it_would_have(cli, tmp_path):
    """Its cosine schedule had no state then, and model=ictonet meant another recipe."""
    run = shutil.copytree(STORED / "1/interrupted", tmp_path / "run")
    assert "after epoch 2" in cli("train", *SMALL, "trainer.max_epochs=4", f"output={run}").stderr
    then, now = (pd.read_csv(run / name, sep="\t") for name in ("uninterrupted.tsv", "predictions.tsv"))
    pd.testing.assert_frame_equal(then, now, atol=5e-3)
    assert "already finished" in cli("train", *SMALL, "trainer.max_epochs=4", f"output={run}").stderr


def test_a_run_finished_in_format_1_is_still_finished(cli, tmp_path):
    run = shutil.copytree(STORED / "1/ictonet", tmp_path / "run")
    assert "already finished" in cli("train", *SMALL, "trainer.max_epochs=12", f"output={run}").stderr
    other = cli("train", *SMALL, "trainer.max_epochs=12", "model.net.faint=9", f"output={run}", ok=False)
    assert "different run" in other.stderr


def test_a_run_of_format_2_is_finished_or_continues_and_pools_with_todays(cli, tmp_path):
    finished = shutil.copytree(STORED / "2/ictonet", tmp_path / "finished")
    epochs = yaml.safe_load((finished / "config.yaml").read_text())["trainer"]["max_epochs"]
    assert "already finished" in cli("train", *SMALL, f"trainer.max_epochs={epochs}", f"output={finished}").stderr
    interrupted = shutil.copytree(STORED / "2/interrupted", tmp_path / "interrupted")
    words = [*SMALL, "trainer.max_epochs=4", "highpass=1", "batching.mix_share=0.1"]
    assert "after epoch 2" in cli("train", *words, f"output={interrupted}").stderr
    assert Detector.load(interrupted).preparation.highpass == 1
    cli("train", *SMALL, f"trainer.max_epochs={epochs}", "seed=1", f"output={tmp_path / 'today'}")
    then, _, now = find_runs(tmp_path)[0]
    assert then.method == now.method


def test_format_1_keeps_its_features_and_its_start(cli, tmp_path):
    detector = Detector.load(STORED / "1/mical")
    assert (detector.net.mutual_information, detector.head.start) == ("neural_v1", "uniform")
    run = shutil.copytree(STORED / "1/mical", tmp_path / "run")
    epochs = yaml.safe_load((run / "config.yaml").read_text())["trainer"]["max_epochs"]
    words = [*SMALL[:3], "model=mical", f"trainer.max_epochs={epochs}", f"output={run}"]
    assert "already finished" in cli("train", *words).stderr
    assert "different run" in cli("train", *words, "head.start=stationary", ok=False).stderr
    assert detector.provenance.config["training"]["model.net.mutual_information"] == "neural_v1"
