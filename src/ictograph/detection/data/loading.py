"""Batches and the processes that load them."""

from dataclasses import dataclass

import lightning
import torch
from torch.utils.data import DataLoader

from ictograph.detection.batch import Batch
from ictograph.detection.data.stretches import StretchDataset, as_made
from ictograph.errors import InputError
from ictograph.pool import start_worker
from ictograph.renamed import warn_of

_BATCHES_AHEAD = 4  # for each worker, to ride out a network disk's slow moments


@dataclass(frozen=True)
class Batching:
    """A batch is ``batch_size`` seconds to be judged, in stretches of ``stretch_seconds`` or a sequence net's window.

    ``balance_people``, ``calm_share`` and ``mix_share`` still work, but belong to the sampler and the augmentation.
    """

    batch_size: int = 128
    stretch_seconds: int = 4
    balance_people: float = 0
    num_workers: int = 0
    calm_share: float | None = None
    mix_share: float = 0

    def __post_init__(self) -> None:
        sizes = self.batch_size, self.stretch_seconds
        if not (all(isinstance(size, int) for size in sizes) and self.batch_size >= self.stretch_seconds >= 1):
            raise InputError("batching needs whole numbers with batch_size >= stretch_seconds >= 1.")
        if not (isinstance(self.num_workers, int) and self.num_workers >= 0):
            raise InputError("batching.num_workers must be a whole number, 0 or more.")
        warn_of(f"batching.{name}" for name in self.old_keys)

    @property
    def old_keys(self) -> dict[str, float]:
        """Those of the three that were given."""
        names = ("balance_people", "calm_share", "mix_share")
        return {name: getattr(self, name) for name in names if getattr(self, name) != getattr(Batching, name)}


def loader(
    dataset: StretchDataset, size: int, workers: int, trainer: lightning.Trainer | None = None
) -> DataLoader[Batch]:
    """Batches of ``size`` stretches, in pinned memory if the trainer has a CUDA device to copy them to."""
    if workers:
        dataset.open_ahead()
    return DataLoader(
        dataset,
        batch_size=size,
        collate_fn=as_made,  # type: ignore[arg-type]
        num_workers=workers,
        prefetch_factor=_BATCHES_AHEAD if workers else None,
        pin_memory=trainer is not None and trainer.strategy.root_device.type == "cuda",
        worker_init_fn=start_worker,
        generator=torch.Generator(),  # or it would draw on the one that drives dropout
    )
