"""What a detector remembers of its training, so that it can be scored honestly and refitted without the data."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from torch import Tensor

from ictograph.datasets.identity import digest, names_of
from ictograph.datasets.layouts.folder import names_somebody
from ictograph.detection.heads import Head
from ictograph.recordings import Recording
from ictograph.scoring.labels import BACKGROUND, UNSCORED

_NOBODY = re.compile(
    r"(?i)(?:[a-z]+[ _-])?\d{4}[ _.-]?\d\d[ _.-]?\d\d[\dT _.-]*|(?:night|day|session|visit|run)[ _-]?\d*"
)
_COLUMNS = ["subject", "recording", "onset", "label", "probability"]


@dataclass(frozen=True)
class Scored:
    """A net's logits over one unbroken stretch, which starts ``start`` seconds into its recording."""

    subject: str
    recording: str
    start: int
    labels: Tensor
    logits: Tensor
    """NaN where a second was not judged."""
    person: str | None = None
    """The patient, where that is known. CHB-MIT's chb01 and chb21 are two subjects and one patient."""


@dataclass(frozen=True)
class Provenance:
    split: dict[str, list[str]]
    digests: list[str]
    """Of the training and validation files, to recognise them under another name."""
    names: list[str]
    """Of the training and validation patients, as this and other copies of the data call them."""
    transitions: Tensor
    """(from, to) counts in the training labels."""
    validation: list[Scored]
    config: dict[str, Any]
    """What ``evaluate`` needs of the run's settings."""
    parts: dict[str, list[list[Any]]] | None = None
    """For a patient-specific run, each side's [subject, recording, start, stop]."""

    def knows(self, recording: Recording) -> Literal["file", "name"] | None:
        """By what this recording's patient is recognised as one who was trained or validated on."""
        if digest(recording) in self.digests:
            return "file"
        # Given one person's own folder, the reader can only guess the person from the files' names.
        folders = {file.absolute().parent.name for file in recording.files[:1]}
        return "name" if folders.union(names_of(recording)).intersection(self.names) else None

    def having_seen(self, recordings: Collection[Recording], **training: Any) -> "Provenance":
        """After these recordings have had a say, so that their patients are never scored. ``training`` says in what."""
        return replace(
            self,
            names=sorted(set(self.names).union(*map(remembered_names, recordings))),
            digests=[*self.digests, *map(digest, recordings)],
            config=self.config | {"training": self.config.get("training", {}) | training},
        )

    def to_plain(self) -> dict[str, Any]:
        return vars(self) | {"validation": [vars(stretch) for stretch in self.validation]}

    @classmethod
    def from_plain(cls, values: dict[str, Any]) -> "Provenance":
        return replace(cls(**values), validation=[Scored(**stretch) for stretch in values["validation"]])


def remembered_names(recording: Recording) -> set[str]:
    """Of a patient who has been seen. Where a file is named only by its date or occasion, its folder may name them."""
    folders = [file.absolute().parent.name for file in recording.files[:1] if _NOBODY.fullmatch(recording.person)]
    return names_of(recording).union(filter(names_somebody, folders))


def prediction_table(stretches: list[Scored], head: Head) -> pd.DataFrame:
    """Smooth each stretch on its own and return ``predictions.tsv``'s rows."""
    tables = [prediction_rows(stretch, head.probabilities(stretch.logits)) for stretch in stretches]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def prediction_rows(stretch: Scored, probabilities: np.ndarray) -> pd.DataFrame:
    """A seizure that was not judged is missed. Background that was not judged earns nothing, and is not scored."""
    labels = stretch.labels.numpy().astype(int)
    is_unscored = (labels == UNSCORED) | ((labels == BACKGROUND) & np.isnan(probabilities))
    return pd.DataFrame(
        {
            "subject": stretch.subject,
            "recording": stretch.recording,
            "onset": stretch.start + np.arange(len(labels)),
            "label": pd.Series(labels).mask(is_unscored),
            "probability": np.nan_to_num(probabilities),
        }
    )
