"""Answering SLURM's warning that time is nearly up, ``sbatch --signal=USR1@90``, by requeueing the job.

Nothing needs saving: ``last.ckpt`` is written after each epoch, the cache keeps what it has, and the same command
continues. SLURM may warn every process of a job, and only one of them answers.
"""

import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Names the process that answers, to those that it starts.
_ANSWERED_BY = "_ICTOGRAPH_REQUEUES"
_RANKS = ("SLURM_PROCID", "RANK", "NODE_RANK")
_SECONDS_FOR_SCONTROL = 60


@contextmanager
def requeueing() -> Iterator[None]:
    """Requeue this SLURM job on SIGUSR1. A handler that is already there, ours or the caller's, is left to answer."""
    if not _can_listen():
        yield
    elif _is_answered_by_a_parent():
        # For good, since a sweep's worker must not die of it between two jobs either.
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)
        yield
    else:
        before = signal.signal(signal.SIGUSR1, _Requeuer())
        os.environ[_ANSWERED_BY] = f"{_job()} {os.getpid()}"
        try:
            yield
        finally:
            os.environ.pop(_ANSWERED_BY, None)
            signal.signal(signal.SIGUSR1, before)


@contextmanager
def sparing_children() -> Iterator[None]:
    """Keep SIGUSR1 from every process that is started meanwhile, such as joblib's and wandb's helpers.

    They inherit this thread's mask. An idle thread takes the signal instead, and Python still runs its handler here.
    """
    if not hasattr(signal, "SIGUSR1"):
        yield
        return
    over = threading.Event()
    threading.Thread(target=over.wait, daemon=True).start()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGUSR1})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        over.set()


class _Requeuer:
    """The signal's handler."""

    def __init__(self) -> None:
        self._process = os.getpid()
        self._is_requeued = False

    def __call__(self, *_: object) -> None:
        is_forked = os.getpid() != self._process
        is_first_rank = all(os.environ.get(name, "0") == "0" for name in _RANKS)
        if self._is_requeued or is_forked or not is_first_rank:
            return
        self._is_requeued = True  # already now, since another warning may come while scontrol runs
        if cause := _requeue():
            self._is_requeued = False
            _say(f"warning: got SIGUSR1, but {cause}. Carrying on.")
        else:
            _say(f"Got SIGUSR1, and requeued SLURM job {_job()}. It will continue after its last whole epoch.")


def _can_listen() -> bool:
    if not hasattr(signal, "SIGUSR1") or threading.current_thread() is not threading.main_thread():
        return False
    # A batch script that shields its shell with `trap '' USR1` hands the second of these down.
    return signal.getsignal(signal.SIGUSR1) in (signal.SIG_DFL, signal.SIG_IGN)


def _is_answered_by_a_parent() -> bool:
    """The variable also reaches the jobs that a job submits, and those answer for themselves."""
    job, _, process = os.environ.get(_ANSWERED_BY, "").partition(" ")
    return job == str(_job()) and process != str(os.getpid())


def _job() -> str | None:
    """As ``scontrol`` calls it. An array's bare number would stand for all of its tasks."""
    array, task = os.environ.get("SLURM_ARRAY_JOB_ID"), os.environ.get("SLURM_ARRAY_TASK_ID")
    return f"{array}_{task}" if array and task else os.environ.get("SLURM_JOB_ID") or None


def _requeue() -> str | None:
    """Return why the job was not requeued, or None if it was."""
    job = _job()
    if not job:
        return "this is no SLURM job, so there is nothing to requeue"
    if "SUBMITIT_EXECUTOR" in os.environ:
        return "submitit requeues this job, on its own signal"
    command = ["scontrol", "requeue", job]
    try:
        answer = subprocess.run(command, capture_output=True, errors="replace", timeout=_SECONDS_FOR_SCONTROL)
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"`{' '.join(command)}` could not be run: {error}"
    # SLURM ends the processes of a job that it requeues, and scontrol is one of them.
    if answer.returncode in (0, -signal.SIGTERM):
        return None
    cause = answer.stderr.strip().rstrip(".") or f"status {answer.returncode}"
    return f"`{' '.join(command)}` failed: {cause}"


def _say(message: str) -> None:
    """Not through ``sys.stderr``, since the signal may have come in the middle of a write to it."""
    with suppress(OSError):
        os.write(2, f"{message}\n".encode(errors="replace"))
