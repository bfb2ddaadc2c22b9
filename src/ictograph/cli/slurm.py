"""Waiting for a sweep on SLURM: for all of its jobs, and no longer than they exist.

Hydra's submitit launcher gives up at the first job that SLURM has lost, while the others are still running. And on a
cluster without accounting it never learns that a job was killed, and waits for ever. So the queue is watched beside it.
"""

import atexit
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

_SECONDS_BETWEEN_QUERIES = 30
_SECONDS_FOR_RESULTS = 60


class LostJobs(RuntimeError):
    """The queue is empty, and some results never came."""


class NoteTheFolder(Callback):
    """Tells the watcher where submitit keeps this sweep's jobs. ``launcher=slurm`` registers it with Hydra."""

    root: ClassVar[Path | None] = None
    earlier: ClassVar[set[Path]] = set()

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        folder = Path(str(config.hydra.launcher.submitit_folder).partition("%")[0])
        NoteTheFolder.root, NoteTheFolder.earlier = folder, set(folder.rglob("*_submitted.pkl"))

    @classmethod
    def submitted(cls) -> list[Path]:
        """A file for each job of this sweep. Its name begins with the job's number."""
        return sorted(set(cls.root.rglob("*_submitted.pkl")) - cls.earlier) if cls.root else []


@contextmanager
def waiting_for_every_job() -> Iterator[None]:
    """Watch the queue while Hydra waits, and outlast it if it gives up early."""
    over, NoteTheFolder.root = threading.Event(), None
    wake = signal.SIGURG  # not SIGUSR1 or SIGUSR2, with which SLURM warns a job that its time is up

    def watch() -> None:
        was_gone = False
        while not over.wait(_SECONDS_BETWEEN_QUERIES):
            # Twice in a row, so that a last result has time to cross a network file system.
            if (gone := bool(_without_result()) and not _is_queued()) and was_gone:
                return signal.pthread_kill(threading.main_thread().ident or 0, wake)
            was_gone = gone

    def give_up(*_: Any) -> None:
        raise LostJobs(f"{', '.join(_without_result())} ended without a result.")

    before = signal.signal(wake, give_up)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except RuntimeError:
        over.set()
        while _without_result() and _is_queued():
            time.sleep(_SECONDS_BETWEEN_QUERIES)
        raise
    finally:
        over.set()
        signal.signal(wake, before)


def fail_this_task() -> None:
    """Have this task of a job end with status 1. Hydra hands an error back as a result, and would end with 0."""
    import submitit  # here, since only its own tasks need it

    job = submitit.JobEnvironment()

    def leave() -> None:
        # SLURM kills a job's tasks when one fails, so all must first have handed back their results.
        deadline = time.monotonic() + _SECONDS_FOR_RESULTS
        results = [job.paths.folder / f"{job.job_id}_{task}_result.pkl" for task in range(job.num_tasks)]
        while not all(map(Path.exists, results)) and time.monotonic() < deadline:
            time.sleep(0.2)
        sys.stdout.flush()
        os._exit(1)

    atexit.register(leave)


def _without_result() -> list[str]:
    jobs = {file.name.removesuffix("_submitted.pkl"): file.parent for file in NoteTheFolder.submitted()}
    return [job for job, folder in jobs.items() if not (folder / f"{job}_0_result.pkl").exists()]


def _is_queued() -> bool:
    """Whether any of the sweep's jobs is pending or running. A controller that does not answer counts as yes."""
    arrays = ",".join({file.name.partition("_")[0] for file in NoteTheFolder.submitted()})
    answer = subprocess.run(["squeue", "--noheader", f"--jobs={arrays}"], capture_output=True, text=True)
    return "Invalid job id" not in answer.stderr if answer.returncode else bool(answer.stdout.strip())
