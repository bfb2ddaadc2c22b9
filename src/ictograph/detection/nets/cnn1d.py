"""The 1D CNN of Salafian et al. (2021)."""

from itertools import pairwise

from torch import Tensor, nn

from ictograph.detection.nets.base import Net
from ictograph.detection.nets.rows import AsRow, row_conv

SFREQ = 256  # of CHB-MIT, for which the papers sized their layers
WIDTHS = (8, 8, 8, 16, 16)
# Five poolings by two leave this many positions to a second.
STEP = SFREQ // 32


def dense_tail(n_features: int) -> nn.Sequential:
    """The classifier that ends the 1D and the 2D CNN."""
    return nn.Sequential(nn.Linear(n_features, 8), nn.ReLU(), nn.Linear(8, 8), nn.Dropout(0.5), nn.Linear(8, 1))


class Cnn1d(Net):
    """Convolves once over a whole stretch.

    Nothing is padded and a second is a whole number of pooling steps, so each window's features are a slice of the
    stretch's. Overlapping windows thus share their work.
    """

    required_sfreq = SFREQ
    n_features = 16

    def __init__(self, n_chans: int = 18) -> None:
        super().__init__()
        blocks = [
            nn.Sequential(
                row_conv(before, width, 10),
                row_conv(width, width, 22),
                nn.BatchNorm2d(width),
                nn.ReLU(),
                nn.MaxPool2d((1, 2)),
            )
            for before, width in pairwise((n_chans, *WIDTHS))
        ]
        self.trunk = nn.Sequential(AsRow(), *blocks, row_conv(WIDTHS[-1], 8, 1), nn.ReLU(), nn.Dropout(0.25))
        self.tail: nn.Module = dense_tail(self.n_features)

    def encode(self, signal: Tensor) -> Tensor:
        return self.trunk(signal)[:, :, 0].unfold(-1, 2, STEP).transpose(1, 2).flatten(2)

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        return self.tail(encoded).squeeze(-1)
