"""Which seconds of a recording count, and what their labels are."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictograph.errors import InputError
from ictograph.recordings import Recording
from ictograph.scoring.events import spans
from ictograph.scoring.labels import BACKGROUND, SEIZURE, UNSCORED


@dataclass(frozen=True)
class Protocol:
    """``clip`` keeps that many times a seizure's length on each side of it; None keeps every second."""

    name: str = "continuous"
    clip: float | None = None
    group_size: int = 4
    n_val: int | None = None
    train_share: float | None = None
    """If given, a fold is one patient, and this share of their seizures, the earliest, is learned from."""
    folders: Sequence[str] | None = None
    """If given, the names of the dataset's own training, validation and test folders, which take the folds' place."""
    margin: int | Sequence[int] | None = None
    """The seconds beside each seizure that are unscored: one number, or those before and those after it."""

    def __post_init__(self) -> None:
        if not (len(self._margins) == 2 and all(type(seconds) is int and seconds >= 0 for seconds in self._margins)):
            raise InputError(f"protocol.margin must be whole seconds, as 10 or [10,60], not {self.margin}.")
        if self.folders is None:
            return
        is_names = isinstance(self.folders, list | tuple) and all(isinstance(name, str) for name in self.folders)
        if not (is_names and len(self.folders) == len(set(self.folders)) == 3):
            raise InputError(f"protocol.folders must name three folders, as [train,dev,eval], not {self.folders}.")

    @property
    def _margins(self) -> Sequence[int]:
        return self.margin if isinstance(self.margin, list | tuple) else [self.margin or 0] * 2  # type: ignore[list-item]

    def labels(self, recording: Recording) -> np.ndarray:
        """Each whole second as seizure, background or unscored. An annotated seizure is always scored."""
        labels, (before, after) = np.full(recording.n_seconds, BACKGROUND, np.int8), self._margins
        for start, end in recording.unscored:
            labels[max(math.floor(start), 0) : max(math.ceil(end), 0)] = UNSCORED
        for start, stop in _seizure_seconds(recording):
            labels[max(start - before, 0) : stop + after] = UNSCORED
        labels[label_seconds(recording)] = SEIZURE
        return labels

    def segments(self, recording: Recording) -> list[tuple[int, int]]:
        """The (start, stop) seconds of each unbroken stretch that counts. Clips that overlap are merged."""
        kept = np.full(recording.n_seconds, self.clip is None)
        for start, stop in _seizure_seconds(recording):
            margin = round((self.clip or 0) * (stop - start))
            kept[max(start - margin, 0) : stop + margin] = True
        return [(at + a, at + b) for at, end in recording.unbroken_seconds() for a, b in spans(kept[at:end])]


def label_seconds(recording: Recording) -> np.ndarray:
    """Whether each whole second lies in a seizure."""
    labels = np.zeros(recording.n_seconds, dtype=bool)
    for start, stop in _seizure_seconds(recording):
        labels[start:stop] = True
    return labels


def _seizure_seconds(recording: Recording) -> list[tuple[int, int]]:
    """Both ends are rounded down, as SzCORE does, but no seizure is rounded away."""
    if recording.seizures is None:
        raise InputError(f"{recording}: has no seizure annotations, and unlabelled is not the same as seizure-free.")
    found = []
    for start, end in recording.seizures:
        if end is None:
            raise InputError(f"{recording}: the seizure at {start:g} s has no end, so its seconds cannot be labelled.")
        first = max(int(start), 0)
        found.append((first, max(int(end), first + 1)))
    return found
