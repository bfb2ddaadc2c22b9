"""The 2D CNN baseline, after Boonyakitanont et al. (2019)."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from ictograph.detection.nets.base import Net
from ictograph.detection.nets.cnn1d import SFREQ, STEP, WIDTHS, dense_tail

_POOLS = ((1, 2), (2, 2), (1, 2), (2, 2), (2, 2))
_FEWEST_CHANNELS = 18
_POSITIONS = 30  # that one window leaves


class Cnn2d(Net):
    """Treats channels × time as a picture. Like the 1D CNN, it convolves once over a whole stretch."""

    required_sfreq = SFREQ

    def __init__(self, n_chans: int = 18) -> None:
        super().__init__()
        if n_chans < _FEWEST_CHANNELS:
            raise ValueError(f"its poolings need {_FEWEST_CHANNELS} channels or more, not {n_chans}")
        blocks = []
        for (before, width), pool in zip(pairwise((1, *WIDTHS)), _POOLS, strict=True):
            convolutions = nn.Conv2d(before, width, (1, 3)), nn.Conv2d(width, width, (2, 1))
            blocks.append(nn.Sequential(*convolutions, nn.BatchNorm2d(width), nn.ReLU(), nn.MaxPool2d(pool)))
            n_chans = (n_chans - 1) // pool[0]
        self.trunk = nn.Sequential(*blocks, nn.Conv2d(WIDTHS[-1], 8, 1), nn.ReLU(), nn.Dropout(0.25))
        self.tail = dense_tail(8 * n_chans * _POSITIONS)

    def encode(self, signal: Tensor) -> Tensor:
        # Pooling is several times faster on a CPU with channels last.
        maps = self.trunk(signal[..., None].permute(0, 3, 1, 2).to(memory_format=torch.channels_last))
        return maps.flatten(1, 2).unfold(-1, _POSITIONS, STEP).transpose(1, 2).flatten(2)

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        return self.tail(encoded).squeeze(-1)
