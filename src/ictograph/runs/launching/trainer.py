"""Making Lightning's Trainer fit into a job: quietly, on one device or several, alone or in a sweep."""

import logging
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import lightning
import torch.distributed
import torch.utils.deterministic
from lightning.fabric.utilities.warnings import PossibleUserWarning
from lightning.pytorch.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)
from lightning.pytorch.profilers import AdvancedProfiler, PyTorchProfiler, SimpleProfiler
from lightning.pytorch.strategies import DDPStrategy, ParallelStrategy
from lightning.pytorch.utilities.exceptions import MisconfigurationException, SIGTERMException

from ictograph.detection.training.callbacks import BatchBar
from ictograph.detection.training.fitting import make_trainer
from ictograph.errors import InputError
from ictograph.progress import console
from ictograph.runs.config.components import callbacks_of, instantiate
from ictograph.runs.config.objects import noting_changes
from ictograph.runs.config.request import Request
from ictograph.runs.launching.ranks import is_supervised
from ictograph.runs.launching.requeue import requeueing

_PROFILERS = {"simple": SimpleProfiler, "advanced": AdvancedProfiler, "pytorch": PyTorchProfiler}


def is_debugging(settings: Mapping[str, Any]) -> bool:
    """Whether a run tries the code out, and so must never pass for a result."""
    options = settings["trainer"]
    limits = (options.get(f"limit_{loop}_batches") for loop in ("test", "predict"))
    is_cut_short = any(not (limit is None or (isinstance(limit, float) and limit == 1)) for limit in limits)
    return bool(
        settings.get("debugging") or options.get("fast_dev_run") or options.get("overfit_batches") or is_cut_short
    )


@contextmanager
def job_trainer(folder: Path, request: Request) -> Iterator[lightning.Trainer]:
    """Yield the Trainer of this job, and leave the process as it was found, ready for a sweep's next job."""
    with requeueing(), noting_changes(request), own_process_state(), warnings.catch_warnings():
        # Advice on worker counts and logging intervals, and notices of Lightning's own deprecated calls into torch.
        warnings.filterwarnings("ignore", category=PossibleUserWarning)
        warnings.filterwarnings("ignore", category=FutureWarning, module="lightning")
        # A run resumes in a folder that is not empty, and that may have been moved.
        warnings.filterwarnings("ignore", "Checkpoint directory .* exists|The dirpath has changed")
        # A run may have no validation people.
        warnings.filterwarnings("ignore", "Total length of `list` across ranks is zero")
        # DDP tells apart the two memory layouts of a kernel of size 1, which are the same.
        warnings.filterwarnings("ignore", "Grad strides do not match bucket view strides")
        trainer = _trainer(folder, request)
        if not trainer.is_global_zero:
            console.quiet = True
            warnings.simplefilter("ignore")
        has_callers_group = torch.distributed.is_initialized()
        try:
            yield trainer
            if is_supervised():
                trainer.strategy.barrier()
        except SIGTERMException:  # which would end the program with status 0
            if is_supervised():
                raise
            console.print(f"Stopped by SIGTERM. The same command again continues {folder}.")
            sys.exit(128 + signal.SIGTERM)
        except SystemExit as stop:
            if not isinstance(stop.__context__, KeyboardInterrupt):
                raise
            # Lightning answers Ctrl-C with a silent status 1, and by ignoring any later one.
            signal.signal(signal.SIGINT, signal.default_int_handler)
            raise KeyboardInterrupt from None
        except (MisconfigurationException, RuntimeError, ValueError) as error:
            # What Lightning itself refuses once it has seen the data is a matter of the trainer's keys.
            source = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
            if source.is_relative_to(Path(lightning.__file__).parent):
                raise InputError(f"Lightning refuses these settings: {error}") from error
            raise
        finally:
            # Under NCCL leaving the group is collective, so a rank that has failed would wait for the others in vain.
            if torch.distributed.is_initialized() and not (has_callers_group or (is_supervised() and sys.exception())):
                torch.distributed.destroy_process_group()


def needs_ranks(trainer: lightning.Trainer) -> bool:
    """Whether the job uses several devices, and this process is not yet the rank of one of them."""
    return isinstance(trainer.strategy, ParallelStrategy) and trainer.world_size > 1 and not is_supervised()


def is_alone(trainer: lightning.Trainer) -> bool:
    """Whether no other process was started for this job."""
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    return trainer.num_nodes == 1 and not (cluster and cluster.creates_processes_externally)


def connect(trainer: lightning.Trainer) -> None:
    """Meet the other ranks before anything can go wrong: one that fails earlier would be waited for in vain."""
    if trainer.world_size > 1:
        trainer.strategy.setup_environment()


@contextmanager
def own_process_state() -> Iterator[None]:
    """Quieten Lightning, and afterwards undo what a Trainer sets for the whole process."""
    logs = {log: log.level for log in map(logging.getLogger, ("lightning.pytorch", "lightning.fabric"))}
    environment, quiet, cudnn = dict(os.environ), console.quiet, torch.backends.cudnn.benchmark
    strict, warn_only = (
        torch.are_deterministic_algorithms_enabled(),
        torch.is_deterministic_algorithms_warn_only_enabled(),
    )
    for log in logs:
        log.setLevel(logging.WARNING)
    # Deterministic mode would first fill each new tensor, which only guards against reading what was never written.
    memory: Any = torch.utils.deterministic
    fills, memory.fill_uninitialized_memory = memory.fill_uninitialized_memory, False
    try:
        yield
    finally:
        for log, level in logs.items():
            log.setLevel(level)
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        console.quiet, torch.backends.cudnn.benchmark = quiet, cudnn
        torch.use_deterministic_algorithms(strict, warn_only=warn_only)
        memory.fill_uninitialized_memory = fills


def _trainer(folder: Path, request: Request) -> lightning.Trainer:
    options = instantiate(request.settings["trainer"] | {"callbacks": None}) | {"callbacks": callbacks_of(request)}
    options["plugins"] = plugins if isinstance(plugins := options.get("plugins") or [], list) else [plugins]
    if isinstance(kind := options.get("profiler"), str) and kind in _PROFILERS:
        options["profiler"] = _PROFILERS[kind](folder, "profile")  # or its report would go to the silenced log
    # People are scored through Lightning's predict loop.
    options.setdefault("limit_predict_batches", options.pop("limit_test_batches", None))
    if any(word in str(options.get("strategy")) for word in ("spawn", "fork", "notebook")):
        raise InputError(f"trainer.strategy={options['strategy']} cannot return predictions. Use trainer.strategy=ddp.")
    if options.pop("enable_progress_bar", True):
        options["callbacks"].append(BatchBar())
    launcher, started = _launcher()
    try:
        if is_supervised():
            options["plugins"] = [x for x in options["plugins"] if not isinstance(x, ClusterEnvironment)]
            options["plugins"].append(LightningEnvironment())
        elif launcher == "SLURM":
            # A job is requeued by submitit or by `requeueing`; if Lightning did too, it would run twice.
            options["plugins"].append(SLURMEnvironment(auto_requeue=False) if started > 1 else LightningEnvironment())
        trainer = make_trainer(folder, logger=False, enable_progress_bar=False, **options)
    except (MisconfigurationException, RuntimeError, TypeError, ValueError) as error:
        no_gpu = options.get("accelerator") in ("gpu", "cuda") and not torch.cuda.is_available()
        hint = " PyTorch sees no CUDA device here. Use trainer=cpu, or launcher=slurm to ask for one." if no_gpu else ""
        raise InputError(f"The trainer cannot be set up: {error}{hint}") from None
    if isinstance(trainer.strategy, DDPStrategy) and not torch.distributed.is_nccl_available():
        # Lightning would ask for NCCL on any GPU, and Windows has none.
        trainer.strategy._process_group_backend = trainer.strategy.process_group_backend or "gloo"
    if not is_supervised():
        _check_processes(trainer, launcher, started)
    return trainer


def _launcher() -> tuple[str | None, int]:
    """Who has started the job's processes, and how many."""
    if TorchElasticEnvironment.detect():
        return "torchrun", int(os.environ["WORLD_SIZE"])
    if SLURMEnvironment.detect():
        # Without a step, this is a batch script's one process, whatever number of tasks was reserved.
        return "SLURM", int(os.environ["SLURM_NTASKS"]) if "SLURM_STEP_ID" in os.environ else 1
    return None, 1


def _check_processes(trainer: lightning.Trainer, launcher: str | None, started: int) -> None:
    """Refuse a job that would wait for ranks which nobody starts."""
    devices, nodes = trainer.num_devices, trainer.num_nodes
    if started > 1 and started != devices * nodes:
        raise InputError(
            f"{launcher} started {started} tasks for trainer.devices={devices} on trainer.num_nodes={nodes}. "
            "Ask for one task per device."
        )
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    is_launched = cluster and cluster.creates_processes_externally
    if nodes > 1 and not (is_launched or {"MASTER_ADDR", "MASTER_PORT", "NODE_RANK"} <= os.environ.keys()):
        raise InputError(
            f"trainer.num_nodes={nodes}, but nothing starts the job on the other nodes. Use launcher=slurm, srun or "
            "torchrun, or run the command on each node with MASTER_ADDR, MASTER_PORT and NODE_RANK set."
        )
