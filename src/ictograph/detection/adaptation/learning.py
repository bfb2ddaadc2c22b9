"""Lowering a net's output on rejected alarms, while it stays where it was on seizures.

Every term of the loss is one-sided: it is zero once the output is low enough, or high enough.
Holding seizures at exactly their old output costs far more real seizures.
"""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ictograph.detection.adaptation.excerpts import Window, seconds_in_a_window, stacked
from ictograph.detection.adaptation.rehearsal import simulated_background, simulated_seizures
from ictograph.detection.detector import Detector
from ictograph.detection.nets import Net
from ictograph.simulation.patterns import simulate_seizure

_STEPS, _LEARNING_RATE = 150, 1e-3
_SECONDS_A_TERM = 48  # in each step
_SIMULATED_SECONDS = 4800
_KEEPING = 4.0  # the weight of what must not change, against the verdicts
_SAFELY = 0.5  # log-odds below the alarm level, up to which other EEG may rise
_CLEARLY = 2.0  # log-odds above the alarm level, to which a confirmed seizure is raised


@dataclass(frozen=True)
class Lessons:
    """What there is to learn from."""

    rejected: Sequence[Window]
    confirmed: Sequence[Window]
    other: Sequence[Window]
    """Nobody has judged them, so the output there may fall, but not rise towards an alarm."""


def alarm_level(detector: Detector) -> float:
    """The highest logit, in steps of a quarter, which raises no alarm when it is held for a minute."""
    logits = torch.linspace(-12, 12, 97)
    is_quiet = [detector.head.probabilities(logit.repeat(60)).max() <= detector.threshold for logit in logits]
    return float(logits[max(sum(is_quiet) - 1, 0)])


def learn(detector: Detector, lessons: Lessons, rng: np.random.Generator, guarded: bool) -> Net:
    """Return a copy of the detector's net that has learned the lessons.

    Keeping the seizures makes a net more sensitive in general, which wins back most of the real ones that it would
    lose, but may raise alarms of other kinds. A ``guarded`` one may raise none on simulated background.
    """
    old, level = detector.net, alarm_level(detector)
    net = deepcopy(old).eval()  # in which no running mean moves
    seconds = seconds_in_a_window(net)
    alarming = [window for window in lessons.rejected if (window.logits > level).any()]
    grounds = alarming or [*lessons.rejected, *lessons.other, *lessons.confirmed]
    simulated = simulated_seizures(old, grounds, _SIMULATED_SECONDS // seconds, rng, simulate_seizure)
    seizures = [window for window in simulated if window.logits.mean() > level]
    waking = simulated_background(old, grounds, _SIMULATED_SECONDS // seconds // 5, rng) if guarded else []
    ordinary = [*lessons.other, *lessons.rejected]

    def outputs(windows: Sequence[Window], terms: int = 1) -> tuple[Tensor, Tensor]:
        """The new and the old logits of a random few."""
        drawn = [windows[i] for i in rng.integers(len(windows), size=terms * max(_SECONDS_A_TERM // seconds, 1))]
        now = net(stacked([window.signal for window in drawn], net)).float()
        before = torch.stack([window.logits for window in drawn]).to(now.device)
        return now[before.isfinite()], before[before.isfinite()]

    def losses() -> Iterator[Tensor]:
        if alarming:
            now, _ = outputs(alarming)
            yield (now - level).relu().mean()
        if lessons.confirmed:
            now, before = outputs(lessons.confirmed)
            yield (before.clamp(min=level + _CLEARLY) - now).relu().mean()
        if seizures:
            now, before = outputs(seizures, terms=2)
            yield _KEEPING * (before.clamp(min=level) - now).relu().square().mean()
        if waking:
            now, before = outputs(waking)
            yield _KEEPING * (now - before.clamp(min=level)).relu().square().mean()
        if ordinary:
            now, before = outputs(ordinary)
            yield _KEEPING * (now - before.clamp(min=level - _SAFELY)).relu().square().mean()

    optimizer = torch.optim.Adam(net.parameters(), _LEARNING_RATE)
    schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1, 0, _STEPS)
    # cuDNN's recurrent layers give no gradient in eval mode.
    with torch.backends.cudnn.flags(enabled=False):
        for _ in range(_STEPS):
            optimizer.zero_grad()
            torch.stack(list(losses())).sum().backward()
            optimizer.step()
            schedule.step()
    return net
