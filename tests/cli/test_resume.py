"""A run that is killed at its worst moments finishes on rerun, exactly as if nothing had happened."""

import os
import shutil
import signal
import sys

import pandas as pd
import pytest
import torch
import yaml

from ictograph.cli.sweeps import planned_jobs

PRELUDE = """
import os, signal, sys, torch
from pathlib import Path
from ictograph.cli.main import main
from ictograph.detection.training.module import DetectorModule
from ictograph.preparation.preparer import PreparedRecording

torch.set_num_threads(int(sys.argv.pop(1)))

def die():
    os.kill(os.getpid(), signal.SIGKILL)
"""
MOMENTS = {
    "training": "DetectorModule.on_train_batch_end = lambda self, *_: die() if self.current_epoch else None",
    "checkpoint": """
def write_half(path, data, whole=Path.write_bytes):
    whole(path, data[: len(data) // 2])
    die()

def save(content, file, whole=torch.save):
    whole(content, file)
    if content.get("epoch") == 1:
        Path.write_bytes = write_half
torch.save = save
""",
    "cache": """
def chunks(self, whole=PreparedRecording.chunks):
    signal = next(iter(whole(self)))
    yield signal[:, :5000]
    die()
PreparedRecording.chunks = chunks
""",
}


def predictions(folder):
    return pd.read_csv(folder / "predictions.tsv", sep="\t")


@pytest.mark.parametrize("moment", MOMENTS)
def test_a_killed_run_finishes_on_rerun(shell, cli, tiny, trained, tmp_path, moment):
    command = ["train", *tiny, f"cache={tmp_path / 'cache'}", f"output={tmp_path / 'run'}"]
    program = (sys.executable, "-c", f"{PRELUDE}\n{MOMENTS[moment]}\nmain()", str(torch.get_num_threads()))
    assert shell(*command, program=program, ok=False).returncode == -signal.SIGKILL
    assert bool(list(tmp_path.rglob("*.partial"))) == (moment != "training")
    assert not (tmp_path / "run/metrics.json").exists()

    assert ("after epoch 1" in cli(*command).stderr) == (moment != "cache")
    pd.testing.assert_frame_equal(predictions(tmp_path / "run"), predictions(trained), check_exact=True)
    assert not list(tmp_path.rglob("*.partial"))


def test_a_damaged_last_checkpoint_is_not_used(cli, tiny, trained, tmp_path):
    run = shutil.copytree(trained, tmp_path / "run", ignore=shutil.ignore_patterns("metrics.json", "best.ckpt"))
    os.truncate(run / "last.ckpt", 5000)
    assert "starts again" in cli("train", *tiny, f"output={run}").stderr
    pd.testing.assert_frame_equal(predictions(run), predictions(trained))


def test_a_sweep_begun_on_a_gpu_is_finished_on_a_cpu(cli, tiny, tmp_path, monkeypatch):
    words = [*tiny, "model=cnn1d", "trainer.max_epochs=1", f"output={tmp_path}"]
    cli("train", "-m", *words)
    # Make it what a GPU would have left before its last step: the folder's name, the settings, the tensors' device.
    (begun,) = planned_jobs(tmp_path, "train")
    job = begun.rename(begun.with_name(f"{begun.name},trainer=gpu"))
    config, content = yaml.safe_load((job / "config.yaml").read_text()), torch.load(job / "last.ckpt")
    config["trainer"] |= {"accelerator": "gpu", "precision": "bf16-mixed"}
    (job / "config.yaml").write_text(yaml.safe_dump(config))
    with monkeypatch.context() as patch:
        patch.setattr(torch.serialization, "location_tag", lambda _: "cuda:0")
        torch.save(content, job / "last.ckpt")
    assert b"cuda:0" in (job / "last.ckpt").read_bytes()
    assert "already finished" in cli("train", "-m", *words).stderr
    (job / "metrics.json").unlink()

    assert "Resuming" in cli("train", "-m", *words, "trainer=cpu").stderr
    assert [path.parent for path in tmp_path.glob("*/metrics.json")] == planned_jobs(tmp_path, "train") == [job]
    other = cli("train", *words, "trainer.precision=bf16-mixed", f"output={job}", ok=False)
    assert "trainer.precision was 32-true" in other.stderr


def test_a_run_stopped_after_its_last_epoch_is_only_scored(cli, tiny, trained, tmp_path):
    run = shutil.copytree(trained, tmp_path / "run", ignore=shutil.ignore_patterns("metrics.json", "best.ckpt"))
    assert "train/loss" not in cli("train", *tiny, f"output={run}").stderr
    pd.testing.assert_frame_equal(predictions(run), predictions(trained))
