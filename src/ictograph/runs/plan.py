"""What ``train`` and ``evaluate`` share: from a plan to a finished run folder, on one device or several."""

from collections.abc import Callable, Container, Sequence
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import lightning

from ictograph.datasets import Dataset
from ictograph.detection import Detector
from ictograph.detection.data.cache import Cache
from ictograph.detection.data.cohort import Cohort, distinct_names, prepare_cohort
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.training.evaluation import Evaluation
from ictograph.detection.training.run_config import METRICS, identity
from ictograph.progress import console
from ictograph.recordings import Recording
from ictograph.runs.config.request import Request
from ictograph.runs.data import cache_folder
from ictograph.runs.folder import claim
from ictograph.runs.launching.ranks import run_ranks
from ictograph.runs.launching.trainer import connect, is_alone, is_debugging, job_trainer, needs_ranks
from ictograph.runs.result import DEBUGGING, Run
from ictograph.runs.tracking import log_evaluation, tracked
from ictograph.storage import require_writable


@dataclass(frozen=True)
class Plan:
    """A run that has been checked and not yet started."""

    settings: dict[str, Any]
    """For ``config.yaml``."""
    record: dict[str, Any]
    """For ``run.json``."""
    source: Detector | Cohort
    """The detector to prepare the cohort for; or the cohort itself, where no net runs."""
    datasets: Sequence[Dataset]
    recordings: Sequence[Recording]
    work: Callable[[lightning.Trainer, Cohort, Run], Evaluation]


def carry_out(make_plan: Callable[[Request], Plan], request: Request) -> Run:
    """Finish the request's run, unless it has finished already."""
    run = Run(request.output / DEBUGGING, True) if is_debugging(request.settings) else Run(request.output)
    is_done = (run.folder / METRICS).exists()
    with job_trainer(run.folder, request) as trainer:
        if not needs_ranks(trainer):
            connect(trainer)
        elif not (is_done and is_alone(trainer)):
            run_ranks(request.command, partial(carry_out, make_plan, request), trainer, identity(request.settings))
            return replace(run, is_first_rank=trainer.is_global_zero)
        if not is_done and trainer.is_global_zero:
            require_writable(run.folder)
        plan = make_plan(replace(request, settings=deepcopy(request.settings)))
        with claim(run, plan.settings, plan.record) if trainer.is_global_zero else nullcontext() as unfinished:
            if trainer.strategy.broadcast(unfinished):
                _work(plan, trainer, run, request)
            else:
                console.print(f"{run.folder} has already finished; skipping it.")
    return replace(run, is_first_rank=trainer.is_global_zero)


def _work(plan: Plan, trainer: lightning.Trainer, run: Run, request: Request) -> None:
    settings, device = plan.settings, str(trainer.strategy.root_device)
    with tracked(trainer, run, settings, plan.record, request.objects.get("logger")):
        cohort = plan.source
        if isinstance(cohort, Detector):
            cache = Cache(cache_folder(settings), cohort.preparation, cohort.net.extra_features, device)
            cohort = prepare_cohort(plan.recordings, Protocol(**settings["protocol"]), cache)
        evaluation = plan.work(trainer, cohort, run)
        evaluation.metrics.update(cohort.account(plan.datasets))
        evaluation.metrics["seizure_types"] = _seizure_types(plan.recordings, evaluation.metrics["per_subject"])
        log_evaluation(trainer, evaluation, settings)
    if trainer.is_global_zero:
        evaluation.save(run.folder, run.file(METRICS).name)


def _seizure_types(recordings: Sequence[Recording], subjects: Container[str]) -> list[tuple[str, str, int, str]]:
    """The subject, the recording, the first second and the type of each test seizure that has one."""
    return [
        (recording.subject, name, int(seizure.start), kind)
        for recording, name in zip(recordings, distinct_names(recordings), strict=True)
        for seizure in recording.seizures or ()
        if recording.subject in subjects and (kind := recording.type_of(seizure))
    ]
