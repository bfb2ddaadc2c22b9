"""A dataset in, and every recording ranked or accounted for, patient by patient."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ictograph.datasets import Dataset, Unusable, read_dataset
from ictograph.datasets.outcomes import Surgery, find_surgeries
from ictograph.datasets.sheets import respelled
from ictograph.errors import InputError, warn
from ictograph.localization.cohort import Cohort
from ictograph.localization.contacts import Unsuitable
from ictograph.localization.examination import ONSET_SHIFTS, Examination, Procedure, task_of
from ictograph.localization.marks import MarkedEvents
from ictograph.localization.method import Method
from ictograph.localization.methods.catalogue import make_method
from ictograph.localization.notes import fold_reasons
from ictograph.localization.ranking import Target, check_request, rank, with_onset
from ictograph.localization.screening import Screening
from ictograph.localization.store import Store, describe, digest
from ictograph.localization.training import Trainer, trainer_for
from ictograph.pool import in_processes
from ictograph.progress import console
from ictograph.recordings import Recording, Seizure

T = TypeVar("T")
Zones = Mapping[str, Sequence[str]]


def localize_dataset(
    dataset: Dataset | str | Path,
    method: str | Method = "eeg_graph",
    *,
    subjects: Sequence[str] | None = None,
    soz: Zones | None = None,
    onset: float | None = None,
    top: float | None = None,
    train_on: Dataset | Iterable[Recording] | None = None,
    marked_events: MarkedEvents | None = None,
    task: str | Sequence[str] | None = None,
    target: Target = "soz",
    resected: Zones | None = None,
    outcomes: Mapping[str, Surgery] | None = None,
    refine_onset: float | None = None,
    onset_shifts: Sequence[float] = ONSET_SHIFTS,
    keep_outsized: bool = False,
    workers: int = 1,
    resume: str | Path | None = None,
    **options: Any,
) -> Cohort:
    """Run :func:`localize` on each recording of a dataset, or of some of its ``subjects``. One failure stops no other.

    ``soz``, ``resected`` and ``outcomes`` are by subject, in place of the dataset's. ``task`` keeps the recordings of
    these BIDS tasks. A supervised method is fitted on the dataset's other patients, unless ``train_on`` is given.
    ``workers`` processes take a patient each. A folder given as ``resume`` keeps each recording's result for the next
    call. Where no recording has a result, the reasons are raised as an InputError.
    """
    procedure = Procedure(make_method(method, **options), Screening(refine_onset, keep_outsized), onset_shifts)
    check_request(onset, top, target)
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise InputError(f"workers={workers} must be a whole number of 1 or more.")
    dataset = dataset if isinstance(dataset, Dataset) else read_dataset(dataset)
    others = _for_fitting(train_on)
    present = {one.subject for one in (*dataset.recordings, *(others or ()))}
    soz = _as_in_dataset(soz, "soz", present, dataset.root)
    resected = _as_in_dataset(resected, "resected", present, dataset.root)
    outcomes = _as_in_dataset(outcomes, "outcomes", present, dataset.root)

    everyone = _with_labels(dataset.recordings, soz, resected)
    if onset is not None and subjects is None:
        # Then it is meant for everyone, and so for those whom a supervised method is fitted on.
        everyone = [replace(one, seizures=(Seizure(onset, None),)) for one in everyone]
    of_task, unusable = _of_tasks(everyone, dataset.unusable, task, dataset.root)
    teachers = of_task if others is None else _with_labels(others, soz, resected)
    trainer = trainer_for(procedure.method, procedure.screening, teachers, marked_events, everyone)
    recordings, unusable = _of_subjects(of_task, unusable, subjects, dataset.root)
    if soz is not None and (unlisted := sorted({one.subject for one in recordings if not one.soz})):
        warn(f"{dataset.root}: the soz= table has no row for {', '.join(unlisted)}, whose contacts stay unlabelled.")
    if target == "resected" and recordings and not any(one.resected for one in recordings):
        raise InputError(f"{dataset.root}: names no resected contact for target=resected. Give resected=FILE.")
    if onset is not None and len(recordings) > 1:
        warn(f"{dataset.root}: onset={onset:g} replaces the annotations of all {len(recordings)} recordings.")

    learned = [marked_events, *([one.soz, describe(one)] for one in (*teachers, *everyone))] if trainer else []
    store = Store(Path(resume), digest([procedure, *learned])) if resume else None
    attempts = _Examiner(procedure, trainer, onset, store).run(recordings, workers)
    results = [
        rank(with_onset(recording, onset), procedure.method, attempt, top, target, marked_events)
        for recording, attempt in attempts.items()
        if isinstance(attempt, Examination)
    ]
    refusals = [_Refusal(file.reason, file.absent) for file in unusable]
    refusals += [attempt for attempt in attempts.values() if isinstance(attempt, _Refusal)]
    unsuitable = tuple(refusal.reason for refusal in refusals if refusal.harmless)
    failed = tuple(refusal.reason for refusal in refusals if not refusal.harmless)
    if not results:
        reasons = [*failed, *unsuitable] or [f"{dataset.root}: holds no recordings."]
        raise InputError(
            "\n".join(["No recording could be used."] * (len(reasons) > 1) + [*map(str, fold_reasons(reasons))])
        )
    cohort = Cohort(procedure.method, tuple(results), unsuitable, failed, find_surgeries(recordings, outcomes))
    for note in cohort.notes():
        warn(str(note))
    for skipped in fold_reasons([*unsuitable, *failed]):
        warn(f"skipped {skipped}")
    return cohort


class _Refusal(NamedTuple):
    reason: str
    harmless: bool
    """The file is sound and does not suit the method, or was never downloaded."""


@dataclass(frozen=True)
class _Examiner:
    """A worker's job: the recordings of one patient, for whom a classifier is then fitted once."""

    procedure: Procedure
    trainer: Trainer | None
    onset: float | None
    store: Store | None

    def run(self, recordings: Sequence[Recording], workers: int) -> dict[Recording, Examination | _Refusal]:
        """In the order of ``recordings``, whichever worker ends first."""
        attempts: dict[Recording, Examination | _Refusal] = {}
        waiting: dict[str, list[Recording]] = {}
        for recording in recordings:
            if kept := self.store and self.store.load(self._marked(recording)):
                attempts[recording] = kept
            else:
                waiting.setdefault(recording.subject, []).append(recording)
        if attempts:
            console.print(f"{len(attempts)} of {len(recordings)} recordings were examined before, and are kept.")
        for patient, found in in_processes(self, list(waiting.values()), workers, self.procedure.method.label):
            attempts.update(zip(patient, found, strict=True))
        return {recording: attempts[recording] for recording in recordings}

    def __call__(self, patient: Sequence[Recording]) -> list[Examination | _Refusal]:
        return [self._attempt(recording) for recording in patient]

    def _attempt(self, recording: Recording) -> Examination | _Refusal:
        try:
            recording = with_onset(recording, self.onset)
            state = self.store.state(recording) if self.store else None
            examination = self.procedure.examine(recording, self.trainer)
        except InputError as error:
            return _Refusal(str(error), isinstance(error, Unsuitable))
        except OSError as error:
            return _Refusal(f"{recording}: cannot be read ({error}).", False)
        if self.store:
            self.store.save(recording, state, examination)
        return examination

    def _marked(self, recording: Recording) -> Recording:
        return recording if self.onset is None else replace(recording, seizures=(Seizure(float(self.onset), None),))


def _for_fitting(train_on: Dataset | Iterable[Recording] | None) -> list[Recording] | None:
    if not isinstance(train_on, Dataset):
        return None if train_on is None else list(train_on)
    for reason in fold_reasons(file.reason for file in train_on.unusable):
        warn(f"not used for fitting: {reason}")
    return list(train_on.recordings)


def _as_in_dataset(
    table: Mapping[str, T] | None, key: str, present: Collection[str], root: Path
) -> Mapping[str, T] | None:
    """A user's table, by the dataset's names for its subjects."""
    if not table or not present:
        return table
    table = respelled(table, present)
    strangers = ", ".join(sorted(table.keys() - set(present)))
    if not table.keys() & set(present):
        raise InputError(
            f"{root}: has none of the subjects that {key}= lists ({strangers}). "
            f"Write them as the dataset does: {', '.join(sorted(present))}."
        )
    if strangers:
        warn(f"{root}: {key}= lists subjects that are not in it: {strangers}.")
    return table


def _with_labels(recordings: Iterable[Recording], soz: Zones | None, resected: Zones | None) -> list[Recording]:
    labelled = []
    for recording in recordings:
        if soz and recording.subject in soz:
            recording = replace(recording, soz=tuple(soz[recording.subject]))
        if resected and recording.subject in resected:
            recording = replace(recording, resected=tuple(resected[recording.subject]))
        labelled.append(recording)
    return labelled


def _of_tasks(
    recordings: list[Recording], unusable: Sequence[Unusable], tasks: str | Sequence[str] | None, root: Path
) -> tuple[list[Recording], list[Unusable]]:
    """These tasks' recordings, and the files that could not be opened and may be of them."""
    if tasks is None:
        return recordings, list(unusable)
    wanted = _names(tasks, "task-")
    present = set(filter(None, map(task_of, [*(one.name for one in recordings), *(x.path.name for x in unusable)])))
    if unknown := sorted(wanted - present):
        has = f"It has: {', '.join(sorted(present))}." if present else "No file's name has a task-NAME."
        raise InputError(f"{root}: has no task {', '.join(unknown)}. {has}")
    theirs = [file for file in unusable if task_of(file.path.name) in (*wanted, None)]
    return [one for one in recordings if task_of(one.name) in wanted], theirs


def _of_subjects(
    recordings: list[Recording], unusable: list[Unusable], subjects: Sequence[str] | None, root: Path
) -> tuple[list[Recording], list[Unusable]]:
    """These subjects' recordings, and the files that could not be opened and may be theirs."""
    if subjects is None:
        return recordings, unusable
    wanted = _names(subjects, "sub-")
    present = {recording.subject for recording in recordings}
    owners = [re.match("sub-([^_.]+)", file.path.name) for file in unusable]
    if unknown := sorted(wanted - present - {owner[1] for owner in owners if owner}):
        raise InputError(f"{root}: has no subject {', '.join(unknown)}. It has: {', '.join(sorted(present))}.")
    theirs = [file for file, owner in zip(unusable, owners, strict=True) if not owner or owner[1] in wanted]
    return [one for one in recordings if one.subject in wanted], theirs


def _names(given: Any, prefix: str) -> set[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return {str(name).removeprefix(prefix) for name in (given if several else [given])}
