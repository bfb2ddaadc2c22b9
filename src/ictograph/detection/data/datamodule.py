"""The LightningDataModule: a cohort and a split in, batches of stretches out."""

from collections.abc import Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import torch
from torch.utils.data import DataLoader

from ictograph.datasets import Dataset
from ictograph.datasets.identity import digest
from ictograph.detection.batch import Batch, NetInput
from ictograph.detection.data.cache import Cache, default_cache
from ictograph.detection.data.chronology import Part, within
from ictograph.detection.data.cohort import Cohort, Segment, count_transitions, prepare_cohort
from ictograph.detection.data.folds import Split, leave_people_out, refuse_shared_people
from ictograph.detection.data.loading import Batching, loader
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.data.recipe import Augmentation, make_sampler, make_transforms
from ictograph.detection.data.samplers import Epoch, Sampler
from ictograph.detection.data.stretches import SCORING_STRETCH, Stretch, StretchDataset, scoring_stretches
from ictograph.detection.detector import Detector
from ictograph.detection.nets import Net
from ictograph.detection.provenance import Provenance, remembered_names
from ictograph.errors import InputError, warn
from ictograph.renamed import translate
from ictograph.scoring.labels import BACKGROUND, SEIZURE, UNSCORED

__all__ = ["Batching", "SeizureDataModule"]

# Validation after each epoch takes at most about three hours of each class. Where seizures are rare it takes less
# of the rest, or it would cost more than the epoch.
_MOST_VALIDATED, _LEAST_BACKGROUND, _BACKGROUND_PER_SEIZURE = 85 * SCORING_STRETCH, 16 * SCORING_STRETCH, 3


class SeizureDataModule(lightning.LightningDataModule):
    """Each epoch, the sampler draws stretches of the training patients, and the transforms change each batch."""

    def __init__(
        self,
        cohort: Cohort,
        split: Split,
        protocol: Protocol,
        net: NetInput | Net,
        batching: Batching,
        seed: int,
        sites: Mapping[str, Hashable] | None = None,
        parts: Mapping[str, Sequence[Part]] | None = None,
        sampler: Sampler | None = None,
        augmentation: Sequence[Augmentation] = (),
    ) -> None:
        """``net`` describes the input; a net stands for its own description and transforms.

        ``sites`` gives each patient's dataset. ``parts`` divide one patient's time, in place of the split's patients.
        """
        super().__init__()
        self.cohort, self.split, self.protocol = cohort, split, protocol
        self.batching, self.seed, self.sites, self.parts = batching, seed, sites or {}, parts
        self.net_input = net.net_input if isinstance(net, Net) else net
        implied = _recipe({}, batching)
        self.sampler = sampler or make_sampler(implied.get("sampler"))
        self.augmentation = [*make_transforms(implied.get("augmentation")), *augmentation]
        self.augmentation += net.transforms if isinstance(net, Net) else ()
        self.validates_whole = False
        """Whether each epoch is validated on every second, and not on a sample. Event scores need that."""

        if parts:
            self.train, self.val, self.test = (within(cohort.segments, parts[side]) for side in vars(split))
            self.train, self.val = _blind_to_later(self.train), _blind_to_later(self.val)
            self.refused = within(cohort.refused, parts["test"])
        else:
            self.train, self.val, self.test = (cohort.of(people) for people in vars(split).values())
            self.refused = [stretch for stretch in cohort.refused if stretch.person in split.test]
        self._check_sides()
        self._check_augmentation()

        numbers: dict[Hashable, int] = {}
        self._sites = [numbers.setdefault(self.sites.get(x.person), len(numbers)) for x in self.train]
        with_seizures = {site for site, x in zip(self._sites, self.train, strict=True) if SEIZURE in x.labels}
        self._external = {index for index, site in enumerate(self._sites) if site not in with_seizures}

    @classmethod
    def from_dataset(
        cls,
        dataset: Dataset,
        detector: Detector,
        fold: int | None = 0,
        *,
        protocol: Protocol | None = None,
        batching: Batching | None = None,
        seed: int = 0,
        cache: str | Path | None = None,
        sampler: Sampler | None = None,
        augmentation: Sequence[Augmentation] | None = None,
    ) -> "SeizureDataModule":
        """Split a dataset's patients as ``train`` does, and prepare their signal as the detector needs it.

        The ``sampler`` and the ``augmentation`` are by default those of the detector's recipe.
        """
        protocol, batching, recordings = protocol or Protocol(), batching or Batching(), dataset.recordings
        if protocol.train_share is not None or protocol.folders:
            raise InputError("This splits by fold. For a patient-specific or an official split, use ictograph.train.")
        recipe = _recipe(detector.recipe, batching)
        sampler = sampler or make_sampler(recipe.get("sampler"), detector.trust)
        if augmentation is None:
            augmentation = make_transforms(recipe.get("augmentation"), detector.trust)
        people = [recording.person for recording in recordings if recording.seizures is not None]
        split = leave_people_out(people, fold, protocol.group_size, protocol.n_val)
        refuse_shared_people(split, recordings)
        store = Cache(Path(cache or default_cache()), detector.preparation, detector.net.extra_features)
        cohort = prepare_cohort(recordings, protocol, store)
        sizes = Batching(batching.batch_size, batching.stretch_seconds, num_workers=batching.num_workers)
        return cls(cohort, split, protocol, detector.net, sizes, seed, sampler=sampler, augmentation=augmentation)

    @property
    def seizure_weight(self) -> float:
        """The weight of a seizure second, against 1 for background, that gives seizures the sampler's share."""
        drawn = np.concatenate([self.train[x.segment].labels[x.start : x.stop] for x in self.draw(0)])
        background, seizure = (int(np.sum(drawn == label)) for label in (BACKGROUND, SEIZURE))
        if (share := getattr(self.sampler, "seizure_share", None)) is None or not (background and seizure):
            return 1.0
        return background / seizure * share / (1 - share)

    def provenance(self, before: Provenance | None) -> Provenance:
        """Who is seen in this training, added to whoever was seen ``before``."""
        seen = [r for r in self.cohort.used if r.person in (*self.split.train, *self.split.val)]
        names = {*self.split.train, *self.split.val}.union(*map(remembered_names, seen), before.names if before else ())
        return Provenance(
            asdict(self.split),
            list(dict.fromkeys([*(before.digests if before else ()), *map(digest, seen)])),
            sorted(names),
            torch.from_numpy(count_transitions(self.train)),
            [],
            before.config if before else {},
            {side: [list(part) for part in parts] for side, parts in self.parts.items()} if self.parts else None,
        )

    def draw(self, epoch: int) -> list[Stretch]:
        """One epoch's stretches, shuffled. A resumed run repeats them."""
        rng, seconds = np.random.default_rng([self.seed, epoch]), self._stretch_seconds
        score = self._mean_logits if epoch and self.trainer else None
        about = Epoch(epoch, seconds, rng, self._sites, self.protocol.clip is not None, score)
        stretches = [_checked(Stretch(*x), self.train, seconds) for x in self.sampler(self.train, about)]
        stretches = [x for x in stretches if (self.train[x.segment].labels[x.start : x.stop] != UNSCORED).any()]
        if not stretches:
            raise InputError("The sampler drew no stretch with a scored second.")
        if self.net_input.tiling:
            # A short stretch may lie anywhere in its window, as it will when it is scored.
            stretches = [x._replace(lead=int(rng.integers(seconds - (x.stop - x.start) + 1))) for x in stretches]
        return [stretches[index] for index in rng.permutation(len(stretches))]

    def setup(self, stage: str) -> None:
        if self.trainer and stage == "fit":
            self.trainer.reload_dataloaders_every_n_epochs = 1  # type: ignore[attr-defined]

    def train_dataloader(self) -> DataLoader[Batch]:
        is_fresh = not getattr(self.trainer, "overfit_batches", 0)
        return self._in_batches(self.draw(self.trainer.current_epoch if self.trainer and is_fresh else 0))

    def val_dataloader(self) -> Any:
        if not self.val:
            return []
        stretches = scoring_stretches(self.val, self.net_input)
        return self._one_by_one(self.val, stretches if self.validates_whole else self._sample_of(stretches))

    def test_dataloader(self) -> DataLoader[Batch]:
        return self._one_by_one(self.test, scoring_stretches(self.test, self.net_input))

    def predict_dataloader(self) -> DataLoader[Batch]:
        return self.test_dataloader()

    def on_after_batch_transfer(self, batch: Batch, dataloader_idx: int) -> Batch:
        for transform in self.augmentation if self.trainer and self.trainer.training else ():
            if not isinstance(batch := transform(batch), Batch):
                raise InputError(f"{transform} must return a Batch, such as batch._replace(signal=...).")
        return batch

    @property
    def _stretch_seconds(self) -> int:
        return self.net_input.window if self.net_input.tiling else self.batching.stretch_seconds

    def _in_batches(self, stretches: Sequence[Stretch]) -> DataLoader[Batch]:
        dataset = StretchDataset(self.train, stretches, self.net_input, self._external)
        size = max(self.batching.batch_size // self._stretch_seconds, 1)
        return loader(dataset, size, self.batching.num_workers, self.trainer)

    def _one_by_one(self, segments: Sequence[Segment], stretches: Sequence[Stretch]) -> DataLoader[Batch]:
        return loader(StretchDataset(segments, stretches, self.net_input), 1, self.batching.num_workers, self.trainer)

    def _mean_logits(self, stretches: Sequence[Stretch]) -> np.ndarray:
        module: Any = self.trainer and self.trainer.lightning_module
        return np.concatenate([module.mean_logits(batch) for batch in self._in_batches(stretches)])

    def _sample_of(self, stretches: Sequence[Stretch]) -> list[Stretch]:
        each = self.net_input.tiling.stride if self.net_input.tiling else SCORING_STRETCH
        order = np.random.default_rng(0).permutation(len(stretches))
        has_seizure = np.array([SEIZURE in self.val[x.segment].labels[x.start : x.stop] for x in stretches])[order]
        background = np.clip(_BACKGROUND_PER_SEIZURE * each * has_seizure.sum(), _LEAST_BACKGROUND, _MOST_VALIDATED)
        chosen = [*order[has_seizure][: _MOST_VALIDATED // each], *order[~has_seizure][: background // each]]
        return [stretches[index] for index in sorted(chosen)]

    def _check_sides(self) -> None:
        for (side, people), segments in zip(vars(self.split).items(), (self.train, self.val, self.test), strict=True):
            if people and not segments:
                unusable = self.cohort.unusable
                cause = unusable[0] if unusable else f"protocol={self.protocol.name} needs seizures."
                raise InputError(f"The {side} patients ({', '.join(people)}) have no usable recording. {cause}")
        if self.val and not _has_both_classes(self.val):
            people = ", ".join(self.split.val)
            warn(f"The validation patients ({people}) have one class only, so epochs are compared by loss.")
        if not _has_both_classes(self.train):
            people = ", ".join(self.split.train)
            raise InputError(f"The training patients ({people}) need scored seconds both in and out of seizures.")

    def _check_augmentation(self) -> None:
        if self.augmentation and self.train[0].entry.extra:
            if other := [type(x).__name__ for x in self.augmentation if getattr(x, "makes_other_eeg", False)]:
                raise InputError(f"{other[0]} brings in other EEG, which this net's cached features cannot follow.")
            warn("The augmentation changes the signal only. This net's cached features stay those of the recorded EEG.")


def _recipe(stored: Mapping[str, Any], batching: Batching) -> dict[str, Any]:
    recipe = {**deepcopy(stored), "batching": batching.old_keys}
    translate(recipe)
    return recipe


def _blind_to_later(segments: list[Segment]) -> list[Segment]:
    """End each recording with its last segment, so that neither a net nor a background reads on into later parts."""
    ends, blinded = {(x.subject, x.recording): x.start + len(x.labels) for x in segments}, []
    for segment in segments:
        end = ends[segment.subject, segment.recording]
        runs = tuple((start, min(stop, end)) for start, stop in segment.entry.runs if start < end)
        run = segment.run[0], min(segment.run[1], end)
        blinded.append(replace(segment, run=run, entry=replace(segment.entry, runs=runs)))
    return blinded


def _has_both_classes(segments: list[Segment]) -> bool:
    return all(any(label in segment.labels for segment in segments) for label in (BACKGROUND, SEIZURE))


def _checked(stretch: Stretch, segments: Sequence[Segment], seconds: int) -> Stretch:
    """A sampler's slip would otherwise read beyond the training seconds."""
    index, start, stop, _ = stretch
    if not (0 <= index < len(segments) and 0 <= start < stop <= min(len(segments[index].labels), start + seconds)):
        raise InputError(f"The sampler drew {stretch}, which is outside its segment, or longer than {seconds} s.")
    return stretch
