"""Running one job, or a sweep of them, under Hydra."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from ictograph.cli.slurm import LostJobs, fail_this_task, waiting_for_every_job
from ictograph.cli.sweeps import job_folder, shard_folders, swept_keys
from ictograph.errors import FAILURE_NOTE
from ictograph.progress import console
from ictograph.runs.config.failures import FolderTaken, describe, plain_warnings
from ictograph.runs.config.grammar import protect, separate
from ictograph.runs.config.libraries import find_modules_here
from ictograph.runs.config.location import config_folder, configs_from
from ictograph.runs.config.request import from_config
from ictograph.runs.launching.gpus import take_gpus
from ictograph.storage import require_writable, write_text

_AGAIN = "The same command again skips what has finished and continues the rest."


class JobFailed(Exception):
    """A job of a sweep has ended badly. Carries its name and its message from the worker to the sweep."""


@dataclass(frozen=True)
class Job:
    """Hydra's task function. Launchers pickle it, so it carries what a worker cannot read off the command line."""

    command: str
    overrides: tuple[str, ...]
    conf: Path = field(default_factory=config_folder)
    sweep_id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def scratch(self) -> Path:
        """Where the workers of one machine find each other. They make it if they need it."""
        return Path(tempfile.gettempdir(), f"ictograph-{self.sweep_id}")

    def __call__(self, config: DictConfig) -> float | None:
        with configs_from(self.conf):
            return self._run(config)

    def _run(self, config: DictConfig) -> float | None:
        runtime, folder, is_interactive = HydraConfig.get(), None, console.is_interactive
        sweep, launcher = runtime.mode == RunMode.MULTIRUN, runtime.runtime.choices["hydra/launcher"]
        try:
            find_modules_here()
            if sweep and config.get("output"):
                folder = self._own_folder(config)
            with plain_warnings():
                request = from_config(self.command, config, runtime.overrides.task)
            # A finished run may lie in a read-only folder, so those commands look for themselves.
            if request.settings.get("output") and self.command not in ("train", "evaluate", "calibrate", "adapt"):
                require_writable(request.output)
            if sweep and launcher == "joblib":
                take_gpus(request.settings, self.scratch)
            # Jobs side by side would draw their progress bars over each other's lines.
            console.is_interactive = is_interactive and launcher == "basic"
            with plain_warnings():
                return import_module(f"ictograph.cli.{self.command}").run(request)
        except BrokenPipeError:
            raise
        except Exception as error:
            message = describe(error, self.command)
            console.print(f"error: {message}")
            if not sweep:
                sys.exit(1)
            if launcher.startswith("submitit"):
                fail_this_task()
            if folder and not isinstance(error, FolderTaken):
                with suppress(OSError):
                    write_text(folder / FAILURE_NOTE, message + "\n")
            raise JobFailed(f"{folder.name if folder else self.command}: {message.splitlines()[-1]}") from None
        finally:
            console.is_interactive = is_interactive

    def _own_folder(self, config: DictConfig) -> Path:
        runtime = HydraConfig.get()
        swept = swept_keys(self.overrides, runtime.sweeper.get("params"))
        if "shards" in config:
            folder, results = shard_folders(Path(config.output), runtime.overrides.task, swept, config.shards)
        else:
            folder = results = job_folder(Path(config.output), runtime.overrides.task, swept)
        config.output = str(results).replace("${", "\\${")
        if os.environ.get("RANK", os.environ.get("SLURM_PROCID", "0")) == "0":
            console.print(f"── {self.command} {folder.name}", style="bold")
            (folder / FAILURE_NOTE).unlink(missing_ok=True)
        return folder


def launch(command: str, arguments: Sequence[str]) -> int:
    """Run a command's jobs and return the exit status. A failed job of a sweep does not stop the others."""
    sweep = bool({"-m", "--multirun"} & set(arguments))
    overrides, flags = separate(arguments)
    job = Job(command, tuple(protect(override, sweep) for override in overrides))

    def task(config: DictConfig) -> float | None:
        return job(config)

    task.__module__ = "ictograph.cli.main"
    try:
        with (
            _as_hydras_program([*job.overrides, *flags]),
            waiting_for_every_job() if _may_use_slurm() else nullcontext(),
        ):
            hydra.main(config_path=str(job.conf), config_name=command, version_base="1.3")(task)()
    except JobFailed as first:
        console.print(
            f"error: not every job finished; see the {FAILURE_NOTE} in their folders. The first was\n  {first}"
        )
        return 1
    except KeyboardInterrupt:
        console.print("Interrupted." + f" {_AGAIN}" * (command in ("train", "download")))
        return 130
    except BrokenPipeError:
        raise
    except (HydraException, OmegaConfBaseException) as error:
        console.print(f"error: {describe(error, command)}")
        return 2
    except OSError as error:
        console.print(f"error: {describe(error, command) if error.filename else error}")
        return 2
    except RuntimeError as error:
        if not (message := _launcher_trouble(error)):
            raise
        console.print(f"error: {message}")
        return 1
    finally:
        with suppress(OSError):
            shutil.rmtree(job.scratch)
    return 0


@contextmanager
def _as_hydras_program(arguments: Sequence[str]) -> Iterator[None]:
    """``hydra.main`` takes its words from ``sys.argv``, and only raises its errors if a variable says so."""
    argv, was_full = sys.argv, os.environ.get("HYDRA_FULL_ERROR")
    sys.argv, os.environ["HYDRA_FULL_ERROR"] = [*argv[:1], *arguments], "1"
    try:
        yield
    finally:
        sys.argv = argv
        if was_full is None:
            del os.environ["HYDRA_FULL_ERROR"]


def _may_use_slurm() -> bool:
    """Watching the queue takes a signal, which needs the main thread, and which Windows lacks."""
    can_be_woken = hasattr(signal, "SIGURG") and threading.current_thread() is threading.main_thread()
    return can_be_woken and bool(shutil.which("squeue"))


def _launcher_trouble(error: RuntimeError) -> str | None:
    if isinstance(error, BrokenExecutor):
        return f"a worker was killed, perhaps for lack of memory. Lower hydra.launcher.n_jobs. {_AGAIN}"
    if "srun" in str(error) and "detect" in str(error):
        return "SLURM's commands are not on the PATH. Run this on a cluster's login node, or use launcher=joblib."
    if isinstance(error, LostJobs) or type(error).__module__.startswith("submitit"):
        cause = str(error).strip().splitlines()[0]
        return f"SLURM refused or lost a job: {cause}\nJobs' logs are in .submitit in the output folder. {_AGAIN}"
    return None
