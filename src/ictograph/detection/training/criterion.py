"""The run's loss on one batch, as a net's ``training_loss`` and a module's ``training_step`` may call it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from ictograph.detection.batch import Batch
from ictograph.detection.heads import Head


@dataclass(frozen=True)
class Criterion:
    """Leaves out unscored seconds, weighs the classes, and trains a trainable head."""

    batch: Batch
    loss: Callable[[Tensor, Tensor, Tensor], Tensor]
    """Of one-dimensional logits, labels and weights."""
    seizure_weight: float
    head: Head

    def __call__(
        self, logits: Tensor, members: Tensor | None = None, emphasis: Sequence[Tensor] | None = None
    ) -> Tensor:
        """Map (batch, seconds) logits to a number.

        An ensemble's (members, batch, seconds) each get a term in place of its logits', which then feed the head only.
        ``emphasis`` has, for each member, the relative weight of each stretch's background.
        """
        members = logits[None] if members is None else members
        shares: Sequence[Tensor | None] = emphasis or [None] * len(members)
        terms = [self.plain(member, share) for member, share in zip(members, shares, strict=True)]
        if self.head.trainable:
            terms.append(self.plain(self.head.in_training(logits.float(), self.batch.lengths), shares[0]))
        return torch.stack(terms).mean() if len(terms) > 1 else terms[0]

    def plain(self, logits: Tensor, emphasis: Tensor | None = None) -> Tensor:
        """The loss of these logits alone, without the head."""
        mask, weight = self.batch.mask, self.seizure_weight
        labels = self.batch.labels[mask].float()
        if not len(labels):
            return 0 * logits.float().sum()
        weights = (1 + labels * (weight - 1)) * ((1 + 1 / weight) / 2)
        if emphasis is not None:
            # The background keeps its total weight, and shares it out anew.
            background = 1 - labels
            shares = background * emphasis[:, None].expand_as(mask)[mask]
            shares = shares.where(shares.any(), background)
            weights = weights * (labels + shares * background.sum() / shares.sum().clamp(min=1e-6))
        return self.loss(logits.float()[mask], labels, weights)
