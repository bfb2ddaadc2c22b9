"""Running a net over a signal that arrives in pieces, in constant memory: a long file, or a live feed."""

from contextlib import nullcontext

import numpy as np
import torch
from torch import Tensor

from ictograph.detection.nets import Net
from ictograph.detection.precision import full_precision
from ictograph.detection.screening import Judged, screened
from ictograph.detection.tiling import Tiling, lead_in, read_window
from ictograph.detection.workers import Workers, sharing_cores
from ictograph.held import without_held
from ictograph.preparation.montage import Montage
from ictograph.preparation.preparer import PreparedRecording

_STRETCH = 128  # seconds, at which a CPU is the fastest
_WORTH_SHARING = 600  # seconds of a recording


class CausalRunner:
    """Turns prepared samples into a logit a second, encoding each window once.

    It waits for ``opening`` seconds, from which the context before the signal is made, then works through at most
    ``stretch`` seconds at a time. The samples may come with the marks of ``Preparer(mark_held=True)``, which only the
    net's extra features heed. Where the quality of ``n_checked`` channels was checked, zeros are not judged.
    """

    def __init__(self, net: Net, n_chans: int, n_checked: int, opening: int, stretch: int, workers: Workers) -> None:
        self._net, self._device, self._n_chans, self._n_checked = net, _device_of(net), n_chans, n_checked
        self._opening, self._stretch, self._workers = opening * net.sfreq, stretch * net.sfreq, workers
        self._waiting = np.zeros((0, 0), dtype=np.float32)
        self._past: np.ndarray | None = None
        self._encoded: Tensor | None = None
        features = net.extra_features
        self._tracker = features.tracker(n_chans, net.sfreq, self._device) if features else None

    def push(self, samples: np.ndarray, last: bool = False) -> list[Judged]:
        """Take (channels, samples), and return the seconds that have been judged since the last push."""
        net = self._net
        self._waiting = np.hstack([self._waiting, samples]) if self._waiting.size else samples
        whole = self._waiting.shape[1] // net.sfreq * net.sfreq
        if whole and (self._past is not None or whole >= self._opening or last):
            ready, self._waiting = self._waiting[:, :whole], self._waiting[:, whole:]
            if self._past is None:
                self._past = lead_in(ready[: self._n_chans, : self._opening], net.context * net.sfreq)
            for at in range(0, whole, self._stretch):
                piece = ready[:, at : at + self._stretch]
                signal = np.hstack([self._past, piece[: self._n_chans]])
                self._past = signal[:, signal.shape[1] - (net.window - 1) * net.sfreq :]
                self._workers.start(self._encode, signal, piece)
        with torch.no_grad(), full_precision(self._device):
            return [self._decide(*done) for done in self._workers.finished(last)]

    def _encode(self, signal: np.ndarray, piece: np.ndarray) -> tuple[Tensor, np.ndarray, np.ndarray]:
        """This is nearly all the work, and needs nothing of the stretch before."""
        with torch.no_grad(), full_precision(self._device):
            return self._net.encode(torch.from_numpy(signal)[None].to(self._device)), signal, piece

    def _decide(self, encoded: Tensor, signal: np.ndarray, piece: np.ndarray) -> Judged:
        net, features = self._net, None
        if self._encoded is not None:
            encoded = torch.cat([self._encoded, encoded], 1)
        self._encoded = encoded[:, encoded.shape[1] - net.memory :]
        if self._tracker:
            features = torch.from_numpy(self._tracker.push(without_held(piece, self._n_chans)))[None].to(self._device)
        judged = Judged.of(*net.decide_with_evidence(encoded, features))
        return screened(judged, signal, net.net_input, self._n_checked) if self._n_checked else judged


class SequenceRunner:
    """As :class:`CausalRunner`, for a sequence net. A tile is judged once its window is whole, or at the last push."""

    def __init__(self, net: Net, tiling: Tiling, n_chans: int, n_checked: int, workers: Workers) -> None:
        self._net, self._tiling, self._device = net, tiling, _device_of(net)
        self._n_checked, self._workers = n_checked, workers
        self._kept = np.zeros((n_chans, 0), dtype=np.float32)
        self._n_dropped = self._n_begun = 0  # in seconds

    def push(self, samples: np.ndarray, last: bool = False) -> list[Judged]:
        """Take (channels, samples), and return the tiles that have been judged since the last push."""
        tiling, sfreq = self._tiling, self._net.sfreq
        if samples.size:
            self._kept = np.hstack([self._kept, samples])
        n_seconds = self._n_dropped + self._kept.shape[1] // sfreq
        for start, stop, lead in tiling.tiles(self._n_begun, n_seconds):
            if start - lead + tiling.window > n_seconds and not last:
                break
            window = read_window(self._read, start - lead, tiling.window, (0, n_seconds), sfreq)
            self._workers.start(self._judge, window, lead, lead + stop - start)
            self._n_begun = stop
        spent = max(self._n_begun - tiling.lead, 0) - self._n_dropped
        self._kept, self._n_dropped = self._kept[:, spent * sfreq :], self._n_dropped + spent
        return self._workers.finished(last)

    def _judge(self, window: np.ndarray, start: int, stop: int) -> Judged:
        with torch.no_grad(), full_precision(self._device):
            judged = Judged.of(self._net(torch.tensor(window, device=self._device)[None]))
        return (screened(judged, window, self._net.net_input, self._n_checked) if self._n_checked else judged).part(
            start, stop
        )

    def _read(self, start: int, stop: int) -> np.ndarray:
        sfreq = self._net.sfreq
        return self._kept[:, (start - self._n_dropped) * sfreq : (stop - self._n_dropped) * sfreq]


def make_runner(
    net: Net, montage: Montage, screens: bool, lag: int | None = None, workers: Workers | None = None
) -> CausalRunner | SequenceRunner:
    """The runner for one unbroken run of a file, or for a live feed that may ``lag`` by so many seconds."""
    workers, n_chans, n_checked = workers or Workers(), len(montage.channels), montage.n_built * screens
    if net.tiling:
        return SequenceRunner(net, net.tiling, n_chans, n_checked, workers)
    if lag is None:
        return CausalRunner(net, n_chans, n_checked, net.window, _STRETCH, workers)
    # A second at a time, so that not even rounding depends on the size of the chunks.
    return CausalRunner(net, n_chans, n_checked, min(lag + 1, net.window), 1, workers)


def marks_held(net: Net) -> bool:
    """Whether a net's signal must come with the marks of flat and saturated samples."""
    return bool(net.extra_features and net.extra_features.skips_held)


def judge_recording(net: Net, prepared: PreparedRecording, screens: bool, n_seconds: int) -> Judged:
    """Every second of a recording, with NaN in its pauses. Each unbroken run starts afresh, as a recording does."""
    runs = []
    # Only our own nets are known to keep nothing between calls.
    is_ours = all(type(part).__module__.startswith(("ictograph.", "torch.nn.")) for part in net.modules())
    is_shared = n_seconds >= _WORTH_SHARING and is_ours and _device_of(net).type == "cpu"
    with sharing_cores() if is_shared else nullcontext(Workers()) as workers:
        for seconds, pieces in prepared.runs():
            runner, judged = make_runner(net, prepared.montage, screens, workers=workers), []
            for samples in pieces:
                judged += runner.push(samples)
            judged += runner.push(samples[:, :0], last=True)
            runs.append((seconds.start, Judged.joined(judged)))
    return Judged.placed(runs, n_seconds)


def _device_of(net: Net) -> torch.device:
    return next(net.parameters(), torch.empty(0)).device
