"""The LightningModule that trains every detector, and the base of your own."""

import math
from typing import Any

import lightning
import numpy as np
import torch
from lightning.pytorch.utilities import move_data_to_device
from torch import Tensor

from ictograph.detection.batch import Batch
from ictograph.detection.data.cohort import count_transitions
from ictograph.detection.data.datamodule import SeizureDataModule
from ictograph.detection.detector import Detector
from ictograph.detection.migration import restore_schedule
from ictograph.detection.modes import evaluating
from ictograph.detection.precision import full_precision
from ictograph.detection.training.criterion import Criterion
from ictograph.detection.training.losses import Bce, Loss, weighted
from ictograph.detection.training.optimization import Optimization, take_in_new_groups
from ictograph.detection.training.validation import EVENT_SCORES, Tally, monitored
from ictograph.errors import InputError, warn

STEP_LOSS = "step/loss"
DIVERGED = "Training diverged: the net's output is not finite. Lower optimization.learning_rate."


class DetectorModule(lightning.LightningModule):
    """Minimises the net's ``training_loss``. For a step of your own, override :meth:`training_step`.

    It logs ``step/loss`` by step; and by epoch ``train/loss``,
    ``val/loss``, ``val/auroc``, ``val/auprc`` and the validation patients' event scores.
    Every checkpoint that Lightning saves of it is one that :meth:`Detector.load` reads.
    """

    def __init__(
        self,
        detector: Detector,
        optimization: Optimization | None = None,
        seizure_weight: float | None = None,
        seed: int = 0,
        loss: Loss | None = None,
        keep_statistics: bool = False,
    ) -> None:
        """Without a ``seizure_weight``, the DataModule's is taken. ``keep_statistics`` freezes batch norms' means."""
        super().__init__()
        self.detector, self.optimization, self.loss = detector, optimization or Optimization(), loss or Bce()
        self.seizure_weight, self.seed, self.keep_statistics = seizure_weight, seed, keep_statistics
        self._weighted_loss, self._tally = weighted(self.loss), Tally()
        self.optimization.freeze_parts(detector.net)
        self.train()  # a loaded detector comes in eval mode, in which Lightning would leave it

    def train(self, mode: bool = True) -> "DetectorModule":
        super().train(mode)
        for part in self.detector.modules() if self.keep_statistics else ():
            if getattr(part, "track_running_stats", False):
                part.eval()
        return self

    def setup(self, stage: str) -> None:
        data = getattr(self.trainer, "datamodule", None)
        if stage == "fit" and isinstance(data, SeizureDataModule):
            self.seizure_weight = self.seizure_weight or data.seizure_weight
            self.detector.head.count(torch.from_numpy(count_transitions(data.train)))
            self.detector.provenance = data.provenance(self.detector.provenance)
            if any(f"val/{name}" in monitored(self.trainer) for name in EVENT_SCORES):
                data.validates_whole = True
                if self.detector.background or self.detector.preparation.check_quality:
                    warn("An epoch's event scores are those of the net and head alone, without background or quality.")

    def forward(self, batch: Batch) -> Tensor:
        """The net's (batch, seconds) logits, which line up with ``batch.labels`` and ``batch.mask``."""
        return self.detector.net(batch.signal, batch.features).float()

    def criterion(self, batch: Batch) -> Criterion:
        """The run's loss on this batch, as a function of logits."""
        if self.detector.preparation.check_quality:  # which may have left nothing of a second
            has_signal = batch.signal.unflatten(-1, (-1, self.detector.net.sfreq)).any(-1).any(1)
            batch = batch._replace(scored=batch.mask & has_signal[:, -batch.labels.shape[1] :])
        return Criterion(batch, self._weighted_loss, self.seizure_weight or 1.0, self.detector.head)

    def training_step(self, batch: Batch) -> Tensor:
        loss = self.detector.net.training_loss(batch, self.criterion(batch))
        self.log("train/loss", loss, on_step=False, on_epoch=True, batch_size=len(batch.signal), sync_dist=True)
        self.log(STEP_LOSS, loss, on_step=True, on_epoch=False, batch_size=len(batch.signal))
        return loss

    def validation_step(self, batch: Batch) -> None:
        self._score_step(batch, "val")

    def test_step(self, batch: Batch) -> None:
        with full_precision(self.device):
            self._score_step(batch, "test")

    def on_validation_epoch_end(self) -> None:
        self._log_scores("val")

    def on_test_epoch_end(self) -> None:
        self._log_scores("test")

    def predict_step(self, batch: Batch) -> list[tuple[list[int], Tensor]]:
        # Half precision would tie seconds, and score other probabilities than `detect` gives.
        with full_precision(self.device):
            return batch.unpadded(self(batch).cpu())

    @torch.no_grad()
    def mean_logits(self, batch: Batch) -> np.ndarray:
        """Each stretch's, from the net as it stands. A sampler finds hard negatives by them."""
        batch = move_data_to_device(batch, self.device)
        with evaluating(self.detector.net):
            return ((self(batch) * batch.mask).sum(1) / batch.mask.sum(1).clamp(min=1)).cpu().numpy()

    def on_train_epoch_start(self) -> None:
        # Seeding each epoch afresh makes a resumed run the same as one that was never interrupted.
        torch.manual_seed(
            np.random.SeedSequence([self.seed, self.current_epoch, self.global_rank]).generate_state(1)[0]
        )

    def configure_optimizers(self) -> Any:
        return self.optimization.configure(self.detector, self, self.trainer)

    def lr_scheduler_step(self, scheduler: Any, metric: Any) -> None:
        take_in_new_groups(scheduler)
        # Under a clip protocol epochs differ by a few batches, and one cycle refuses any step beyond its estimate.
        if scheduler.last_epoch < getattr(scheduler, "total_steps", math.inf) - 1:
            super().lr_scheduler_step(scheduler, metric)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint.update(self.detector.describe())

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if self.optimization.schedule != "constant":
            restore_schedule(checkpoint, self.optimization.learning_rate, self.trainer.max_epochs or 1)

    def _score_step(self, batch: Batch, side: str) -> None:
        logits = self(batch)
        if not logits.isfinite().all():
            raise InputError(DIVERGED)
        self._tally.add(batch, logits)
        self.log(f"{side}/loss", self.criterion(batch).plain(logits), batch_size=int(batch.mask.sum()), sync_dist=True)

    def _log_scores(self, side: str) -> None:
        segments = getattr(getattr(self.trainer, "datamodule", None), side, [])
        tally, self._tally = self._tally, Tally()
        scores = tally.scores(self.detector, segments, self.trainer.world_size)
        self.log_dict({f"{side}/{name}": score for name, score in scores.items()}, sync_dist=True)
