"""Making EEG look as if it came from another montage and another amplifier."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from ictograph.detection.augmentation.base import (
    Transform,
    between,
    described,
    filtered,
    frequencies,
    normal,
    present,
    uniform,
)
from ictograph.detection.batch import Batch, NetInput

_HISS_RATE = 128  # hertz, at which hiss has its stated size. A higher rate spreads it over a wider band.


@dataclass(frozen=True, kw_only=True)
class KeepChannels(Transform):
    """Keeps between ``fewest`` and ``most`` channels, as many in each stretch of a batch.

    A net for any montage gets only those, which saves time. Any other gets zeros in place of the rest.
    """

    fewest: int = 8
    most: int = 14

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.fewest <= self.most:
            raise ValueError("fewest must lie between 1 and most")

    def __call__(self, batch: Batch) -> Batch:
        if not (described(batch).any_montage and self.probability == 1):
            return super().__call__(batch)
        rows = torch.arange(len(batch.signal), device=batch.signal.device)
        return batch._replace(signal=batch.signal[rows[:, None], self._kept(batch.signal)])

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        return signal * signal.new_zeros(signal.shape[:2]).scatter(1, self._kept(signal), 1)[..., None]

    def _kept(self, signal: Tensor) -> Tensor:
        # Channels that only pad the batch are the last to be drawn.
        order = (uniform(signal, by_channel=True) - present(signal).float())[..., 0].argsort(1)
        return order[:, : int(torch.randint(int(self.fewest), int(self.most) + 1, ()))]


@dataclass(frozen=True, kw_only=True)
class FrequencyResponse(Transform):
    """Gives each stretch another overall gain, a tilt of its spectrum, and a slow ripple in it."""

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        log_hertz = (frequencies(signal, about.sfreq).clamp(min=0.5) / 8).log()
        level, tilt, ripple, phase = (normal(signal, spread) for spread in (0.3, 0.1, 0.1, 10))
        return filtered(signal, (level + tilt * log_hertz + ripple * (1.5 * log_hertz + phase).cos()).exp())


@dataclass(frozen=True, kw_only=True)
class Equipment(Transform):
    """Gives a few stretches another site's filters, hiss or interference.

    Interference is a steady tone on most channels. Unless told otherwise, a net takes one of 5 Hz for a seizure.
    """

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        hiss = (uniform(signal) < 0.15) * _hiss(signal, about.sfreq)
        tone = (uniform(signal) < 0.08) * _tone(signal, about.sfreq)
        signal = signal + present(signal) * about.microvolt * (hiss + tone)

        hertz = frequencies(signal, about.sfreq)
        highpass = (1j * hertz / (1j * hertz + between(signal, 0.3, 1.6))) ** 2
        lowpass = (1 + (hertz / between(signal, 25, 60)) ** 8).rsqrt()
        return filtered(signal, highpass.where(uniform(signal) < 0.2, 1) * lowpass.where(uniform(signal) < 0.2, 1))


@dataclass(frozen=True, kw_only=True)
class LowPass(Transform):
    """Filters as a machine or an export may have, at a frequency between ``lowest`` and ``highest`` hertz."""

    probability: float = 0.2
    lowest: float = 12.0
    highest: float = 40.0

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        ratios = frequencies(signal, about.sfreq) / between(signal, self.lowest, self.highest)
        return filtered(signal, (1 + ratios.clamp(max=4) ** between(signal, 4, 32)).rsqrt())


@dataclass(frozen=True, kw_only=True)
class Heartbeat(Transform):
    """Adds an ECG that shows on all channels, with peaks of up to ``largest`` microvolts."""

    probability: float = 0.1
    largest: float = 200.0

    def change(self, signal: Tensor, about: NetInput) -> Tensor:
        period, width = 60 / between(signal, 50, 160), between(signal, 0.008, 0.02)
        seconds = torch.arange(signal.shape[-1], device=signal.device) / about.sfreq + uniform(signal) * period
        since = (seconds + 0.02 * (1.5 * seconds + normal(signal, 10)).sin()) % period - 0.08

        def wave(delay: Tensor | float, spread: Tensor | float) -> Tensor:
            return (-0.5 * ((since - delay) / spread).square().clamp(max=24)).exp()

        beat = wave(0, width) - 0.6 * uniform(signal) * wave(2.5 * width, width)
        beat = beat + 0.4 * uniform(signal) * wave(0.25 * period.sqrt(), 0.04)
        field = (0.3 + 0.7 * uniform(signal, by_channel=True)) * normal(signal, 1, by_channel=True).sign()
        return (
            signal + present(signal) * about.microvolt * between(signal, self.largest / 10, self.largest) * field * beat
        )


def _hiss(signal: Tensor, sfreq: int) -> Tensor:
    microvolts = between(signal, 1, 8) * 5 ** (uniform(signal, by_channel=True) - 0.5)
    return math.sqrt(sfreq / _HISS_RATE) * microvolts * torch.randn_like(signal)


def _tone(signal: Tensor, sfreq: int) -> Tensor:
    hertz = between(signal, 3, 30).minimum(between(signal, 3, 30))
    phase = 2 * math.pi * (hertz * torch.arange(signal.shape[-1], device=signal.device) / sfreq + uniform(signal))
    wave = phase.cos()
    for harmonic, size in ((2, 0.4), (3, 0.3)):
        wave = wave + size * uniform(signal) * (harmonic * phase + 2 * math.pi * uniform(signal)).cos()
    reach, strength, side = (uniform(signal, by_channel=True) for _ in range(3))
    field = (reach < 0.85) * (0.4 + 0.6 * strength) * (side - 0.5).sign()
    return between(signal, 8, 60) * field * wave
