"""What a new net gains and loses against the old, each within the same detector."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ictograph.detection.adaptation.excerpts import Excerpt, Window, logits_of
from ictograph.detection.detecting import detect_in
from ictograph.detection.detector import Detector
from ictograph.detection.nets import Net

_CONTEXT = 180  # seconds on each side, which are enough for a background
_MUCH_QUIETER = 2 / 3  # of the time in alarm
_SIMULATED_SEIZURE = 18  # seconds


@dataclass(frozen=True)
class Outcome:
    """What one net makes of some excerpts, and of simulated seizures."""

    rejected_seconds: np.ndarray
    """The seconds in alarm of each rejected excerpt."""
    confirmed: np.ndarray
    """Whether each confirmed seizure is found."""
    simulated: np.ndarray
    """Likewise."""


def _try(detector: Detector, net: Net, excerpts: Sequence[Excerpt], simulated: Sequence[Window]) -> Outcome:
    """Judge the excerpts as ``detect`` would, but with only a few minutes around each."""

    def seconds_in_alarm(excerpt: Excerpt) -> int:
        recording, own = excerpt.with_context(_CONTEXT, _CONTEXT)
        parts = detector.head, detector.preparation, detector.background, detector.threshold, detector.rule
        return int(detector.rule.mask(detect_in(recording, net, *parts).probabilities, detector.threshold)[own].sum())

    rejected, confirmed = (
        np.array([seconds_in_alarm(x) for x in excerpts if x.verdict == verdict], int)
        for verdict in ("rejected", "seizure")
    )
    lasting = (x.repeat(max(_SIMULATED_SEIZURE // len(x), 1)) for x in logits_of(net, [x.signal for x in simulated]))
    is_found = [detector.rule.mask(detector.head.probabilities(x), detector.threshold).any() for x in lasting]
    return Outcome(rejected, confirmed > 0, np.array(is_found, bool))


@dataclass(frozen=True)
class Trial:
    """The old net's outcome beside the new one's."""

    before: Outcome
    after: Outcome

    def harm(self, tolerance: float) -> str | None:
        """What was made worse. ``tolerance`` is the share of the seizures found so far that may be lost."""
        for kind in ("confirmed", "simulated"):
            before, after = (getattr(outcome, kind) for outcome in (self.before, self.after))
            if (lost := int((before & ~after).sum())) > tolerance * before.sum():
                return f"it misses {lost} of the {before.sum()} {kind} seizures that were found before"
        before, after = (int(outcome.rejected_seconds.sum()) for outcome in (self.before, self.after))
        # An alarm's edges move by a second or two at any change.
        if after > before + 2 * len(self.before.rejected_seconds):
            return f"it is in alarm for {after} s of the rejected time, where that was {before} s"
        return None

    @property
    def is_much_quieter(self) -> bool:
        return bool(self.after.rejected_seconds.sum() < _MUCH_QUIETER * self.before.rejected_seconds.sum())

    @property
    def has_gained(self) -> bool:
        is_quieter = self.after.rejected_seconds.sum() < self.before.rejected_seconds.sum()
        return bool(is_quieter or self.after.confirmed.sum() > self.before.confirmed.sum())


@dataclass(frozen=True)
class Check:
    """A ``net`` that has learned, and what to try it on beside the detector's own."""

    detector: Detector
    net: Net
    excerpts: Sequence[Excerpt]
    simulated: Sequence[Window]

    def net_at(self, share: float) -> Net:
        """With its weights this share of the way from the old to the new."""
        net, start = deepcopy(self.net), dict(self.detector.net.named_parameters())
        for name, weight in net.named_parameters():
            weight.data = start[name].data.lerp(weight.data, share)
        return net

    def trial(self, share: float) -> Trial:
        return Trial(self._before, _try(self.detector, self.net_at(share), self.excerpts, self.simulated))

    @cached_property
    def _before(self) -> Outcome:
        return _try(self.detector, self.detector.net, self.excerpts, self.simulated)
