"""The judged stretches of recordings, read without the hours between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from ictograph.detection.detector import Detector
from ictograph.detection.nets import Net
from ictograph.detection.runners import judge_recording
from ictograph.detection.tiling import read_window
from ictograph.preparation.preparer import PreparedRecording
from ictograph.recordings.recording import Recording, Source

_SETTLING = 10  # seconds before a stretch, for the filters
_AT_ONCE = 16
_LABELLED = 6  # seconds in a causal net's window


@dataclass(frozen=True)
class Excerpt:
    """Whole seconds ``start:stop`` of a recording, with no pause among them."""

    recording: Recording
    start: int
    stop: int
    verdict: Literal["seizure", "rejected", "none"]

    def with_context(self, before: int, after: int) -> tuple[Recording, slice]:
        """A recording of it and of up to so many seconds around it, and where in that it lies."""
        first, last = next(run for run in self.recording.unbroken_seconds() if self.start < run[1])
        first, last = max(first, self.start - before), min(last, self.stop + after)
        sfreq = self.recording.sfreq
        offset = round(first * sfreq)
        n_times = min(math.ceil((last - first) * sfreq), self.recording.n_times - offset)
        cut = replace(self.recording, source=_Later(self.recording.source, offset), n_times=n_times, gaps=(), pauses=())
        return cut, slice(self.start - first, self.stop - first)


@dataclass(frozen=True)
class _Later:
    source: Source
    offset: int

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        return self.source.read(picks, self.offset + start, self.offset + stop)


@dataclass(frozen=True)
class Window:
    """What a net takes at once."""

    signal: Tensor
    """(channels, samples), preprocessed."""
    logits: Tensor
    """(seconds,) from the detector as it was. NaN outside the excerpt, and where it judged nothing."""


def seconds_in_a_window(net: Net) -> int:
    """Those that get a logit."""
    return net.window if net.tiling else _LABELLED


def windows_of(excerpt: Excerpt, detector: Detector) -> list[Window]:
    """Cover the excerpt."""
    net = detector.net
    seconds = seconds_in_a_window(net)
    recording, own = excerpt.with_context(net.context + seconds + _SETTLING, seconds)
    prepared = PreparedRecording(recording, detector.preparation)
    signal = np.hstack(list(prepared.chunks()))
    judged = judge_recording(net, prepared, detector.preparation.check_quality, recording.n_seconds).logits
    is_judged = torch.zeros(recording.n_seconds + seconds, dtype=torch.bool)
    is_judged[: recording.n_seconds][own] = torch.from_numpy(np.isfinite(judged[own]))

    def read(start: int, stop: int) -> np.ndarray:
        return signal[:, start * net.sfreq : stop * net.sfreq]

    windows = []
    for start in range(own.start, min(own.stop, recording.n_seconds), seconds):
        if (counts := is_judged[start : start + seconds]).any():
            span = start - net.context, net.context + seconds, (0, recording.n_seconds)
            samples = torch.tensor(read_window(read, *span, net.sfreq))
            windows.append(Window(samples, logits_of(net, [samples])[0].where(counts, torch.nan)))
    return windows


def stacked(windows: Sequence[Tensor], net: Net) -> Tensor:
    """One batch on the net's device. Recordings with fewer channels are padded with zeros."""
    return torch.nn.utils.rnn.pad_sequence(list(windows), batch_first=True).to(next(net.parameters()).device)


@torch.no_grad()
def logits_of(net: Net, signals: Sequence[Tensor]) -> list[Tensor]:
    """Each signal's (seconds,) logits, on the CPU."""
    batches = (stacked(signals[first : first + _AT_ONCE], net) for first in range(0, len(signals), _AT_ONCE))
    return [row for batch in batches for row in net(batch).float().cpu()]
