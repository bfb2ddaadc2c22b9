"""An epoch of EEGNet under `ictograph.train`, against a bare PyTorch loop and against braindecode's lazy windows.

All three take as many windows of 4 s at 128 Hz, in batches of 128, on one core. Their epochs alternate, and are
compared in CPU time. The bare loop has its windows in memory already.
"""

import statistics
import tempfile
import time
from pathlib import Path

import lightning
import mne
import torch
from braindecode.datasets import BaseConcatDataset, RawDataset
from braindecode.preprocessing import create_fixed_length_windows
from cohorts import like_chbmit
from measure import report
from torch.utils.data import DataLoader, RandomSampler

import ictograph

torch.set_num_threads(1)
mne.set_log_level("error")
BATCH, WINDOWS, EPOCHS = 128, 1280, 8


def epoch_of(batches):
    """Make a function that trains a fresh EEGNet for an epoch, and returns the seconds that it took."""
    module = ictograph.make_detector("eegnet").net.module
    optimizer = torch.optim.AdamW(module.parameters())

    def epoch():
        start = time.process_time()
        for windows, labels, *_ in batches():
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(module(windows), labels).backward()
            optimizer.step()
        return time.process_time() - start

    return epoch


def in_memory():
    windows, labels = 30 * torch.randn(WINDOWS, 18, 512), torch.randint(2, (WINDOWS,))
    return lambda: ((windows[rows], labels[rows]) for rows in torch.randperm(WINDOWS).split(BATCH))


def lazy(data, scratch):
    """Windows that braindecode reads as they are asked for, from files that it has resampled beforehand."""
    datasets = []
    for number, path in enumerate(sorted(data.rglob("*.edf"))):
        saved = scratch / f"{number}_raw.fif"
        mne.io.read_raw(path, preload=True).resample(128).apply_function(lambda volts: 1e6 * volts).save(saved)
        datasets.append(RawDataset(mne.io.read_raw(saved), {"target": number % 2}, target_name="target"))
    windows = create_fixed_length_windows(
        BaseConcatDataset(datasets), window_size_samples=512, window_stride_samples=128, on_last_window="drop"
    )
    return lambda: DataLoader(windows, BATCH, sampler=RandomSampler(windows, num_samples=WINDOWS))


class Alternate(lightning.Callback):
    """Times each of our epochs from the end of the one before, so with its sampling, logging and checkpoint."""

    def __init__(self, peers):
        self.peers, self.seconds, self.start = peers, [], None

    def on_train_epoch_start(self, *_):
        ours = self.start and time.process_time() - self.start
        torch.use_deterministic_algorithms(False)  # which the Trainer has turned on, and the peers do without
        theirs = [peer() for peer in self.peers]
        torch.use_deterministic_algorithms(True, warn_only=True)
        self.seconds += [(ours, *theirs)] if ours else []
        self.start = time.process_time()


with tempfile.TemporaryDirectory() as folder:
    scratch = Path(folder)
    like_chbmit(scratch / "data", hours=2, n_people=6, seconds=600)
    timer = Alternate([epoch_of(in_memory()), epoch_of(lazy(scratch / "data", scratch))])
    ictograph.train(
        scratch / "data",
        "eegnet",
        fold=None,
        max_epochs=EPOCHS,
        output=scratch / "run",
        cache=scratch / "cache",
        split={"val": []},
        sampler={"epoch_seconds": WINDOWS},
        callbacks=[timer],
    )
for column, peer, target in ((1, "a bare loop over tensors in memory", 0.95), (2, "braindecode's lazy windows", 1)):
    speed = statistics.median(row[column] / row[0] for row in timer.seconds)
    ours, theirs = (statistics.median(row[index] for row in timer.seconds) for index in (0, column))
    report(f"EEGNet's epoch, speed against {peer}", speed, f"{ours:.2f} s against {theirs:.2f} s", at_least=target)
