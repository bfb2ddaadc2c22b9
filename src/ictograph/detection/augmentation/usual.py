"""The transforms that the field uses most."""

from dataclasses import dataclass
from typing import ClassVar

import torch
from torch import Tensor

from ictograph.detection.augmentation.base import Transform, filtered, frequencies, normal, present, uniform
from ictograph.detection.batch import Batch, NetInput


@dataclass(frozen=True, kw_only=True)
class TimeShift(Transform):
    """Moves the signal by up to ``seconds`` either way, under labels that stay. The gap is filled by reflection."""

    seconds: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.seconds >= 1:
            raise ValueError("seconds must be under 1, or the labels would be wrong. Stretches start at any second")

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        reach = int(self.seconds * about.sfreq)
        shifts = torch.nn.functional.pad(signal, (reach, reach), "reflect").unfold(-1, signal.shape[-1], 1)
        rows = torch.arange(len(signal), device=signal.device)
        return shifts[rows, :, torch.randint(2 * reach + 1, rows.shape, device=signal.device)]


@dataclass(frozen=True, kw_only=True)
class ChannelDropout(Transform):
    """Sets about a ``share`` of the channels to zero, but never all."""

    share: float = 0.2

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        luck = uniform(signal, by_channel=True) * present(signal)
        return signal * ((luck >= self.share) | (luck == luck.amax(1, keepdim=True)))


@dataclass(frozen=True, kw_only=True)
class Gain(Transform):
    """Multiplies each channel by a factor whose log has the SD ``spread``. With ``flip``, half change polarity."""

    spread: float = 0.2
    flip: bool = False

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        gains = normal(signal, self.spread, by_channel=True).exp()
        return signal * (gains * normal(signal, 1, by_channel=True).sign() if self.flip else gains)


@dataclass(frozen=True, kw_only=True)
class Noise(Transform):
    """Adds white noise of ``level`` times each channel's own SD."""

    level: float = 0.1

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        return signal + self.level * signal.std(-1, keepdim=True) * torch.randn_like(signal)


@dataclass(frozen=True, kw_only=True)
class BandMask(Transform):
    """Removes a band of ``width`` hertz, somewhere below ``highest``, from all channels."""

    width: float = 2.0
    highest: float = 40.0

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        hertz = frequencies(signal, about.sfreq)
        low = uniform(signal) * max(min(self.highest, about.sfreq / 2) - self.width, 0)
        return filtered(signal, (hertz < low) | (hertz >= low + self.width))


@dataclass(frozen=True, kw_only=True)
class Mixup(Transform):
    """Blends a stretch and its labels with another's, in shares drawn from Beta(alpha, alpha) (Zhang et al. 2018).

    A second counts only if it is scored in both.
    """

    alpha: float = 0.2
    makes_other_eeg: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.alpha:
            raise ValueError("alpha must be positive")

    def __call__(self, batch: Batch) -> Batch:
        rows = torch.arange(len(batch.signal), device=batch.signal.device)
        others = torch.randperm(len(rows), device=rows.device).where(self.chosen(batch), rows)
        drawn = torch.distributions.Beta(float(self.alpha), float(self.alpha)).sample(rows.shape).to(batch.signal)
        share = torch.minimum(drawn, 1 - drawn)[:, None]
        labels = batch.labels.to(share)
        return batch._replace(
            signal=batch.signal.lerp(batch.signal[others], share[..., None]) * present(batch.signal),
            labels=labels.lerp(labels[others], share),
            scored=batch.mask & batch.mask[others],
        )
