"""Transforms that keep a net from telling seizures by the site, or by whatever is not the patients' background.

External background comes from a site without seizures, or is simulated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor

from ictograph.detection.augmentation.base import Transform, between, described, present, uniform
from ictograph.detection.batch import Batch
from ictograph.simulation.patterns import simulate_discharge, simulate_interference, simulate_waking


@dataclass(frozen=True, kw_only=True)
class SimulatedBackground(Transform):
    """Puts simulated waking EEG in place of background stretches, with this ``probability``.

    Where the batch has real external background, it replaces only ``external_share`` of that.
    """

    probability: float = 0.45
    external_share: float = 0.1
    makes_other_eeg: ClassVar[bool] = True

    def __call__(self, batch: Batch) -> Batch:
        external = _external(batch)
        if external.any():
            rows = external & (uniform(batch.signal).flatten() < self.external_share)
        else:
            rows = _background(batch) & self.chosen(batch)
        waking = described(batch).microvolt * _simulated(simulate_waking, batch, rows)
        return _with(batch, rows, waking * present(batch.signal[rows]))._replace(external=external | rows)


@dataclass(frozen=True, kw_only=True)
class PlantSeizure(Transform):
    """Puts a simulated focal seizure, on one of the batch's backgrounds, in place of a stretch with a real one."""

    probability: float = 0.09
    makes_other_eeg: ClassVar[bool] = True

    def __call__(self, batch: Batch) -> Batch:
        is_background = _background(batch)
        if not is_background.any():
            return batch
        rows = (batch.labels * batch.mask).any(1) & self.chosen(batch)
        under = _draw(batch.signal[is_background], rows)
        least = described(batch).microvolt * between(under, 15, 40)
        size = (_size(under) * between(under, 1, 3)).maximum(least)
        planted = under + size * _simulated(simulate_discharge, batch, rows) * present(under)
        return _with(batch, rows, planted)._replace(labels=batch.labels.masked_fill(rows[:, None], 1))


@dataclass(frozen=True, kw_only=True)
class MixBackground(Transform):
    """Weakens a patient's stretch of either class, and lays it over external background of up to its own size."""

    probability: float = 0.3
    makes_other_eeg: ClassVar[bool] = True

    def __call__(self, batch: Batch) -> Batch:
        external = _external(batch)
        rows = ~external & self.chosen(batch)
        own = batch.signal[rows]
        under = _draw(batch.signal[external], rows) if external.any() else _simulated(simulate_waking, batch, rows)
        scale = _size(own) / _size(under).clamp(min=1e-12) * between(own, 0.3, 1)
        return _with(batch, rows, between(own, 0.5, 1) * (own + scale * under * present(own)))


@dataclass(frozen=True, kw_only=True)
class AmplifyExternal(Transform):
    """Makes external background up to five times as large: a laboratory's adults have smaller EEG than a ward's."""

    probability: float = 0.5

    def __call__(self, batch: Batch) -> Batch:
        rows = _external(batch) & self.chosen(batch)
        return _with(batch, rows, batch.signal[rows] * between(batch.signal[rows], 1.5, 5))


@dataclass(frozen=True, kw_only=True)
class ExternalInterference(Transform):
    """Adds a machine's steady tone, at a seizure's frequencies, to external background."""

    probability: float = 0.17

    def __call__(self, batch: Batch) -> Batch:
        rows = _external(batch) & self.chosen(batch)
        own = batch.signal[rows]
        size = (_size(own) * between(own, 1, 4)).clamp(min=15 * described(batch).microvolt)
        return _with(batch, rows, own + size * _simulated(simulate_interference, batch, rows) * present(own))


def _external(batch: Batch) -> Tensor:
    return torch.zeros_like(batch.lengths, dtype=torch.bool) if batch.external is None else batch.external


def _background(batch: Batch) -> Tensor:
    return batch.mask.any(1) & ~batch.labels.any(1)


def _size(signal: Tensor) -> Tensor:
    """(batch, 1, 1): the mean SD of the channels that are present."""
    spreads = (signal - signal.mean(-1, keepdim=True)).square().mean(-1, keepdim=True).sqrt()
    return spreads.sum(1, keepdim=True) / present(signal).sum(1, keepdim=True).clamp(min=1)


def _draw(stretches: Tensor, rows: Tensor) -> Tensor:
    """One of the stretches, at random, for each row that is true."""
    return stretches[torch.randint(len(stretches), (int(rows.sum()),), device=stretches.device)]


def _simulated(simulate: Callable[..., np.ndarray], batch: Batch, rows: Tensor) -> Tensor:
    """A stretch for each row that is true."""
    rng = np.random.default_rng(int(torch.randint(2**31, ())))
    stretches = np.empty((int(rows.sum()), *batch.signal.shape[1:]), np.float32)
    for stretch in stretches:
        stretch[:] = simulate(rng, *stretch.shape, described(batch).sfreq)
    return torch.from_numpy(stretches).to(batch.signal)


def _with(batch: Batch, rows: Tensor, stretches: Tensor) -> Batch:
    return batch._replace(signal=batch.signal.index_put((rows,), stretches.to(batch.signal)))
