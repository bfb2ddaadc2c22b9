"""Sweeps through a real one-node SLURM. Needs root, and Debian's slurmctld, slurmd, slurm-client and munge."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from nccl_rules import FAILURE, free_port, with_a_failing_rank

pytestmark = pytest.mark.slurm

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def wait_until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.2)


@pytest.fixture(scope="module")
def slurm():
    """Start the daemons on a private config, yield a function that runs SLURM's commands, and stop them."""
    missing = [name for name in ("munged", "slurmctld", "slurmd", "sbatch") if not shutil.which(name)]
    assert not missing and os.geteuid() == 0, __doc__

    def ask(*command):
        return subprocess.run(command, capture_output=True, text=True).stdout

    with ExitStack() as stack:
        # Not under pytest's own folder, whose path is too long for a socket.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        host = socket.gethostname().split(".")[0]
        (folder / "slurm.conf").write_text(CONFIG.format(host=host, folder=folder, ports=[free_port(), free_port()]))
        (folder / "munge.key").write_bytes(os.urandom(128))
        stack.enter_context(pytest.MonkeyPatch.context()).setenv("SLURM_CONF", str(folder / "slurm.conf"))

        def start(*command):
            stack.callback(stack.enter_context(subprocess.Popen(command)).terminate)

        files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed", "log"))
        start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_until((folder / "munge.socket").exists, "munged")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: "idle" in ask("sinfo", "--noheader"), "an idle node")
        yield ask
        ask("scancel", "--user=root")
        wait_until(lambda: not ask("squeue", "--noheader"), "the queue to empty")


@pytest.mark.parametrize("devices", [1, 2])
def test_a_sweep_runs_as_an_array(slurm, shell, tiny, tmp_path, devices):
    command = ["train", "-m", *tiny, "fold=0,1", f"trainer.devices={devices}", "launcher=slurm", "output=runs"]
    shell(*command, cwd=tmp_path)
    runs = sorted(path.parent for path in tmp_path.glob("runs/*/metrics.json"))
    assert [json.loads((run / "split.json").read_text())["test"][0] for run in runs] == ["sim01", "sim03"]
    for run in runs:
        rows = pd.read_csv(run / "predictions.tsv", sep="\t")
        assert len(rows) == len(rows.drop_duplicates(["recording", "onset"])) == 160
    jobs = [line for line in slurm("scontrol", "--oneliner", "show", "job").splitlines() if str(tmp_path) in line]
    assert [f"NumTasks={devices} " in job for job in jobs] == [True, True]


def test_a_failed_rank_fails_its_job_and_no_other(slurm, shell, tiny, tmp_path):
    words = [*tiny, "trainer.devices=2", *with_a_failing_rank(tmp_path), "seed=1,0", "launcher=slurm", "output=runs"]
    assert FAILURE in shell("train", *words, cwd=tmp_path, ok=False).stderr
    assert next(tmp_path.glob("runs/*seed=1*/error.txt")).read_text() == FAILURE + "\n"
    assert len(list(tmp_path.glob("runs/*seed=0*/metrics.json"))) == 1
    wait_until(lambda: not slurm("squeue", "--noheader"), "the queue to empty")
    jobs = [line for line in slurm("scontrol", "--oneliner", "show", "job").splitlines() if str(tmp_path) in line]
    assert sorted(job.partition("JobState=")[2].split()[0] for job in jobs) == ["COMPLETED", "FAILED"]


def test_every_task_of_a_plain_srun_ends_when_one_rank_fails(slurm, shell, tiny, tmp_path):
    task = ("srun", "--ntasks-per-node=2", "--kill-on-bad-exit=0", sys.executable, "-m", "ictograph")
    words = [*tiny, "trainer.devices=2", *with_a_failing_rank(tmp_path), "seed=1", "output=run"]
    said = shell("train", *words, program=task, cwd=tmp_path, ok=False).stderr
    assert said.count(f"error: {FAILURE}") == 2
    assert "tasks 0-1: Exited with exit code 1" in said or said.count("Exited with exit code 1") == 2


def test_an_array_fills_the_cache(slurm, shell, tmp_path):
    keys = ["data.n_people=3", "data.seconds=30", "cache=cache"]
    shell("prepare", *keys, "shards=2", "workers=2", "launcher=slurm", cwd=tmp_path)
    jobs = [line for line in slurm("scontrol", "--oneliner", "show", "job").splitlines() if str(tmp_path) in line]
    assert ["CPUs/Task=2 " in job for job in jobs] == [True, True]
    logs = tmp_path.glob("outputs/prepare/.submitit/*/*_log.out")
    assert ["Prepared 3 recordings" in log.read_text() for log in logs] == [True, True]
    assert "6 were there already" in shell("prepare", *keys, cwd=tmp_path).stdout


def test_an_array_detects_into_one_folder_and_a_rerun_skips(slurm, shell, write_edf, tmp_path):
    for number in range(5):
        write_edf(tmp_path / f"ward/p{number}/night.edf", ["Fp1", "F7", "T7", "P7", "O1"], seconds=20 + number)
    keys = ["input=ward", "threshold=0"]
    shell("detect", *keys, "output=alone", cwd=tmp_path)
    shell("detect", *keys, "output=found", "shards=2", "workers=2", "launcher=slurm", cwd=tmp_path)
    jobs = [line for line in slurm("scontrol", "--oneliner", "show", "job").splitlines() if str(tmp_path) in line]
    assert ["CPUs/Task=2 " in job for job in jobs] == [True, True]
    tables = sorted(tmp_path.glob("found/*/night_events.tsv"))
    assert [path.read_text() for path in tables] == [
        x.read_text() for x in sorted(tmp_path.glob("alone/*/*_events.tsv"))
    ]
    page = (tmp_path / "found/report.html").read_text(encoding="utf-8")
    assert all(f"p{number}/night" in page for number in range(5))
    written = [path.stat().st_mtime_ns for path in tables]
    shell("detect", *keys, "output=found", cwd=tmp_path)
    assert [path.stat().st_mtime_ns for path in tables] == written


def test_a_cancelled_job_fails_the_sweep_and_continues_on_rerun(slurm, shell, tiny, tmp_path):
    command = ["train", "-m", *tiny, "trainer.max_epochs=60", "launcher=slurm", "output=runs"]
    with ThreadPoolExecutor() as pool:
        first = pool.submit(shell, *command, cwd=tmp_path, ok=False)
        wait_until(lambda: list(tmp_path.glob("runs/*/last.ckpt")), "the first epoch")
        slurm("scancel", "--signal=KILL", "--full", "--user=root")
        assert "same command again" in first.result().stderr
    shell(*command, cwd=tmp_path)
    assert len(list(tmp_path.glob("runs/*/metrics.json"))) == 1
    assert any("Resuming" in log.read_text() for log in tmp_path.glob("runs/.submitit/*/*_log.out"))


@pytest.mark.parametrize("devices", [1, 2])
def test_a_job_warned_of_its_end_is_requeued_once_and_continues(slurm, shell, tiny, tmp_path, devices):
    command = ["train", *tiny, "trainer.max_epochs=30", f"trainer.devices={devices}", "launcher=slurm", "output=runs"]
    command += [f"batching.num_workers={2 - devices}"]  # a loader is warned too, and must not answer
    with ThreadPoolExecutor() as pool:
        sweep = pool.submit(shell, *command, cwd=tmp_path)
        wait_until(lambda: list(tmp_path.glob("runs/*/last.ckpt")), "the first epoch")
        job = slurm("squeue", "--noheader", "--format=%i").strip()
        slurm("scancel", "--signal=USR2", job)
        wait_until(lambda: "PENDING" in slurm("squeue", "--noheader", "--format=%T"), "the requeue")
        slurm("scontrol", "update", f"JobId={job}", "StartTime=now+5")  # instead of in two minutes
        sweep.result()
    assert "Restarts=1 " in slurm("scontrol", "show", "job", job)
    assert "Resuming" in next(tmp_path.glob("runs/.submitit/*/*_0_log.out")).read_text()
    assert not list(tmp_path.glob("runs/*/error.txt"))
    assert len(list(tmp_path.glob("runs/*/metrics.json"))) == 1
