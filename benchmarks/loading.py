"""Loading a batch of `mical_ablation` in one process, against a training step on it on one core. Both in CPU time."""

import statistics
import tempfile
import time
from itertools import islice
from pathlib import Path

import torch
from cohorts import like_chbmit
from measure import report

import ictograph
from ictograph.detection.data.datamodule import Batching, SeizureDataModule
from ictograph.detection.data.protocols import Protocol

torch.set_num_threads(1)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def step(net, optimizer, batch):
    optimizer.zero_grad()
    logits = net(batch.signal, batch.features)
    torch.nn.functional.binary_cross_entropy_with_logits(logits, batch.labels.float()).backward()
    optimizer.step()


with tempfile.TemporaryDirectory() as scratch:
    like_chbmit(Path(scratch, "data"), hours=2, n_people=12, seconds=600)
    dataset = ictograph.read_dataset(Path(scratch, "data"))
    # The closed form is quicker to cache than the neural estimate, and as large to load.
    for model, *options in (["cnn1d"], ["eegnet"], ["mical", "model.net.mutual_information=closed_form"]):
        detector = ictograph.make_detector(model, overrides=[*options, "preprocessing.highpass=null"])
        protocol = Protocol("clips", clip=100, group_size=1)  # this cohort's seizures are short
        data = SeizureDataModule.from_dataset(
            dataset, detector, protocol=protocol, batching=Batching(256, 1), cache=Path(scratch, "cache")
        )
        net, loading, stepping = detector.net.train(), [], []
        optimizer, batches = torch.optim.AdamW(net.parameters()), islice(data.train_dataloader(), 15)
        for _ in range(15):
            batch, seconds = timed(next, batches)
            loading.append(seconds)
            stepping.append(timed(step, net, optimizer, batch)[1])
        load, train = statistics.median(loading), statistics.median(stepping)
        peer = f"{1000 * load:.1f} ms against {1000 * train:.0f} ms"
        report(f"{model}, loading as a share of a step", 100 * load / train, peer, at_most=5, unit="%")
