"""Losses. Each maps one-dimensional logits and 0/1 labels, and the weights that balance the classes, to a number."""

from collections.abc import Callable
from functools import partial
from inspect import signature

from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

Loss = Callable[..., Tensor]


class Bce(nn.Module):
    """Binary cross-entropy."""

    def forward(self, logits: Tensor, labels: Tensor, weight: Tensor | None = None) -> Tensor:
        return binary_cross_entropy_with_logits(logits, labels, weight)


class Focal(nn.Module):
    """Cross-entropy times (1 − the probability of the right class) to the power ``gamma`` (Lin et al. 2017)."""

    def __init__(self, gamma: float = 2.0) -> None:
        super().__init__()
        if not gamma >= 0:
            raise ValueError("gamma must not be negative")
        self.gamma = gamma

    def forward(self, logits: Tensor, labels: Tensor, weight: Tensor | None = None) -> Tensor:
        # In log space, since the power's gradient is infinite at 0 for a gamma under 1.
        focus = (self.gamma * nn.functional.logsigmoid(logits * (1 - 2 * labels))).exp()
        losses = focus * binary_cross_entropy_with_logits(logits, labels, weight, reduction="none")
        return losses.mean()


def weighted(loss: Loss) -> Callable[[Tensor, Tensor, Tensor], Tensor]:
    """Make anybody's loss take weights. They go to its ``weight``, or onto its result if that has a value a second."""
    takes_weight = "weight" in signature(loss.forward if isinstance(loss, nn.Module) else loss).parameters
    return partial(_with_weight if takes_weight else _times_weight, loss)


def _with_weight(loss: Loss, logits: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
    return loss(logits, labels, weight=weights).mean()


def _times_weight(loss: Loss, logits: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
    value = loss(logits, labels)
    return (value * weights).mean() if value.shape == weights.shape else value.mean()
