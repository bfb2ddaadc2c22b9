"""Running a method on one recording, without its labels."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from ictograph.errors import InputError
from ictograph.localization.contacts import Contacts, Unsuitable
from ictograph.localization.method import Evidence, Learner, Method
from ictograph.localization.reference import on_contacts
from ictograph.localization.screening import Findings, Screening, is_number
from ictograph.localization.training import Trainer
from ictograph.recordings import Recording, Seizure

ONSET_SHIFTS = (-1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Examination:
    """All that takes time to find out about a recording. It does not depend on the recording's labels."""

    evidence: Evidence
    findings: Findings
    notes: tuple[str, ...]
    trained_on: tuple[str, ...]
    pairs: Mapping[str, tuple[str, str]]
    shifted: Mapping[float, Mapping[str, float]]
    """The contacts' scores with every onset moved by so many seconds."""


@dataclass(frozen=True)
class Procedure:
    """A method, and how it is applied."""

    method: Method
    screening: Screening = field(default_factory=Screening)
    onset_shifts: Sequence[float] = ONSET_SHIFTS

    def __post_init__(self) -> None:
        if not isinstance(self.onset_shifts, list | tuple) or not all(map(is_number, self.onset_shifts)):
            raise InputError(f"onset_shifts={self.onset_shifts} is no list of seconds. Give one like [-1,1], or [].")

    def examine(self, recording: Recording, trainer: Trainer | None) -> Examination:
        """Any :class:`InputError` names the recording."""
        try:
            return self._examine(recording, trainer)
        except InputError as error:
            raise type(error)(str(error) if str(recording) in str(error) else f"{recording}: {error}") from error

    def _examine(self, recording: Recording, trainer: Trainer | None) -> Examination:
        method = self.method
        contacts, findings = self.screening.screen(recording, method.reference)
        score: Callable[[Contacts], Evidence] = method.examine
        people: tuple[str, ...] = ()
        if trainer and isinstance(method, Learner):
            classifier, people, copies = trainer.classifier_for(recording)
            contacts.notes.extend(copies)
            score = partial(method.examine_with, classifier=classifier)
        evidence = on_contacts(score(contacts), contacts)
        if recording.seizures is None and (task_of(recording.name) or "").casefold().startswith(("ictal", "seizure")):
            contacts.note("is named for a seizure that is not marked, so it yields to the patient's other recordings.")
            evidence = replace(evidence, weight=0)
        shifted = self._shifted(score, contacts, list(evidence.seizures))
        return Examination(evidence, findings, tuple(contacts.notes), people, contacts.pairs, shifted)

    def _shifted(
        self, score: Callable[[Contacts], Evidence], contacts: Contacts, onsets: Sequence[float]
    ) -> dict[float, dict[str, float]]:
        """A shift that leaves the method no room in the file is passed over."""
        shifted = {}
        for shift in filter(None, self.onset_shifts if onsets else ()):
            moved = replace(contacts, seizures=tuple(Seizure(onset + shift, None) for onset in onsets), notes=[])
            with suppress(Unsuitable):
                evidence = on_contacts(score(moved), moved)
                shifted[float(shift)] = dict(zip(evidence.channels, evidence.scores.tolist(), strict=True))
        return shifted


def task_of(name: str) -> str | None:
    """The BIDS task in a file's name."""
    found = re.search(r"(?:^|_)task-([^_.]+)", name)
    return found[1] if found else None
