"""Where a run's curves and scores are logged: always in its folder, and in wandb or another logger if asked."""

import hashlib
import math
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import lightning
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger, WandbLogger

from ictograph.detection.training.evaluation import Evaluation
from ictograph.detection.training.run_config import identity, is_evaluation
from ictograph.dotted import place
from ictograph.errors import InputError
from ictograph.runs.config.components import instantiate
from ictograph.runs.config.keys import arguments_of
from ictograph.runs.result import DEBUGGING, Run
from ictograph.scoring.curves import GRID, second_curves
from ictograph.scoring.predictions import SCORES, labels_in
from ictograph.storage import write_text

# By default wandb also collects the console, the command line, the host and the code. Those can name patients' files.
_DISCREET: dict[str, Any] = {
    **dict.fromkeys(("disable_code", "disable_git", "disable_job_creation", "silent"), True),
    **dict.fromkeys(("x_disable_machine_info", "x_disable_meta", "x_disable_stats"), True),
    **{"console": "off", "host": "", "save_code": False, "x_save_requirements": False},
}
_RECORDED = ("ictograph", "commit", "python", "packages", "data_fingerprint", "simulated")
_COST = ("parameters", "flops_per_second")
_REPEAT = ("fold", "seed", "checkpoint_sha256")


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

    # Set before wandb is imported. Tables wait for upload in the run's own folder, not in the user's home.
    os.environ["WANDB_ERROR_REPORTING"] = "false"
    os.environ.setdefault("WANDB_DATA_DIR", str(folder.absolute() / "wandb"))
    import wandb

    exit_code = 1
    try:
        trainer.loggers.append(_ContinuedLogger(_start_run(run, settings, record), folder))
        yield
        exit_code = 0
    finally:
        # A sweep's jobs share a process, and would otherwise share a run.
        wandb.finish(exit_code)
        wandb.teardown()


def log_evaluation(trainer: lightning.Trainer, evaluation: Evaluation, settings: Mapping[str, Any]) -> None:
    """Send the final scores to any logger beside the folder's own, and to wandb also the curves and the subjects."""
    metrics = evaluation.metrics
    for logger in trainer.loggers[1:] if trainer.is_global_zero else ():
        # wandb averages a key over whatever runs are grouped, so an evaluation shares none with a training run.
        side = "evaluate" if isinstance(logger, WandbLogger) and is_evaluation(settings) else "test"
        sides = {side: metrics, "validation": metrics.get("validation", {})}
        summary = {f"{key}/{name}": scores[name] for key, scores in sides.items() for name in SCORES if name in scores}
        if isinstance(logger, WandbLogger):
            _log_to_wandb(logger, evaluation, summary, side)
        else:
            if isinstance(logger, TensorBoardLogger):
                # It opens a new file, named by the second, which after a very short training would replace the curves'.
                time.sleep(1)
            logger.log_metrics({name: x for name, x in summary.items() if math.isfinite(x)}, trainer.global_step)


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
            table, "false_alarms_per_day", "event_sensitivity", title="Seizures found against false alarms a day"
        )
    # Searches read a run's history.
    logger.log_metrics(panels | {name: value for name, value in summary.items() if name.startswith("validation/")})
    logger.experiment.summary.update(summary | {name: metrics[name] for name in _COST})


def _start_run(ours: Run, settings: Mapping[str, Any], record: Mapping[str, Any]) -> Any:
    import wandb

    folder, options, kind = ours.folder, settings["logger"], _job_type(settings, record)
    # `wandb agent` has made the run, and waits for its scores.
    agents = os.environ.get("WANDB_RUN_ID") if "WANDB_SWEEP_ID" in os.environ else None
    config, remembered = _config(settings, record), folder / "wandb" / "id"
    if agents or ours.is_debugging or not remembered.exists():
        write_text(remembered, agents or uuid.uuid4().hex[:12])
    try:
        run = wandb.init(
            dir=folder,
            id=remembered.read_text(encoding="utf-8").strip(),
            resume="allow",  # offline too, where it tells `wandb sync` to add to the run
            mode="offline" if options["offline"] else None,
            project=options["project"],
            entity=options["entity"],
            group=DEBUGGING if ours.is_debugging else str(options["group"] or settings["experiment_name"] or "default"),
            job_type=kind,
            name=f"{kind}-fold{settings['fold']}-seed{settings['seed']}",
            tags=[str(tag) for tag in options["tags"]],
            config=config,
            allow_val_change=True,
            settings=wandb.Settings(**_DISCREET),
        )
    except wandb.Error as error:
        raise InputError(f"wandb cannot start: {error}\nRun `wandb login`, or use logger.offline=true.") from None
    for side in ("train", "val"):
        run.define_metric(f"{side}/*", step_metric="epoch")
    return run


def _job_type(settings: Mapping[str, Any], record: Mapping[str, Any]) -> str | None:
    """A training run's model. Evaluations share a type only if they differ in nothing but fold and seed."""
    model = (settings["model"] or {}).get("name")
    if not is_evaluation(settings):
        return model
    training = record["training"] or {"checkpoint": settings["checkpoint_sha256"]}
    facts = [
        sorted((key, repr(x)) for key, x in part.items() if key not in _REPEAT and not key.startswith("split."))
        for part in (identity(settings), training)
    ]
    mark = hashlib.sha256(repr([facts, record["dataset"]["fingerprint"]]).encode()).hexdigest()[:6]
    return f"evaluate-{str(model or 'unnamed')[:48]}-{mark}"  # wandb takes 64 characters


def _config(settings: Mapping[str, Any], record: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that can change a result, nested as in ``config.yaml``. No location is among them."""
    config: dict[str, Any] = {"run": {key: record[key] for key in _RECORDED}, "notes": settings["notes"]}
    for key, value in identity(settings).items():
        if value is not None or key not in ("scheduler", "callbacks"):
            place(config, key, value)
    return config
