"""Which stretches make an epoch, so that neither a class, a patient nor a site can stand in for the seizure.

A sampler is any callable that maps the training segments and an :class:`Epoch` to stretches. If it has a
``seizure_share``, the loss is weighted so that seizure seconds get that share of it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ictograph.detection.data.cohort import Segment
from ictograph.detection.data.stretches import Stretch, tile
from ictograph.scoring.labels import BACKGROUND, SEIZURE

__all__ = ["Balanced", "ByProtocol", "EverySecond", "HardNegatives"]


@dataclass(frozen=True)
class Epoch:
    """What a sampler may go by."""

    number: int
    seconds: int
    """The greatest length of a stretch."""
    rng: np.random.Generator
    """Follows from the seed and the number, so that a resumed run repeats the epoch."""
    sites: Sequence[int] | None = None
    """The number of each segment's dataset. By default all are of one."""
    has_clips: bool = False
    """Whether the protocol keeps only the time around seizures."""
    score: Callable[[Sequence[Stretch]], np.ndarray] | None = None
    """Gives each stretch's mean logit from the net as it stands. None before any training."""


Sampler = Callable[[Sequence[Segment], Epoch], Sequence[Stretch]]


@dataclass(frozen=True)
class EverySecond:
    """Covers every second once, with cuts in new places each epoch."""

    seizure_share: float | None = 0.5
    """The seizures' share of the loss. None leaves the classes unweighted."""

    def __post_init__(self) -> None:
        if self.seizure_share is not None:
            _check_share("seizure_share", self.seizure_share, open_ended=True)

    def __call__(self, segments: Sequence[Segment], epoch: Epoch) -> list[Stretch]:
        return tile(segments, epoch.seconds, epoch.rng)


@dataclass(frozen=True)
class Balanced:
    """Draws stretches around seizure seconds and around background seconds, with replacement."""

    seizure_share: float = 0.5
    """Of the stretches, and of the loss."""
    epoch_seconds: int | None = None
    """An epoch's size. By default, what it takes to draw as many seconds of one class as that class has."""
    balance_people: float = 0
    """Within a class, a patient's share follows their amount of EEG at 0, and equals all others' at 1."""
    external_share: float | None = None
    """If given, the share of the background that comes from datasets without seizures, where there are such.

    Each other dataset then has the same share of both classes, which grows with the root of its seizure seconds.
    """

    def __post_init__(self) -> None:
        _check_share("seizure_share", self.seizure_share, open_ended=True)
        _check_share("balance_people", self.balance_people)
        _check_share("external_share", self.external_share or 0)
        if not (self.epoch_seconds is None or (isinstance(self.epoch_seconds, int | float) and self.epoch_seconds > 0)):
            raise ValueError(f"epoch_seconds must be a positive number, or null, not {self.epoch_seconds!r}")

    def __call__(self, segments: Sequence[Segment], epoch: Epoch) -> list[Stretch]:
        sizes = np.array([[np.sum(x.labels == label) for x in segments] for label in (BACKGROUND, SEIZURE)])
        shares = np.array([1 - self.seizure_share, self.seizure_share])
        seconds = self.epoch_seconds or (sizes.sum(axis=1) / shares).min()
        n_background, n_seizure = (math.ceil(share * seconds / epoch.seconds - 1e-9) for share in shares)
        background, seizure = self._weights(segments, sizes, epoch)
        return [
            *self._background(segments, background, n_background, epoch),
            *_draw(segments, SEIZURE, seizure, n_seizure, epoch),
        ]

    def _background(self, segments: Sequence[Segment], weights: np.ndarray, count: int, epoch: Epoch) -> list[Stretch]:
        return _draw(segments, BACKGROUND, weights, count, epoch)

    def _weights(self, segments: Sequence[Segment], sizes: np.ndarray, epoch: Epoch) -> np.ndarray:
        """How likely a stretch is to come from each segment, as (class, segment)."""
        patients = np.unique([segment.person for segment in segments], return_inverse=True)[1]
        weights = sizes / np.maximum(_totals(sizes, patients), 1) ** float(self.balance_people)
        if self.external_share is None or epoch.sites is None:
            return weights
        sites = np.asarray(epoch.sites)
        weights /= np.maximum(_totals(weights, sites), 1e-9)
        shares = np.sqrt(_totals(sizes, sites)[SEIZURE])
        external, own = weights[BACKGROUND] * (shares == 0), weights * shares
        if not own[BACKGROUND].any():  # the datasets with seizures have nothing else
            own[BACKGROUND] = external
        elif external.any():
            own[BACKGROUND] *= (1 - self.external_share) / own[BACKGROUND].sum()
            own[BACKGROUND] += external * self.external_share / external.sum()
        return own


@dataclass(frozen=True)
class ByProtocol(Balanced):
    """:class:`EverySecond` under a clip protocol, as the papers train, and :class:`Balanced` under any other."""

    def __call__(self, segments: Sequence[Segment], epoch: Epoch) -> list[Stretch]:
        return tile(segments, epoch.seconds, epoch.rng) if epoch.has_clips else super().__call__(segments, epoch)


@dataclass(frozen=True)
class HardNegatives(Balanced):
    """As :class:`Balanced`, but part of the background is what the net, as it stands, most takes for a seizure."""

    hard_share: float = 0.5
    """Of the background stretches. The first epoch has none, since the net knows nothing yet."""
    candidates: int = 5
    """How many stretches are scored for each that is kept."""

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_share("hard_share", self.hard_share)
        if not (isinstance(self.candidates, int) and self.candidates >= 1):
            raise ValueError(f"candidates must be a whole number, 1 or more, not {self.candidates!r}")

    def _background(self, segments: Sequence[Segment], weights: np.ndarray, count: int, epoch: Epoch) -> list[Stretch]:
        pool = _draw(segments, BACKGROUND, weights, round(self.hard_share * count) * self.candidates, epoch)
        # One that reaches into a seizure scores high for a good reason.
        pool = [x for x in dict.fromkeys(pool) if SEIZURE not in segments[x.segment].labels[x.start : x.stop]]
        order = np.argsort(-epoch.score(pool), kind="stable") if epoch.score and pool else ()
        hard = [pool[index] for index in order[: round(self.hard_share * count)]]
        return hard + _draw(segments, BACKGROUND, weights, count - len(hard), epoch)


def _check_share(name: str, value: object, open_ended: bool = False) -> None:
    if not (isinstance(value, int | float) and 0 <= value <= 1) or (open_ended and value in (0, 1)):
        raise ValueError(f"{name} must lie between 0 and 1, not {value!r}")


def _totals(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Map (class, segment) to the same shape, with the sum over each segment's group."""
    return np.array([np.bincount(groups, row)[groups] for row in values])


def _draw(segments: Sequence[Segment], label: int, weights: np.ndarray, count: int, epoch: Epoch) -> list[Stretch]:
    rng, seconds, stretches = epoch.rng, epoch.seconds, []
    draws = rng.multinomial(count, weights / weights.sum())
    for index in np.flatnonzero(draws).tolist():
        labels = segments[index].labels
        anchors = rng.choice(np.flatnonzero(labels == label), draws[index])
        starts = (anchors - rng.integers(seconds, size=len(anchors))).clip(0, max(len(labels) - seconds, 0))
        stretches += [Stretch(index, start, min(start + seconds, len(labels))) for start in starts.tolist()]
    return stretches
