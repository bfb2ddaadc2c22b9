"""The spectrogram baseline, after Jana et al. (2020)."""

import torch
from torch import Tensor, nn

from ictograph.detection.nets.cnn1d import SFREQ
from ictograph.detection.nets.rows import AsRow, row_conv
from ictograph.detection.nets.window_classifier import WindowClassifier


class _Magnitude(nn.Module):
    def forward(self, windows: Tensor) -> Tensor:
        return torch.fft.rfft(windows.float()).abs()


class Spectrogram(WindowClassifier):
    """Convolves along frequency over each window's Fourier magnitudes."""

    required_sfreq = SFREQ

    def __init__(self, n_chans: int = 18) -> None:
        positions = 54  # left of a window's 513 frequencies
        layers = nn.Sequential(
            _Magnitude(),
            AsRow(),
            *(nn.BatchNorm2d(n_chans), row_conv(n_chans, 120, 5), nn.ReLU()),
            *(nn.BatchNorm2d(120), row_conv(120, 120, 5), nn.ReLU(), nn.MaxPool2d((1, 3))),
            *(nn.BatchNorm2d(120), row_conv(120, 160, 5), nn.ReLU(), nn.AvgPool2d((1, 3))),
            *(nn.Dropout(0.5), nn.Flatten(), nn.Linear(160 * positions, 8), nn.ReLU(), nn.Linear(8, 1)),
        )
        super().__init__(layers)
