"""Smoothing by the exact minimum of an energy over the chain of seconds."""

from collections.abc import Sequence

import numpy as np
import torch
from scipy.special import stdtrit
from torch import Tensor

from ictograph.detection.heads.base import Head, as_emissions
from ictograph.inference import max_marginals

WEIGHTS = (0, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)
_JITTERS = 2  # the default weight, in median steps of the logits from one second to the next
_FEWEST_PEOPLE = 3
_UNTUNED_WEIGHT = 2.0


class GraphCut(Head):
    """Each second pays its logit for being called calm, and each change of state pays ``weight``.

    The output is the difference of min-marginals: how much the least energy rises if that second is forced to be calm
    rather than a seizure. Its sign is the minimum cut, and its size ranks the seconds. On a chain, min-sum messages
    give them all in one pass, where max-flow would need a cut per second. Without a ``weight``, it follows the
    size of the logits' jitter, unless the validation patients clearly agree on another. Until it is tuned, it is 2.
    """

    weight: Tensor

    def __init__(self, weight: float | None = None) -> None:
        super().__init__()
        if weight is not None and not weight >= 0:
            raise ValueError("weight must not be negative")
        self.needs_tuning = weight is None
        self.register_buffer("weight", torch.tensor(_UNTUNED_WEIGHT if weight is None else float(weight)))

    def forward(self, logits: Tensor, lengths: Tensor | None = None) -> Tensor:
        changes = self.weight * (torch.eye(2, device=self.weight.device) - 1)
        return max_marginals(as_emissions(logits), changes, lengths=lengths).diff().squeeze(-1)

    def carry(self, log_odds: float) -> float:
        return max(-float(self.weight), min(log_odds, float(self.weight)))

    def settings(self) -> dict[str, float]:
        return {"weight": float(self.weight)}

    def tune(self, logits: Sequence[Tensor], labels: Sequence[Tensor]) -> None:
        """As :meth:`tune_on_people`, with each stretch from another patient."""
        self.tune_on_people(logits, labels, [str(index) for index in range(len(logits))])

    def tune_on_people(self, logits: Sequence[Tensor], labels: Sequence[Tensor], people: Sequence[str]) -> None:
        """Take the weight with the best AUC-ROC among those that beat the default patient by patient, by a t-test."""
        if not self.needs_tuning:
            return
        from ictograph.scoring.seconds import score_seconds  # torchmetrics would slow the start of `detect`

        truth, whose = torch.cat(list(labels)).numpy(), np.repeat(people, [len(x) for x in labels])
        groups = [rows for name in np.unique(people) if 0 < truth[rows := whose == name].mean() < 1]

        def areas(weight: float) -> np.ndarray:
            """Each patient's, and last that of all together."""
            self.weight.fill_(weight)
            found = np.concatenate([self.probabilities(x) for x in logits])
            return np.array([score_seconds(truth[x], found[x], 0.5).auroc for x in (*groups, slice(None))])

        # Nets differ tenfold in the scale of their logits, so no one weight is gentle on all.
        steps = torch.cat([x.diff().abs() for x in logits])
        jitter = float(steps.median()) if len(steps) else 0.0
        best, most = min(WEIGHTS, key=lambda weight: abs(weight - _JITTERS * jitter)), 0.0
        if len(groups) >= _FEWEST_PEOPLE:
            default = areas(best)
            margin = stdtrit(len(groups) - 1, 1 - 0.05 / (len(WEIGHTS) - 1)) / np.sqrt(len(groups))
            for weight in WEIGHTS:
                *gains, together = areas(weight) - default
                if together > most and np.mean(gains) > margin * np.std(gains, ddof=1):
                    best, most = weight, together
        self.weight.fill_(best)
