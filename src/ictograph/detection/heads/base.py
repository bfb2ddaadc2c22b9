"""The contract that every head keeps."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np
import torch
from torch import Tensor, nn

UNJUDGED = -3.0
"""The logit that a second without one has for its neighbours. At even odds, it would draw them towards an alarm."""


class Head(nn.Module):
    """The head that leaves logits as they are (``head=none``), and the base of those that smooth."""

    trainable = False
    """Whether the training loss also passes through this head."""
    needs_tuning = False
    """Whether it cannot do without validation patients to :meth:`tune` on."""
    temperature = 1.0
    """What the logits are divided by before they are smoothed."""

    def forward(self, logits: Tensor, lengths: Tensor | None = None) -> Tensor:
        """Map (batch, n_seconds) logits of unbroken stretches to the log-odds of a seizure."""
        return logits

    def in_training(self, logits: Tensor, lengths: Tensor) -> Tensor:
        """As ``forward``, for the stretches that the loss is taken on."""
        return self(logits, lengths)

    def prior(self) -> float:
        """The log-odds of a seizure in a stream's first second, before any evidence."""
        return 0.0

    def carry(self, log_odds: float) -> float:
        """What a second with these log-odds adds to its neighbour's. Streams smooth with this, a step at a time."""
        return 0.0

    def carry_back(self, log_odds: float) -> float:
        """As :meth:`carry`, toward the second before."""
        return self.carry(log_odds)

    def settings(self) -> dict[str, float]:
        """The values in use, however they were arrived at, for ``metrics.json``."""
        return {}

    def count(self, transitions: Tensor) -> None:
        """Take note of the training labels' (from, to) transition counts."""

    def tune(self, logits: Sequence[Tensor], labels: Sequence[Tensor]) -> None:
        """Choose settings on the validation patients' stretches."""

    def tune_on_people(self, logits: Sequence[Tensor], labels: Sequence[Tensor], people: Sequence[str]) -> None:
        """As :meth:`tune`, for a head that wants to know whose each stretch is."""
        self.tune(logits, labels)

    @torch.no_grad()
    def probabilities(self, logits: Tensor) -> np.ndarray:
        """Map one stretch's logits to float64 probabilities, in which confident seconds keep their order.

        A second that was not judged is NaN in both.
        """
        # On the CPU: Apple's GPUs have no float64, and a copy from them straight into it can silently write nothing.
        head = self if all(x.is_cpu for x in (*self.parameters(), *self.buffers())) else deepcopy(self).cpu()
        logits = logits.cpu().double()
        smoothed = head(logits.masked_fill(logits.isnan(), UNJUDGED)[None])[0]
        return smoothed.sigmoid().masked_fill(logits.isnan(), torch.nan).numpy()


def as_emissions(logits: Tensor) -> Tensor:
    """Let a net's log-odds stand in for the log emissions of the two states, as the papers do."""
    return torch.stack([torch.zeros_like(logits), logits], -1)
