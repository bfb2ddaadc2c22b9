"""Fixed descriptions of one channel's window: its spectrum, shape and rhythm, and its likeness to the other channels.

With a dozen training patients, what need not be learned carries over best. All but one of them ignore amplitude.
"""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

RATE = 128
WINDOW = 480  # samples: what is left of four seconds after the low-pass, in whole blocks
_BLOCK = 32

# The corners of triangular bands, in Hz.
_BANDS = (
    *(0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.7, 6.4, 7.2, 8),
    *(9, 10, 11.2, 12.5, 14, 16, 18, 20, 23, 26, 30, 35, 41, 46),
)
_LAST_SECOND_BANDS = (0, 2, 4, 7, 11, 16, 24, 36, 46)
_COUPLING_BANDS = ((1, 4), (4, 12), (12, 30), (30, 45))
_RHYTHM_BANDS = (1, 2.5, 4, 6, 8, 13, 20, 32, 46)
_LAGS = (8, 16, 26, 44, 80, 160)  # samples
_BURST_BANDS = (0.5, 1.5, 2.5, 4, 7, 16)
_SIZES = {
    "spectrum": len(_BANDS) + len(_LAST_SECOND_BANDS) - 3,
    "shape": 18,
    "coupling": 2 * len(_COUPLING_BANDS),
    "rhythm": len(_RHYTHM_BANDS) - 1 + 2 * (len(_LAGS) - 1),
    "bursts": 2 * (len(_BURST_BANDS) - 1),
}
_BINS = 4 * 46  # quarters of a hertz, up to the low-pass


class Descriptors(nn.Module):
    """Maps (batch, n_chans, n_times) at 128 Hz to (batch, n_windows, n_chans, size)."""

    taper: Tensor
    short_taper: Tensor
    bands: Tensor
    short_bands: Tensor
    whitening: Tensor
    cosines: Tensor
    burst_taper: Tensor

    def __init__(self, kinds: Sequence[str]) -> None:
        super().__init__()
        if not kinds or set(kinds) - _SIZES.keys():
            raise ValueError(f"descriptors must be some of {', '.join(_SIZES)}")
        self.kinds = list(dict.fromkeys(kinds))
        self.size = sum(_SIZES[kind] for kind in self.kinds)
        self.register_buffer("taper", (torch.hann_window(WINDOW) / WINDOW).sqrt(), persistent=False)
        self.register_buffer("short_taper", (torch.hann_window(RATE) / RATE).sqrt(), persistent=False)
        self.register_buffer("bands", _triangles(4 * RATE, _BANDS)[:_BINS], persistent=False)
        self.register_buffer("short_bands", _triangles(RATE, _LAST_SECOND_BANDS), persistent=False)
        hertz, lags = torch.arange(_BINS) / 4, torch.arange(_LAGS[0], _LAGS[-1])
        self.register_buffer("whitening", hertz.clamp(max=12) * (hertz >= 1), persistent=False)
        self.register_buffer("cosines", (2 * torch.pi * hertz[:, None] * lags / RATE).cos(), persistent=False)
        self.register_buffer("burst_taper", torch.hann_window(WINDOW // 4)[1:].sqrt(), persistent=False)

    def forward(self, signal: Tensor, present: Tensor) -> Tensor:
        """``present`` is (batch, n_windows, n_chans): the channels that may be compared with."""
        return self.with_amplitude(signal, present)[0]

    def with_amplitude(self, signal: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
        """The descriptors, and each window's root mean square between 2 and 26 Hz."""
        windows = signal.unfold(-1, WINDOW, RATE).transpose(1, 2)
        fourier = _fourier(windows, self.taper, 4 * RATE)
        power = _power(fourier[..., :_BINS, :])
        describe = {
            "spectrum": lambda: self._spectrum(windows, power),
            "shape": lambda: _shape(signal),
            "coupling": lambda: _coupling(fourier, present),
            "rhythm": lambda: self._rhythm(power),
            "bursts": lambda: self._bursts(signal),
        }
        # The taper halves the power, and each of the 512 bins has a mirror image.
        amplitude = (power[..., 4 * 2 : 4 * 26].sum(-1) / RATE).sqrt()
        return torch.cat([describe[kind]() for kind in self.kinds], -1), amplitude

    def _rhythm(self, power: Tensor) -> Tensor:
        """How much of the flattened spectrum is in single peaks, and how well the signal repeats after various lags."""
        shares = power * self.whitening
        shares = shares * (shares.sum(-1, keepdim=True) + 1e-6).reciprocal()
        peaks = [*(band.amax(-1) for band in _cut(shares, _RHYTHM_BANDS[:-1], 4)), shares.norm(dim=-1).square()]
        repeats = _cut(shares @ self.cosines, [lag - _LAGS[0] for lag in _LAGS], 1)
        strengths = [x.amax(-1) for x in repeats] + [x.norm(dim=-1) / x.shape[-1] ** 0.5 for x in repeats]
        return torch.cat([(torch.stack(peaks, -1) + 1e-4).log(), torch.stack(strengths, -1)], -1)

    def _bursts(self, signal: Tensor) -> Tensor:
        """How regularly sharp activity recurs, as spikes and jerks do: the spectrum of the slope's size."""
        envelope = signal.diff(prepend=signal[..., :1]).abs().unflatten(-1, (-1, 4)).sum(-1)
        # A window's first slope needs the sample before it, so it is left out.
        windows = envelope.unfold(-1, WINDOW // 4, RATE // 4).transpose(1, 2)[..., 1:]
        power = _power(_fourier(windows / (windows.mean(-1, keepdim=True) + 4e-3), self.burst_taper, RATE))
        bands, total = _cut(power, _BURST_BANDS, 4), power.sum(-1) + 1e-6
        return (torch.stack([x.amax(-1) / total for x in bands] + [x.mean(-1) for x in bands], -1) + 1e-4).log()

    def _spectrum(self, windows: Tensor, power: Tensor) -> Tensor:
        """Log band powers of the window and of its last second, relative to their level, and that level."""
        last = _power(_fourier(windows[..., -RATE:], self.short_taper, RATE))
        slow, quick = (power @ self.bands + 0.01).log(), (last @ self.short_bands + 0.01).log()
        level = slow.mean(-1, keepdim=True)
        return torch.cat([slow - level, quick - level, level], -1)


def _fourier(windows: Tensor, taper: Tensor, length: int) -> Tensor:
    """(..., bins, 2), of the windows less their means, tapered and padded with zeros. Each pass over them counts."""
    padded = windows.new_empty(*windows.shape[:-1], length)
    padded[..., len(taper) :] = 0
    padded[..., : len(taper)].copy_(windows).sub_(windows.mean(-1, keepdim=True)).mul_(taper)
    return torch.view_as_real(torch.fft.rfft(padded))


def _power(fourier: Tensor) -> Tensor:
    squares = fourier * fourier
    return squares[..., 0] + squares[..., 1]


def _cut(values: Tensor, edges: Sequence[float], per_unit: int) -> list[Tensor]:
    return [values[..., int(low * per_unit) : int(high * per_unit)] for low, high in pairwise(edges)]


def _triangles(length: int, corners: Sequence[float]) -> Tensor:
    """Weights that average powers into bands."""
    hertz, at = torch.fft.rfftfreq(length, 1 / RATE)[:, None], torch.tensor(corners, dtype=torch.float32)
    weights = torch.minimum((hertz - at[:-2]) / at.diff()[:-1], (at[2:] - hertz) / at.diff()[1:]).clamp(min=0)
    return weights / weights.sum(0)


def _shape(signal: Tensor) -> Tensor:
    """How spiky, lopsided and steady the signal, its slope and its curvature are.

    Moments are taken once for each quarter of a second, and shared by the windows that overlap it.
    """
    blocks, features = signal.unflatten(-1, (-1, _BLOCK)), []
    slope = blocks[..., 2:] - blocks[..., :-2]
    for view in (blocks, slope, blocks.diff(2)):
        # A product with a vector is several times as fast as a mean over so short an axis.
        squares, share = view * view, view.new_full(view.shape[-1:], 1 / view.shape[-1])
        moments = [x @ share for x in (view.abs(), squares, squares * view, squares * squares)]
        size, second, third, fourth = (x.unfold(-1, WINDOW // _BLOCK, RATE // _BLOCK) for x in moments)
        power, envelope = second.mean(-1) + 1e-4, (size + 0.01).log()
        envelope = envelope - envelope.mean(-1, keepdim=True)
        features += [
            (fourth.mean(-1) / power**2 + 0.1).log(),
            (third.mean(-1).abs() / power**1.5 + 0.01).sqrt(),
            size.mean(-1) / power.sqrt(),
            envelope.square().mean(-1).sqrt(),
            envelope.amin(-1),
            envelope[..., -4:].mean(-1),
        ]
    return torch.stack(features, -1).transpose(1, 2)


def _coupling(fourier: Tensor, present: Tensor) -> Tensor:
    """The mean and the largest absolute correlation with the other channels, in each band."""
    others = present[..., None, :] & ~torch.eye(present.shape[-1], dtype=torch.bool, device=present.device)
    weights, features = others.float(), []
    for low, high in _COUPLING_BANDS:
        band = fourier[..., 4 * low : 4 * high, :].flatten(-2)
        products = band @ band.mT
        scales = products.diagonal(dim1=-2, dim2=-1).clamp(min=1e-6).rsqrt()
        correlations = products.abs() * (scales[..., None] * scales[..., None, :] * weights)
        features += [correlations.sum(-1) / weights.sum(-1).clamp(min=1), correlations.amax(-1)]
    return torch.stack(features, -1)
