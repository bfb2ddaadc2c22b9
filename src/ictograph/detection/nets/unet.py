"""Our sequence net: convolutions down and up over time, with attention in the middle."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from ictograph.detection.nets.sequence_classifier import SequenceClassifier

_STEPS = 4  # a second, at which the channels are pooled
_ENVELOPE = 8  # values of a band's power within each step
_BANDS, _LOWEST, _HIGHEST = 12, 1.5, 40.0  # hertz
_PER_CHANNEL = 24
_FLOOR = 0.1  # squared microvolts


class UNet(SequenceClassifier):
    """Labels a window second by second, from any number of channels in any order.

    All channels share a learned filter bank, and are pooled by their mean and their maximum, so that a focal seizure
    is not averaged away. Nothing in it knows a second's place in the window. ``width`` is that of the first level.
    """

    any_montage = True
    needs_microvolts = True

    def __init__(self, window: int = 60, stride: int | None = None, width: int = 32, sfreq: int = 128) -> None:
        if sfreq % (_STEPS * _ENVELOPE) or sfreq < 2 * _HIGHEST:
            raise ValueError(f"it needs a preprocessing.sfreq of 96, 128 or another multiple of 32, not {sfreq}")
        if width < 8 or width % 8:
            raise ValueError(f"width must be a multiple of 8, not {width}")
        super().__init__(nn.Sequential(_Channels(sfreq), _DownAndUp(2 * _PER_CHANNEL, width)), window, stride)
        self.sfreq = self.required_sfreq = sfreq


class _Channels(nn.Module):
    """Maps (batch, n_chans, n_times) to (batch, features, steps)."""

    def __init__(self, sfreq: int) -> None:
        super().__init__()
        self.hop = sfreq // (_STEPS * _ENVELOPE)
        self.filters = nn.Parameter(_wavelets(sfreq))
        self.describe = nn.Sequential(
            nn.Conv1d(3 * _BANDS, _PER_CHANNEL, 5, padding=2, padding_mode="replicate"),
            nn.GELU(),
            nn.Conv1d(_PER_CHANNEL, _PER_CHANNEL, 1),
            nn.GELU(),
        )

    def forward(self, signal: Tensor) -> Tensor:
        with torch.autocast(signal.device.type, enabled=False):
            bands = self._bands(signal.flatten(0, 1).float())
        described = self.describe(bands).unflatten(0, signal.shape[:2])
        is_present = signal.any(-1)[..., None, None]
        mean = (described * is_present).sum(1) / is_present.sum(1).clamp(min=1)
        return torch.cat([mean, described.where(is_present, -1).amax(1)], 1)

    def _bands(self, rows: Tensor) -> Tensor:
        """Map (rows, n_times) to (rows, 3 * bands, steps): each band's level, its share, and how it comes in bursts."""
        taps = len(self.filters)
        padded = nn.functional.pad(rows, (taps // 2, taps - taps // 2 - self.hop), "reflect")
        real, imaginary = (padded.unfold(-1, taps, self.hop) @ (self.filters / taps)).chunk(2, -1)
        power = (real * real + imaginary * imaginary + _FLOOR).unflatten(1, (-1, _ENVELOPE))
        level = power.mean(2).log()
        bursts = level - power.log().mean(2)
        return torch.cat([(level - 2) / 3, (level - level.mean(-1, keepdim=True)) / 2, 2 * bursts], -1).transpose(1, 2)


def _wavelets(sfreq: int) -> Tensor:
    """Return (taps, 2 * bands): the cosine and sine halves of Gabor filters, half a second long, to start from."""
    seconds = (torch.arange(sfreq // 2) - sfreq // 4)[:, None] / sfreq
    hertz = _LOWEST * (_HIGHEST / _LOWEST) ** torch.linspace(0, 1, _BANDS)
    # The tails stop short of numbers so small that a CPU is slow on them.
    bell = (-0.5 * (seconds / (0.5 / hertz).clamp(max=0.12)) ** 2).clamp(min=-12).exp()
    bell = (bell / bell.mean(0)).repeat(1, 2)
    phase = 2 * torch.pi * hertz * seconds
    waves = torch.cat([phase.cos(), phase.sin()], 1)
    return bell * (waves - (bell * waves).mean(0))


class _DownAndUp(nn.Module):
    """Maps (batch, features, steps) to (batch, 1, steps)."""

    def __init__(self, n_features: int, width: int) -> None:
        super().__init__()
        widths = (width, width, 3 * width // 2, 2 * width)
        self.down = nn.ModuleList(_block(before, after) for before, after in pairwise((n_features, *widths)))
        self.attention = nn.TransformerEncoderLayer(
            widths[-1], 4, 2 * widths[-1], dropout=0.1, activation="gelu", batch_first=True, norm_first=True
        )
        self.up = nn.ModuleList(_block(below + beside, beside) for below, beside in pairwise(widths[::-1]))
        self.out = nn.Conv1d(width, 1, 1)

    def forward(self, maps: Tensor) -> Tensor:
        levels = [self.down[0](maps)]
        for block in self.down[1:]:
            levels.append(block(nn.functional.avg_pool1d(levels[-1], 2, ceil_mode=True)))
        maps = self.attention(levels.pop().transpose(1, 2)).transpose(1, 2)
        for block, beside in zip(self.up, reversed(levels), strict=True):
            doubled = maps.repeat_interleave(2, -1)[..., : beside.shape[-1]]
            maps = block(torch.cat([doubled, beside], 1))
        return self.out(maps)


def _block(before: int, after: int) -> nn.Sequential:
    # Zeros as padding would mark the window's ends.
    convolution = nn.Conv1d(before, after, 5, padding=2, padding_mode="replicate", bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(after), nn.GELU(), nn.Dropout1d(0.1))
