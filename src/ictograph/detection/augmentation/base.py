"""What transforms share. Any callable that maps a batch to a batch is a transform too."""

from dataclasses import dataclass, fields
from typing import ClassVar

import torch
from torch import Tensor

from ictograph.detection.batch import Batch, NetInput


@dataclass(frozen=True, kw_only=True)
class Transform:
    """Changes each stretch of a batch with a ``probability``. It draws on torch's generator, so a seed repeats it.

    A subclass gives :meth:`change`. Channels that are zero only pad the batch, and must stay zero.
    """

    probability: float = 1.0
    makes_other_eeg: ClassVar[bool] = False
    """Whether it brings in other EEG, of which cached features would know nothing."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not (isinstance(value, int | float) and value >= 0):
                raise ValueError(f"{field.name} must be a number, 0 or more, not {value!r}")
            if field.name.endswith(("probability", "share")) and value > 1:
                raise ValueError(f"{field.name} must lie between 0 and 1, not {value}")

    def __call__(self, batch: Batch) -> Batch:
        changed = self.change(batch.signal, described(batch))
        if self.probability < 1:
            changed = changed.where(self.chosen(batch)[:, None, None], batch.signal)
        return batch._replace(signal=changed)

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        """Map (batch, channels, samples) to the same shape, each stretch in its own way."""
        raise NotImplementedError

    def chosen(self, batch: Batch) -> Tensor:
        """Which stretches are to be changed."""
        return torch.rand(len(batch.signal), device=batch.signal.device) < self.probability


def described(batch: Batch) -> NetInput:
    """The rate and the scale of a batch's signal."""
    if batch.input is None:
        raise ValueError("A transform needs a batch whose input is set, as SeizureDataModule's are.")
    return batch.input


def uniform(signal: Tensor, by_channel: bool = False) -> Tensor:
    """A number between 0 and 1 for each stretch, or for each of its channels, shaped to go with ``signal``."""
    return torch.rand(len(signal), signal.shape[1] if by_channel else 1, 1, device=signal.device)


def normal(signal: Tensor, spread: float, by_channel: bool = False) -> Tensor:
    """As :func:`uniform`, from a Gaussian."""
    return spread * torch.randn(len(signal), signal.shape[1] if by_channel else 1, 1, device=signal.device)


def between(signal: Tensor, low: float, high: float) -> Tensor:
    """As :func:`uniform`, evenly on a log scale."""
    return low * (high / low) ** uniform(signal)


def present(signal: Tensor) -> Tensor:
    """(batch, channels, 1): which channels are no padding."""
    return signal.any(-1, keepdim=True)


def frequencies(signal: Tensor, sfreq: float) -> Tensor:
    """The hertz that :func:`filtered` takes a response at."""
    return torch.fft.rfftfreq(signal.shape[-1], 1 / sfreq, device=signal.device)


def filtered(signal: Tensor, response: Tensor) -> Tensor:
    """Multiply each channel's spectrum."""
    return torch.fft.irfft(torch.fft.rfft(signal.float()) * response, signal.shape[-1])
