"""DDP over two CPU processes."""

import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from nccl_rules import FAILURE, free_port, with_a_failing_rank

from ictograph.simulation.scalp import simulate_scalp

SCRIPT = (sys.executable, Path(__file__).parents[2] / "train.py")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """One file a person, so that every fold has an odd number of them and a sampler which pads repeats seconds."""
    root = simulate_scalp(tmp_path_factory.mktemp("odd"), n_people=7, seconds=40, n_runs=1)
    return ["data=bids", f"data.root={root}", "protocol.group_size=3", "trainer.max_epochs=2", "trainer.devices=2"]


def check(cli, run, output):
    rows = pd.read_csv(run / "predictions.tsv", sep="\t")
    assert not rows.duplicated(["recording", "onset"]).any()
    cli("evaluate", f"checkpoint={run}", f"output={output}")
    pd.testing.assert_frame_equal(rows, pd.read_csv(output / "predictions.tsv", sep="\t"), atol=1e-5)
    return len(rows)


def test_the_script_scores_each_second_once(shell, cli, cohort, tmp_path):
    result = shell(*cohort, "output=run", program=SCRIPT, cwd=tmp_path)
    assert check(cli, tmp_path / "run", tmp_path / "alone") == 3 * 40
    assert [line.split()[0] for line in result.stderr.splitlines()] == ["epoch", "epoch"]
    assert result.stdout.count("Test scores") == 1


def test_a_sweep_goes_on_past_a_job_whose_ranks_fail(shell, cli, cohort, tmp_path):
    result = shell("train", "-m", *cohort, "model=ictonet", "fold=9,2", "output=runs", cwd=tmp_path, ok=False)
    assert "There is no fold 9" in result.stderr
    (finished,) = tmp_path.glob("runs/*/metrics.json")
    assert check(cli, finished.parent, tmp_path / "alone") == 40


def test_a_sweep_under_torchrun_outlives_a_rank_that_nothing_would_wake(shell, cli, cohort, tmp_path):
    torchrun = (sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", f"--master-port={free_port()}")
    words = [*cohort, "model=line_length", *with_a_failing_rank(tmp_path), "seed=1,0", "output=runs"]
    # torchrun's own account of the exit status is a traceback, so the ranks' words are kept apart from it.
    logs = ("--log-dir=logs", "--redirects=2")
    result = subprocess.run([*torchrun, *logs, SCRIPT[1], "-m", *words], cwd=tmp_path, capture_output=True, timeout=600)
    assert result.returncode == 1, result.stderr
    said = [log.read_text() for log in tmp_path.glob("logs/**/stderr.log")]
    assert [f"error: {FAILURE}" in text and "Traceback" not in text for text in said] == [True, True], said
    assert next(tmp_path.glob("runs/*seed=1*/error.txt")).read_text() == FAILURE + "\n"
    (finished,) = tmp_path.glob("runs/*/metrics.json")
    assert check(cli, finished.parent, tmp_path / "alone") == 3 * 40


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ("TORCHELASTIC_RUN_ID=x WORLD_SIZE=2 RANK=0 LOCAL_RANK=0", "torchrun started 2 tasks for trainer.devices=1"),
        ("SLURM_JOB_NAME=x SLURM_STEP_ID=0 SLURM_NTASKS=2", "--ntasks-per-node=2"),
    ],
)
def test_a_launcher_must_start_a_process_for_each_device(cli, tiny, tmp_path, monkeypatch, variables, cause):
    for variable in variables.split():
        monkeypatch.setenv(*variable.split("="))
    assert cause in cli("train", *tiny, f"output={tmp_path}", ok=False).stderr


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("trainer.strategy=ddp_spawn", "trainer.strategy=ddp"),
        ("trainer.devices=0", "devices"),
        ("trainer.num_nodes=2", "nothing starts the job on the other nodes"),
    ],
)
def test_a_trainer_that_cannot_work_is_refused(cli, tiny, tmp_path, override, cause):
    assert cause in cli("train", *tiny, override, f"output={tmp_path}", ok=False).stderr


def test_several_devices_need_nothing_that_windows_lacks(cli, cohort, tmp_path, monkeypatch):
    for name in ("SIGUSR1", "SIGUSR2", "SIGURG", "pthread_sigmask", "pthread_kill"):
        monkeypatch.delattr(f"signal.{name}")
    monkeypatch.setattr("shutil.which", lambda name, which=shutil.which: name if name == "squeue" else which(name))
    monkeypatch.delattr("torch.distributed.HashStore")
    monkeypatch.setattr("torch.distributed.is_nccl_available", lambda: False)
    cli("train", *cohort, "model=line_length", f"output={tmp_path}")
    assert len(pd.read_csv(tmp_path / "predictions.tsv", sep="\t")) == 3 * 40
