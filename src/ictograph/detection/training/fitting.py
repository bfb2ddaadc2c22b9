"""Training a detector from start, or from where it was interrupted, to its test scores."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import lightning
from lightning.pytorch.callbacks import ModelCheckpoint

from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.checkpoint import BEST, LAST, Damaged, read_checkpoint
from ictograph.detection.data.datamodule import SeizureDataModule
from ictograph.detection.detector import Detector
from ictograph.detection.provenance import Scored, prediction_table
from ictograph.detection.training.calibration import limit_false_alarms, tune_head
from ictograph.detection.training.callbacks import AtomicCheckpointIO, EpochLines, KeepBest
from ictograph.detection.training.evaluation import Evaluation, evaluate
from ictograph.detection.training.fine_tuning import settle
from ictograph.detection.training.losses import Loss
from ictograph.detection.training.module import DetectorModule
from ictograph.detection.training.optimization import Optimization
from ictograph.detection.training.prediction import predict
from ictograph.detection.training.trial import check_causality
from ictograph.errors import warn
from ictograph.progress import console
from ictograph.scoring.predictions import SCORES, score_predictions


def make_trainer(folder: Path, **options: Any) -> lightning.Trainer:
    """A Trainer with what :func:`train` relies on: the best epoch's weights, and a safely written ``last.ckpt``."""
    options["callbacks"] = [*options.get("callbacks", ()), KeepBest(), EpochLines()]
    if options.get("enable_checkpointing", True):
        saver = ModelCheckpoint(folder, Path(LAST).stem, enable_version_counter=False, save_on_train_epoch_end=True)
        options["callbacks"].append(saver)
    options["plugins"] = [*options.get("plugins", ()), AtomicCheckpointIO()]
    defaults: dict[str, Any] = {"default_root_dir": folder, "enable_model_summary": False, "num_sanity_val_steps": 0}
    defaults["log_every_n_steps"] = 10  # Lightning's 50 is more than a small dataset's epoch
    return lightning.Trainer(**defaults | options)


def train(
    detector: Detector,
    data: SeizureDataModule,
    trainer: lightning.Trainer,
    folder: Path,
    optimization: Optimization,
    false_alarms_per_day: float | None = None,
    config: Mapping[str, Any] | None = None,
    *,
    loss: Loss | None = None,
    anchor: float | None = None,
    score_test: bool = True,
    make_module: Callable[..., DetectorModule] = DetectorModule,
) -> Evaluation:
    """Fit, choose settings on the validation patients, write ``best.ckpt``, and only then look at the test patients.

    An ``anchor`` says that the detector is already trained, and is the share that those weights keep in the result.
    """
    detector.provenance = replace(data.provenance(detector.provenance), config=dict(config or {}))
    start, workers = None if anchor is None else deepcopy(detector), data.batching.num_workers
    module = make_module(detector, optimization, seed=data.seed, loss=loss, keep_statistics=start is not None)
    resumed = trainer.strategy.broadcast(_resume_from(folder, detector) if trainer.is_global_zero else None)
    trainer.fit(module, datamodule=data, ckpt_path=resumed, weights_only=True)
    best = next(callback for callback in vars(trainer)["callbacks"] if isinstance(callback, KeepBest))
    if optimization.keep == "best" and best.weights:
        module.load_state_dict(best.weights)
    if own := ", ".join(foreign_targets(detector.blueprints["net"])):
        # Again, since a layer that starts at zero hides where it looks until it is trained.
        check_causality(detector.cpu().net, len(detector.preparation.channels), own)

    def on_validation(candidate: Detector) -> list[Scored]:
        return predict(trainer, candidate, data.val, workers)

    adapted = settle(detector, start, anchor, on_validation) if start and anchor is not None else None
    detector.provenance = replace(detector.provenance, validation=on_validation(detector))
    tune_head(detector.cpu())
    if false_alarms_per_day is not None:
        limit_false_alarms(detector, false_alarms_per_day)
    if trainer.is_global_zero:
        detector.save(folder / BEST)

    evaluation = evaluate(
        trainer, detector, data.test if score_test else [], workers, data.refused if score_test else []
    )
    table = prediction_table(detector.provenance.validation, detector.head)
    validation = score_predictions(table, detector.threshold, detector.rule)
    evaluation.metrics["validation"] = {name: validation[name] for name in SCORES}
    if adapted:
        evaluation.metrics["fine_tuning"] = adapted
    return evaluation


def _resume_from(folder: Path, detector: Detector) -> Path | None:
    if not (folder / LAST).exists():
        return None
    try:
        epoch = read_checkpoint(folder / LAST, list(foreign_targets(detector.blueprints)))["epoch"]
    except Damaged:
        # Our own writes are whole or absent, but a copy between machines or a failing disk can cut a file short.
        kept = (folder / LAST).replace(folder / f"{LAST}.damaged")
        warn(f"{folder / LAST}: is damaged, so training starts again from the first epoch. It is kept as {kept.name}.")
        return None
    console.print(f"Resuming {folder} after epoch {epoch + 1}.")
    return folder / LAST
