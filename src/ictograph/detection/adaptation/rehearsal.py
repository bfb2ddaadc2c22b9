"""Simulated EEG, which stands in for what a site has not shown: seizures to keep, and background to leave alone."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from ictograph.detection.adaptation.excerpts import Window, logits_of
from ictograph.detection.nets import Net
from ictograph.simulation.patterns import simulate_waking

Pattern = Callable[[np.random.Generator, int, int, float], np.ndarray]

_ON_THE_SITES_EEG = 1 / 3
_SMALLEST_SEIZURE = 30  # microvolts, on simulated background


def simulated_background(net: Net, like: Sequence[Window], count: int, rng: np.random.Generator) -> list[Window]:
    """Waking EEG on the channels of these windows."""
    signals = [_waking(net, like[int(rng.integers(len(like)))].signal, rng) for _ in range(count)]
    return list(map(Window, signals, logits_of(net, signals)))


def simulated_seizures(
    net: Net, grounds: Sequence[Window], count: int, rng: np.random.Generator, pattern: Pattern
) -> list[Window]:
    """Seizures on waking EEG, and on the ``grounds``: a patient whose rhythm was rejected can still have one."""
    signals = []
    for _ in range(count):
        ground = grounds[int(rng.integers(len(grounds)))].signal
        if rng.random() < _ON_THE_SITES_EEG:
            size = _size(ground) * 4 ** rng.random()
        else:
            ground = _waking(net, ground, rng)
            size = max(_size(ground) * 6 ** rng.random(), _SMALLEST_SEIZURE * net.microvolt)
        signals.append(ground + size * _on_channels_of(ground, pattern, net, rng))
    return list(map(Window, signals, logits_of(net, signals)))


def _waking(net: Net, like: Tensor, rng: np.random.Generator) -> Tensor:
    return net.microvolt * 3 ** rng.random() * _on_channels_of(like, simulate_waking, net, rng)


def _on_channels_of(like: Tensor, pattern: Pattern, net: Net, rng: np.random.Generator) -> Tensor:
    """Channels that are zero are missing, and stay so."""
    signal = torch.from_numpy(pattern(rng, like.shape[0], like.shape[1], net.sfreq)).float()
    return signal * like.any(-1, keepdim=True)


def _size(signal: Tensor) -> float:
    return float(signal.std(-1).sum() / signal.any(-1).sum().clamp(min=1))
