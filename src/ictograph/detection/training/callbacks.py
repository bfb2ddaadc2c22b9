"""What happens around the epochs: keeping the best weights, saving safely, and telling the user."""

import math
from pathlib import Path
from typing import Any

import lightning
from lightning.pytorch.plugins.io import TorchCheckpointIO
from torch import Tensor

from ictograph.detection.checkpoint import write_checkpoint
from ictograph.detection.training.module import DIVERGED, STEP_LOSS
from ictograph.detection.training.validation import EVENT_SCORES, is_lower_better, monitored
from ictograph.errors import InputError
from ictograph.progress import console, progress_bar


class AtomicCheckpointIO(TorchCheckpointIO):
    """Lightning's own writer goes through the system's temporary folder, so its last step can be a copy cut short."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: str | Path, storage_options: Any = None) -> None:
        write_checkpoint(Path(path), checkpoint)


class KeepBest(lightning.Callback):
    """Holds the weights of the best epoch. They are part of ``last.ckpt``, so that one file is a run's whole state."""

    def __init__(self) -> None:
        self.score = self.tie_break = -math.inf
        self.weights: dict[str, Tensor] = {}

    def on_validation_end(self, trainer: lightning.Trainer, module: Any) -> None:
        if trainer.sanity_checking:
            return
        logged, name = trainer.callback_metrics, module.optimization.monitor
        score = tie_break = float(logged["val/auroc"])
        if math.isnan(score):  # validation people with one class only
            score = tie_break = -float(logged["val/loss"])
        if name != "val/auroc" and (name in logged or not _is_cut_short(trainer)):
            if name not in logged:
                raise InputError(f"optimization.monitor={name} is not logged. Choose from: {', '.join(logged)}.")
            score = -float(logged[name]) if is_lower_better(name) else float(logged[name])
            score = -math.inf if math.isnan(score) else score
        if (score, tie_break) > (self.score, self.tie_break):
            self.score, self.tie_break = score, tie_break
            self.weights = {name: value.detach().cpu().clone() for name, value in module.state_dict().items()}

    def state_dict(self) -> dict[str, Any]:
        return {"score": self.score, "tie_break": self.tie_break, "weights": self.weights}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.score, self.weights = state_dict["score"], state_dict["weights"]
        self.tie_break = state_dict.get("tie_break", self.score)


def _is_cut_short(trainer: lightning.Trainer) -> bool:
    """Whether this is a trial of a few batches, which has no event scores."""
    return bool(getattr(trainer, "fast_dev_run", False) or trainer.limit_val_batches != 1.0)


class EpochLines(lightning.Callback):
    """One line for each epoch, which is what a cluster's log file needs. Stops a run that has diverged."""

    def on_train_epoch_end(self, trainer: lightning.Trainer, module: lightning.LightningModule) -> None:
        metrics = {name: float(value) for name, value in sorted(trainer.callback_metrics.items())}
        if not math.isfinite(metrics.get("train/loss", 0)):
            raise InputError(DIVERGED)
        if trainer.is_global_zero:
            unsaid = {f"val/{name}" for name in EVENT_SCORES} - monitored(trainer) | {STEP_LOSS}
            scores = [f"{name} {x:.3f}" for name, x in metrics.items() if name[:3] != "lr-" and name not in unsaid]
            console.print(f"epoch {_counted(trainer)}  {'  '.join(scores)}")


def _counted(trainer: lightning.Trainer) -> str:
    return str(trainer.current_epoch + 1) + f"/{trainer.max_epochs}" * ((trainer.max_epochs or -1) > 0)


class BatchBar(lightning.Callback):
    """A bar for the batches of the loop at hand. Lightning's own has another console, and garbles our lines."""

    def __init__(self) -> None:
        self._bar = progress_bar()
        self._task = self._bar.add_task("")

    def on_train_epoch_start(self, trainer: lightning.Trainer, *_: Any) -> None:
        self._start(f"Epoch {_counted(trainer)}", trainer.num_training_batches)

    def on_validation_start(self, trainer: lightning.Trainer, *_: Any) -> None:
        self._start("Validating", sum(trainer.num_val_batches))

    def on_predict_start(self, trainer: lightning.Trainer, *_: Any) -> None:
        self._start("Scoring", sum(trainer.num_predict_batches))

    def _start(self, description: str, batches: float) -> None:
        self._bar.reset(self._task, description=description, total=batches)
        self._bar.start()

    def _advance(self, *_: Any, **__: Any) -> None:
        self._bar.advance(self._task)

    def _stop(self, *_: Any, **__: Any) -> None:
        self._bar.stop()

    on_train_batch_end = on_validation_batch_end = on_predict_batch_end = _advance
    teardown = on_exception = _stop
