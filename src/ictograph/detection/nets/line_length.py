"""The classical baseline: line length (Esteller et al. 2001)."""

import torch
from torch import Tensor, nn

from ictograph.detection.nets.base import Net

_FLAT = 0.01  # microvolts between samples, on average
_TYPICAL = 5.0


class LineLength(Net):
    """The log of the distance that the signal travels in a window, averaged over the channels that are not flat.

    Training fits only a positive slope and an offset, which turn that into log-odds and cannot change its order.
    """

    any_montage = True

    def __init__(self) -> None:
        super().__init__()
        self.log_slope, self.offset = nn.Parameter(torch.zeros(())), nn.Parameter(torch.zeros(()))

    def encode(self, signal: Tensor) -> Tensor:
        """Return (batch, n_windows, n_chans) microvolts a sample."""
        seconds = signal.float().unflatten(-1, (-1, self.sfreq)).diff().abs().mean(-1) / self.microvolt
        return seconds.unfold(-1, self.window, 1).mean(-1).transpose(1, 2)

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        return self._log_odds(encoded.sum(-1) / (encoded > _FLAT).sum(-1).clamp(min=1))

    def decide_with_evidence(self, encoded: Tensor, features: Tensor | None = None) -> tuple[Tensor, Tensor]:
        return self.decide(encoded), self._log_odds(encoded)

    def _log_odds(self, length: Tensor) -> Tensor:
        return self.log_slope.exp() * (length.clamp(min=_FLAT) / _TYPICAL).log() + self.offset
