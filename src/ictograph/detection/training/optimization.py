"""Optimizers and learning-rate schedules, in the form that Lightning's ``configure_optimizers`` returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from inspect import Parameter, signature
from typing import Any

import lightning
import torch
from lightning.pytorch.callbacks import BaseFinetuning
from torch import nn
from torch.optim.lr_scheduler import CosineAnnealingLR, ReduceLROnPlateau

from ictograph.detection.detector import Detector
from ictograph.detection.training.parameters import freeze, layers
from ictograph.errors import InputError

_RATES = ("initial_lr", "max_lr", "min_lr")  # that schedulers keep in a group of parameters


@dataclass(frozen=True)
class Schedule:
    """A learning-rate scheduler, and when Lightning steps it."""

    make: Callable[..., Any]
    """Takes the optimizer. A ``T_max``, ``total_iters`` or ``total_steps`` that is left open is the whole training."""
    interval: str = "epoch"
    monitor: str = "val/loss"
    """What a scheduler that waits for a plateau watches."""

    def __post_init__(self) -> None:
        if self.interval not in ("epoch", "step"):
            raise InputError(f"scheduler.interval is epoch or step, not {self.interval!r}.")

    def configure(self, optimizer: torch.optim.Optimizer, trainer: lightning.Trainer) -> dict[str, Any]:
        """Lightning's ``lr_scheduler`` entry."""
        parameters, interval, lengths = signature(self.make).parameters, self.interval, {}
        if "total_steps" in parameters:
            interval = "step"
        for name in parameters.keys() & {"T_max", "total_iters", "total_steps"}:
            if parameters[name].default in (None, Parameter.empty):
                length = trainer.estimated_stepping_batches if interval == "step" else trainer.max_epochs
                if not (length and 0 < length < float("inf")):
                    raise InputError(f"This schedule needs trainer.max_epochs, or scheduler.{name}.")
                lengths[name] = int(length)
        scheduler = self.make(optimizer, **lengths)
        watched = {"monitor": self.monitor} if isinstance(scheduler, ReduceLROnPlateau) else {}
        return {"scheduler": scheduler, "interval": interval, **watched}


@dataclass(frozen=True)
class Optimization:
    """By default Adam, with decoupled weight decay."""

    learning_rate: float = 1e-3
    weight_decay: float = 0.0
    schedule: str | Schedule = "constant"
    """Or ``cosine``, down to zero at the last epoch, or any :class:`Schedule`."""
    keep: str = "best"
    """The epoch whose weights go in ``best.ckpt``: the ``best`` by ``monitor``, or the ``last``."""
    optimizer: Callable[..., torch.optim.Optimizer] | None = None
    """Takes the parameters. It replaces AdamW, and with it ``learning_rate`` and ``weight_decay``."""
    monitor: str = "val/auroc"
    """Any score that validation logs, such as ``val/event_f1``. Ties go to the better AUC-ROC."""
    freeze: Sequence[str] | str | None = None
    """Patterns of the net's parameters that do not learn; see :func:`freeze`."""
    layer_decay: float | None = None
    """Each layer of the net learns at this share of the rate of the one above it."""

    def __post_init__(self) -> None:
        if not (isinstance(self.schedule, Schedule) or self.schedule in ("constant", "cosine")):
            raise InputError("optimization.schedule is constant or cosine. For others, choose a scheduler=.")
        if self.keep not in ("best", "last"):
            raise InputError("optimization.keep is best or last.")
        if not all(isinstance(value, int | float) and value >= 0 for value in (self.learning_rate, self.weight_decay)):
            raise InputError("optimization.learning_rate and optimization.weight_decay must be numbers, 0 or more.")
        if not str(self.monitor).startswith("val/"):
            raise InputError(
                f"optimization.monitor names a validation score, such as val/event_f1, not {self.monitor}."
            )
        if self.monitor != Optimization.monitor and self.keep != "best":
            raise InputError("optimization.monitor chooses an epoch, so it needs optimization.keep=best.")
        if not (self.layer_decay is None or (isinstance(self.layer_decay, int | float) and 0 < self.layer_decay <= 1)):
            raise InputError(f"optimization.layer_decay must be above 0 and at most 1, not {self.layer_decay}.")

    def freeze_parts(self, net: nn.Module) -> None:
        """Apply ``freeze``."""
        patterns = self.freeze if isinstance(self.freeze, list | tuple) else [self.freeze] * (self.freeze is not None)
        freeze(net, [str(pattern) for pattern in patterns])

    def configure(self, detector: Detector, loss: object, trainer: lightning.Trainer) -> Any:
        """What ``configure_optimizers`` returns. Only the net's weights decay.

        ``loss`` is the loss, or any other module whose parameters learn beside the detector's.
        """
        groups, shares = self._groups(detector, loss, trainer)
        make = self.optimizer or partial(torch.optim.AdamW, lr=self.learning_rate, weight_decay=self.weight_decay)
        schedule = Schedule(CosineAnnealingLR) if self.schedule == "cosine" else self.schedule
        try:
            optimizer = make(groups)
            _scale(optimizer, shares, ["lr"])
            if not isinstance(schedule, Schedule):
                return optimizer
            entry = schedule.configure(optimizer, trainer)
        except (TypeError, ValueError) as error:
            raise InputError(f"The optimizer or its scheduler cannot be set up: {error}") from error
        if "max_lr" in optimizer.param_groups[0]:  # one cycle has just set every group's rates itself
            _scale(optimizer, shares, ["lr", *_RATES])
        return {"optimizer": optimizer, "lr_scheduler": entry}

    def _groups(
        self, detector: Detector, beside: object, trainer: lightning.Trainer
    ) -> tuple[list[dict[str, Any]], list[float]]:
        """The groups of parameters, and each one's share of the learning rate. The first has all of it."""
        own = set(detector.parameters())
        further = [x for x in beside.parameters() if x not in own] if isinstance(beside, nn.Module) else []
        by_layer = layers(detector.net) if self.layer_decay else [list(detector.net.parameters())]
        groups: list[dict[str, Any]] = [{"params": layer} for layer in by_layer]
        groups.append({"params": [*detector.head.parameters(), *further], "weight_decay": 0.0})
        if not any(x.requires_grad for group in groups for x in group["params"]):
            raise InputError("Every parameter is frozen, so nothing would learn. See optimization.freeze.")
        # That callback gives what it thaws a group and a rate of its own, but only if the optimizer does not have it.
        if any(isinstance(callback, BaseFinetuning) for callback in vars(trainer)["callbacks"]):
            for group in groups:
                group["params"] = [x for x in group["params"] if x.requires_grad]
        return groups, [*((self.layer_decay or 1) ** depth for depth in range(len(by_layer))), 1]


def take_in_new_groups(scheduler: Any) -> None:
    """Let a group that a callback has added follow the schedule, at the share of the first group's rate that it has."""
    first, *_ = groups = scheduler.optimizer.param_groups
    for group in groups[len(getattr(scheduler, "base_lrs", groups)) :]:
        share = group["lr"] / first["lr"] if first["lr"] else 1
        group |= {key: share * first[key] for key in _RATES if key in first}
        group |= {key: first[key] for key in ("base_momentum", "max_momentum") if key in first}
        scheduler.base_lrs.append(group["initial_lr"])
        if hasattr(scheduler, "lr_lambdas"):
            scheduler.lr_lambdas.append(scheduler.lr_lambdas[0])


def _scale(optimizer: torch.optim.Optimizer, shares: Sequence[float], keys: Sequence[str]) -> None:
    for group, share in zip(optimizer.param_groups, shares, strict=False):
        group |= {key: share * group[key] for key in keys if share != 1}
