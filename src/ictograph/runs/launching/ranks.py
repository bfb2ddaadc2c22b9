"""A job on several devices: each rank is a child process, and whoever was started only watches.

Lightning would start ranks by running the command line again, which in a sweep names every job and in a notebook names
none, and it answers a failed child by killing the parent, and with it the sweep. Where SLURM or torchrun has started a
process for each device, that process cannot be the rank either: under NCCL, one that waits for a failed rank can only
be killed, and could then neither say why nor go on to a sweep's next job. Lightning takes over from the children's
environment variables.
"""

import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import cloudpickle
import lightning
from lightning.pytorch.utilities.exceptions import SIGTERMException

from ictograph.errors import InputError
from ictograph.runs.config.failures import FolderTaken, describe, plain_warnings
from ictograph.runs.launching.watch import POLL_SECONDS, End, Outcome, Watch
from ictograph.storage import write_text

_MAILBOX = "ICTOGRAPH_RANKS"


def run_ranks(command: str, job: Callable[[], object], trainer: lightning.Trainer, settings: Mapping[str, Any]) -> None:
    """Call ``job`` for each device that this process stands for. Any failure ends every rank, and is raised here.

    ``settings`` are those in which the job's processes must agree.
    """
    cluster = vars(trainer.strategy)["cluster_environment"]
    if cluster.creates_processes_externally:
        watch, devices = Watch.meet(cluster, trainer.global_rank, trainer.world_size), [trainer.local_rank]
    else:
        watch, devices = Watch.meet(cluster, trainer.node_rank, trainer.num_nodes), list(range(trainer.num_devices))
    outcome = Outcome(End.STOPPED)
    try:
        environment = os.environ | {
            "MASTER_ADDR": cluster.main_address,
            "MASTER_PORT": str(watch.begin(_free_port(), settings)),
            "NODE_RANK": str(trainer.node_rank),
            "TORCHELASTIC_USE_AGENT_STORE": "False",  # which would still hold the keys of a sweep's earlier job
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        with tempfile.TemporaryDirectory() as mailbox, _stopping_on_sigterm(), ExitStack() as running:
            Path(mailbox, "job").write_bytes(cloudpickle.dumps((command, job)))
            ranks = {}
            for device in devices:
                rank = running.enter_context(_started(environment | {_MAILBOX: mailbox, "LOCAL_RANK": str(device)}))
                ranks[trainer.node_rank * trainer.num_devices + device] = rank
            outcome = _watch(ranks, Path(mailbox), watch)
    except Exception as error:
        outcome = Outcome(End.FAILED, describe(error, command))
    finally:
        if outcome.end != End.WELL:
            watch.raise_alarm()
        outcome = watch.agree(outcome)
    if outcome.end == End.STOPPED:
        raise SIGTERMException
    if outcome.end != End.WELL:
        raise (FolderTaken if outcome.end == End.FOLDER_TAKEN else InputError)(outcome.message)


def is_supervised() -> bool:
    """Whether :func:`run_ranks` started this process."""
    return _MAILBOX in os.environ


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("", 0))
        return probe.getsockname()[1]


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    """SLURM signals the ranks too, and however they take it, a job that is pre-empted has not failed."""

    def stop(*_: Any) -> None:
        raise SIGTERMException

    with ExitStack() as restoring:
        if threading.current_thread() is threading.main_thread():
            restoring.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, stop))
        yield


@contextmanager
def _started(environment: Mapping[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    # Ctrl-C, and SLURM's warnings that time is up, are the watcher's to answer. Windows spares a group of its own.
    command, flags = [sys.executable, "-P", "-m", __name__], getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    with _masking_signals():
        rank = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, creationflags=flags)
    with rank:
        try:
            yield rank
        finally:
            rank.kill()


@contextmanager
def _masking_signals() -> Iterator[None]:
    """A child inherits the mask, on a system that has one."""
    with ExitStack() as restoring:
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2})
            restoring.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _watch(ranks: Mapping[int, subprocess.Popen[bytes]], mailbox: Path, watch: Watch) -> Outcome:
    while True:
        is_alarmed = watch.is_alarmed()
        reports = [Outcome.from_json(report.read_bytes()) for report in sorted(mailbox.glob("*.json"))]
        codes = {index: rank.poll() for index, rank in ranks.items()}
        troubles = reports + [_ended(index, code) for index, code in codes.items() if code]
        if troubles or is_alarmed or None not in codes.values():
            return max(troubles, key=lambda outcome: outcome.end, default=Outcome())
        time.sleep(POLL_SECONDS)


def _ended(rank: int, code: int) -> Outcome:
    if code == -signal.SIGTERM:
        return Outcome(End.STOPPED)
    cause = f"was ended by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
    cause += ", perhaps for lack of memory" * (code < 0 and code == -signal.SIGKILL)
    return Outcome(End.KILLED, f"The job did not finish: rank {rank} {cause}. The same command again continues it.")


def _serve(mailbox: Path) -> None:
    def end_with_the_watcher() -> None:
        os.read(pipe, 1)  # returns once its other end has gone
        os._exit(1)

    # On Windows, loading a library can wait for ever behind a thread that reads standard input.
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    (lifeline := threading.Thread(target=end_with_the_watcher, daemon=True)).start()
    command = "train"
    try:
        command, job = pickle.loads((mailbox / "job").read_bytes())
        with plain_warnings():
            job()
        return
    except SIGTERMException:
        outcome = Outcome(End.STOPPED)
    except BaseException as error:
        outcome = Outcome(End.FOLDER_TAKEN if isinstance(error, FolderTaken) else End.FAILED, describe(error, command))
    sys.stdout.flush()
    write_text(mailbox / f"{time.monotonic_ns():020}.json", outcome.to_json())
    # It waits to be killed. Leaving the group could block, and would make the others fail with errors of their own.
    lifeline.join()


if __name__ == "__main__":
    _serve(Path(os.environ[_MAILBOX]))
