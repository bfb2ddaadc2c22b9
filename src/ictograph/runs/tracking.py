"""Where a run's curves and scores are logged: always in its folder, and in wandb or another logger if asked."""

import math
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import lightning
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger, WandbLogger

from ictograph.detection.training.evaluation import Evaluation
from ictograph.detection.training.module import STEP_LOSS
from ictograph.detection.training.run_config import identity, is_evaluation
from ictograph.dotted import place
from ictograph.errors import InputError
from ictograph.runs.config.components import instantiate
from ictograph.runs.config.keys import arguments_of
from ictograph.runs.result import DEBUGGING, Run
from ictograph.runs.wandb_runs import job_type_of, wandb_run
from ictograph.scoring.curves import GRID, second_curves
from ictograph.scoring.predictions import SCORES, labels_in
from ictograph.storage import write_text

_RECORDED = ("ictograph", "commit", "python", "packages", "data_fingerprint", "simulated")
_COST = ("parameters", "flops_per_second")


class _ContinuedLogger(WandbLogger):
    """Numbers its rows on from the job's earlier attempts.

    Offline, wandb cannot ask where they ended and starts at step 0, so that their rows and these would collide.
    """

    def __init__(self, run: Any, folder: Path) -> None:
        super().__init__(experiment=run)
        self._counter = folder / "wandb" / f"{run.id}.step"
        self._next_step = max(run.step, int(self._counter.read_bytes()) if self._counter.exists() else 0)

    def log_metrics(self, metrics: Mapping[str, Any], step: int | None = None) -> None:
        row, self._next_step = self._next_step, self._next_step + 1
        write_text(self._counter, str(self._next_step))
        self.experiment.log({**metrics, **({} if step is None else {"trainer/global_step": step})}, row, commit=True)


@contextmanager
def tracked(
    trainer: lightning.Trainer, run: Run, settings: Mapping[str, Any], record: Mapping[str, Any], given: Any = None
) -> Iterator[None]:
    """Give the trainer its loggers for the length of the job. ``given`` is a caller's own."""
    folder, options = run.folder, settings["logger"]
    trainer.loggers = [CSVLogger(folder, name="logs")]
    if given or "_target_" in options:
        trainer.loggers += given if isinstance(given, list) else [given or _plugged_in(options, folder)]
        for logger in trainer.loggers[1:]:
            logger.log_hyperparams(_config(settings, record))
        yield
        for logger in trainer.loggers[1:]:
            logger.finalize("success")
        return
    if options["name"] not in ("csv", "wandb"):
        raise InputError(f"There is no logger {options['name']!r}. Use logger=csv, wandb or tensorboard.")
    if options["name"] == "csv" or not trainer.is_global_zero:
        yield
        return

    with _wandb_run_of(run, settings, record) as started:
        for side in ("train", "val"):
            started.define_metric(f"{side}/*", step_metric="epoch")
        started.define_metric(STEP_LOSS, step_metric="trainer/global_step")
        trainer.loggers.append(_ContinuedLogger(started, folder))
        yield


def log_evaluation(trainer: lightning.Trainer, evaluation: Evaluation, settings: Mapping[str, Any]) -> None:
    """Send the final scores to any logger beside the folder's own, and to wandb also the curves and the subjects."""
    metrics = evaluation.metrics
    for logger in trainer.loggers[1:] if trainer.is_global_zero else ():
        # wandb averages a key over whatever runs are grouped, so an evaluation shares none with a training run.
        side = "evaluate" if isinstance(logger, WandbLogger) and is_evaluation(settings) else "test"
        sides = {side: metrics, "validation": metrics.get("validation", {})}
        summary = {f"{key}/{name}": scores[name] for key, scores in sides.items() for name in SCORES if name in scores}
        summary = {name: score for name, score in summary.items() if math.isfinite(score)}
        if isinstance(logger, WandbLogger):
            _log_to_wandb(logger, evaluation, summary, side)
        elif isinstance(logger, TensorBoardLogger):
            # Its files are named by the second, so after a very short training a new one would replace the curves'.
            own = TensorBoardLogger(logger.log_dir, "", "", default_hp_metric=False, filename_suffix=".scores")
            own.log_metrics(summary, trainer.global_step)
            own.experiment.close()
        else:
            logger.log_metrics(summary, trainer.global_step)


def _plugged_in(options: Mapping[str, Any], folder: Path) -> Logger:
    accepted = arguments_of(options["_target_"]) or ()
    node = {key: value for key, value in options.items() if key != "name" or "name" in accepted or not accepted}
    takes_folder = "save_dir" in signature(resolve_name(options["_target_"])).parameters
    if not isinstance(logger := instantiate(node, **{"save_dir": folder} if takes_folder else {}), Logger):
        raise InputError(f"{options['_target_']} is not a Lightning logger.")
    return logger


def _log_to_wandb(logger: WandbLogger, evaluation: Evaluation, summary: dict[str, float], side: str) -> None:
    import wandb

    metrics, predictions = evaluation.metrics, evaluation.predictions
    rows = [[subject, *(scores[name] for name in SCORES)] for subject, scores in metrics["per_subject"].items()]
    panels: dict[str, Any] = {f"{side}/per_subject": wandb.Table(["subject", *SCORES], rows)}
    if curves := second_curves(labels_in(predictions), predictions["probability"].to_numpy()):
        for key, title, axes, values in (
            (f"{side}/roc", "ROC", ["false positive rate", "sensitivity"], curves.sensitivity),
            (f"{side}/pr", "Precision against recall", ["recall", "precision"], curves.precision),
        ):
            table = wandb.Table(list(axes), [[float(x), float(y)] for x, y in zip(GRID, values, strict=True)])
            panels[key] = wandb.plot.line(table, axes[0], axes[1], title=title)
    if (curve := metrics["event_curve"])["threshold"]:
        table = wandb.Table(list(curve), [list(row) for row in zip(*curve.values(), strict=True)])
        panels[f"{side}/events"] = wandb.plot.line(
            table, "false_alarms_per_day", "event_sensitivity", title="Seizures found against false positives per 24 h"
        )
    # Searches read a run's history.
    logger.log_metrics(panels | {name: value for name, value in summary.items() if name.startswith("validation/")})
    logger.experiment.summary.update(summary | {name: metrics[name] for name in _COST if name in metrics})


def _wandb_run_of(ours: Run, settings: Mapping[str, Any], record: Mapping[str, Any]) -> AbstractContextManager[Any]:
    options, remembered = settings["logger"], ours.folder / "wandb" / "id"
    # `wandb agent` has made the run, and waits for its scores.
    agents = os.environ.get("WANDB_RUN_ID") if "WANDB_SWEEP_ID" in os.environ else None
    if agents or ours.is_debugging or not remembered.exists():
        write_text(remembered, agents or uuid.uuid4().hex[:12])
    kind = job_type_of(settings, record)
    repeat = "".join(f"-{key}{settings[key]}" for key in ("fold", "seed") if settings[key] is not None)
    return wandb_run(
        ours.folder,
        options,
        name=kind + repeat,
        group=DEBUGGING if ours.is_debugging else str(options["group"] or settings["experiment_name"] or "default"),
        job_type=str(options["job_type"] or kind),
        id=remembered.read_text(encoding="utf-8").strip(),
        resume="allow",  # offline too, where it tells `wandb sync` to add to the run
        config=_config(settings, record),
        allow_val_change=True,
    )


def _config(settings: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that can change a result, nested as in ``config.yaml``. No location is among them."""
    config: dict[str, Any] = {"run": {key: record[key] for key in _RECORDED}, "notes": settings["notes"]}
    for key, value in identity(settings).items():
        if value is not None or key not in ("scheduler", "callbacks"):
            place(config, key, value)
    return config
