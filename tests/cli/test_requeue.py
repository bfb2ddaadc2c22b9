"""SLURM's warning that time is nearly up, with stand-ins for its commands."""

import os
import signal
import sys

import pytest

import ictograph
from ictograph.preparation.preparer import PreparedRecording
from ictograph.runs.launching.requeue import requeueing

# SLURM warns every process of a job. Here those are the ones in the session that the test has started.
WARN = """
import os, signal, time
from pathlib import Path
import lightning

class Warn(lightning.Callback):
    def on_train_batch_end(self, trainer, module, outputs, batch, index):
        if trainer.is_global_zero and index == 0:
            assert os.getpgrp() == os.getsid(0) != int(os.environ["PYTEST_GROUP"])
            os.killpg(0, signal.SIGUSR1)
            deadline = time.monotonic() + 60
            while not Path("scontrol.log").exists() and time.monotonic() < deadline:
                time.sleep(0.05)
"""


@pytest.fixture
def scontrol(tmp_path, monkeypatch):
    """Be SLURM job 41, and return a function that lists the calls of `scontrol`."""
    log, folder = tmp_path / "scontrol.log", tmp_path / "bin"
    folder.mkdir()
    refusal = '[ -z "$REFUSAL" ] || { echo "$REFUSAL" >&2; exit 1; }'
    for name, body in (("scontrol", f'echo "$@" >> {log}\n{refusal}'), ("squeue", "")):
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SUBMITIT_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_JOB_ID", "41")
    return lambda: log.read_text().splitlines() if log.exists() else []


@pytest.mark.parametrize(
    ("variables", "calls", "said"),
    [
        ({}, ["requeue 41"], "requeued SLURM job 41"),
        ({"SLURM_ARRAY_JOB_ID": "40", "SLURM_ARRAY_TASK_ID": "0"}, ["requeue 40_0"], "requeued SLURM job 40_0"),
        ({"SLURM_PROCID": "1"}, [], ""),
        ({"SLURM_JOB_ID": ""}, [], "no SLURM job"),
        ({"SUBMITIT_EXECUTOR": "slurm"}, [], "submitit requeues"),
        ({"REFUSAL": "Requested operation is disabled"}, ["requeue 41"] * 2, "is disabled. Carrying on."),
        ({"PATH": "/nowhere"}, [], "could not be run"),
    ],
)
def test_two_warnings_requeue_once_or_say_why_not(scontrol, monkeypatch, capfd, variables, calls, said):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    before = signal.getsignal(signal.SIGUSR1), dict(os.environ)
    with requeueing(), requeueing():
        signal.raise_signal(signal.SIGUSR1)
        signal.raise_signal(signal.SIGUSR1)
    assert (signal.getsignal(signal.SIGUSR1), dict(os.environ)) == before
    assert scontrol() == calls
    told = capfd.readouterr().err
    assert said in told if said else not told


def test_a_programs_own_handler_is_left_to_answer(scontrol):
    heard = []
    before = signal.signal(signal.SIGUSR1, lambda number, _: heard.append(number))
    try:
        with requeueing():
            signal.raise_signal(signal.SIGUSR1)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert (heard, scontrol()) == ([signal.SIGUSR1], [])


def test_a_call_from_python_is_requeued_while_it_fills_the_cache(scontrol, tiny, tmp_path, monkeypatch):
    def chunks(self, whole=PreparedRecording.chunks):
        signal.raise_signal(signal.SIGUSR1)
        return whole(self)

    monkeypatch.setattr(PreparedRecording, "chunks", chunks)
    run = ictograph.train(model="line_length", overrides=tiny, cache=tmp_path / "cache", output=tmp_path / "run")
    assert (scontrol(), run.metrics["n_seconds"]) == (["requeue 41"], 160)


@pytest.mark.parametrize(
    "words", [["batching.num_workers=1"], ["trainer.devices=2", "batching.num_workers=1"], ["launcher=joblib"]], ids=str
)
def test_no_process_dies_of_the_warning_and_one_answers(scontrol, shell, tiny, tmp_path, words):
    (tmp_path / "warn.py").write_text(WARN)
    words = [*tiny, *words, "model=line_length", "+callbacks.warn._target_=warn.Warn", "output=run"]
    environment = os.environ | {"PYTEST_GROUP": str(os.getpgrp())}
    program = (sys.executable, "-m", "ictograph")
    said = shell("train", *words, program=program, cwd=tmp_path, env=environment, start_new_session=True).stderr
    assert (scontrol(), said.count("SIGUSR1")) == (["requeue 41"], 1)
    assert len(list(tmp_path.glob("run/**/metrics.json"))) == 1
