"""Running a net over a signal that arrives in pieces, in constant memory: a long file, or a live feed."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from ictograph.detection.nets import Net
from ictograph.detection.precision import full_precision
from ictograph.detection.tiling import Tiling, lead_in, read_window
from ictograph.held import without_held
from ictograph.preparation.preparer import PreparedRecording

Judged = tuple[Tensor, Tensor | None]
"""The logits of some seconds, and their (seconds, channels) evidence if the net can tell."""


class CausalRunner:
    """Turns prepared samples into a logit a second, encoding each window once.

    It waits for ``opening`` seconds, from which the context before the signal is made, then works through at most
    ``stretch`` seconds at a time. Stretches of about two minutes are the fastest on a CPU. The samples may come with
    the marks of ``Preparer(mark_held=True)``, which only the net's extra features heed.
    """

    def __init__(self, net: Net, n_chans: int, opening: int, stretch: int = 128) -> None:
        self._net, self._device, self._n_chans = net, _device_of(net), n_chans
        self._opening, self._stretch = opening * net.sfreq, stretch * net.sfreq
        self._waiting = np.zeros((0, 0), dtype=np.float32)
        self._past: np.ndarray | None = None
        self._encoded: Tensor | None = None
        features = net.extra_features
        self._tracker = features.tracker(n_chans, net.sfreq, self._device) if features else None

    def push(self, samples: np.ndarray, last: bool = False) -> list[Judged]:
        """Judge the whole seconds that these (channels, samples) complete."""
        net = self._net
        self._waiting = np.hstack([self._waiting, samples]) if self._waiting.size else samples
        whole = self._waiting.shape[1] // net.sfreq * net.sfreq
        if not whole or (self._past is None and whole < self._opening and not last):
            return []
        ready, self._waiting = self._waiting[:, :whole], self._waiting[:, whole:]
        if self._past is None:
            self._past = lead_in(ready[: self._n_chans, : self._opening], net.context * net.sfreq)
        with full_precision(self._device):
            return [self._judge(self._past, ready[:, at : at + self._stretch]) for at in range(0, whole, self._stretch)]

    @torch.no_grad()
    def _judge(self, past: np.ndarray, samples: np.ndarray) -> Judged:
        net, signal = self._net, np.hstack([past, samples[: self._n_chans]])
        encoded = net.encode(torch.from_numpy(signal)[None].to(self._device))
        if self._encoded is not None:
            encoded = torch.cat([self._encoded, encoded], 1)
        self._past = signal[:, signal.shape[1] - (net.window - 1) * net.sfreq :]
        self._encoded = encoded[:, encoded.shape[1] - net.memory :]
        features = None
        if self._tracker:
            features = torch.from_numpy(self._tracker.push(without_held(samples, self._n_chans)))[None].to(self._device)
        logits, evidence = net.decide_with_evidence(encoded, features)
        return logits[0].cpu(), None if evidence is None else evidence[0].cpu()


class SequenceRunner:
    """As :class:`CausalRunner`, for a sequence net. A tile is judged once its window is whole, or at the last push."""

    def __init__(self, net: Net, tiling: Tiling, n_chans: int) -> None:
        self._net, self._tiling, self._device = net, tiling, _device_of(net)
        self._kept = np.zeros((n_chans, 0), dtype=np.float32)
        self._n_dropped = self._n_judged = 0  # in seconds

    def push(self, samples: np.ndarray, last: bool = False) -> list[Judged]:
        """Judge the tiles that these (channels, samples) complete."""
        tiling, sfreq, judged = self._tiling, self._net.sfreq, list[Judged]()
        if samples.size:
            self._kept = np.hstack([self._kept, samples])
        n_seconds = self._n_dropped + self._kept.shape[1] // sfreq
        for start, stop, lead in tiling.tiles(self._n_judged, n_seconds):
            if start - lead + tiling.window > n_seconds and not last:
                break
            window = read_window(self._read, start - lead, tiling.window, (0, n_seconds), sfreq)
            with torch.no_grad(), full_precision(self._device):
                logits = self._net(torch.tensor(window, device=self._device)[None])
            judged.append((logits[0, lead : lead + stop - start].cpu(), None))
            self._n_judged = stop
        spent = max(self._n_judged - tiling.lead, 0) - self._n_dropped
        self._kept, self._n_dropped = self._kept[:, spent * sfreq :], self._n_dropped + spent
        return judged

    def _read(self, start: int, stop: int) -> np.ndarray:
        sfreq = self._net.sfreq
        return self._kept[:, (start - self._n_dropped) * sfreq : (stop - self._n_dropped) * sfreq]


def make_runner(net: Net, n_chans: int, lag: int | None = None) -> CausalRunner | SequenceRunner:
    """The runner for one unbroken run of a file, or for a live feed that may ``lag`` by so many seconds."""
    if net.tiling:
        return SequenceRunner(net, net.tiling, n_chans)
    if lag is None:
        return CausalRunner(net, n_chans, opening=net.window)
    # A second at a time, so that not even rounding depends on the size of the chunks.
    return CausalRunner(net, n_chans, opening=min(lag + 1, net.window), stretch=1)


def marks_held(net: Net) -> bool:
    """Whether a net's signal must come with the marks of flat and saturated samples."""
    return bool(net.extra_features and net.extra_features.skips_held)


def judge_recording(net: Net, prepared: PreparedRecording) -> Iterator[tuple[slice, Tensor, Tensor | None]]:
    """Yield the seconds, logits and any evidence of each unbroken run. Each starts afresh, as a recording does."""
    for seconds, pieces in prepared.runs():
        runner, judged = make_runner(net, len(prepared.montage.channels)), []
        for samples in pieces:
            judged += runner.push(samples)
        judged += runner.push(samples[:, :0], last=True)
        logits, evidence = zip(*judged, strict=True)
        yield seconds, torch.cat(logits), None if evidence[0] is None else torch.cat(evidence)


def _device_of(net: Net) -> torch.device:
    return next(net.parameters(), torch.empty(0)).device
