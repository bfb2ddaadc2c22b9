"""The study over a file, a folder or recordings already open."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ictograph.datasets import Dataset, Unusable, read_dataset
from ictograph.datasets.sheets import respelled
from ictograph.errors import InputError, InputWarning, warn
from ictograph.preictal.patient import study_patient
from ictograph.preictal.settings import Settings
from ictograph.preictal.study import Study
from ictograph.recordings import Recording
from ictograph.simulation.common import is_simulated


class NotAnalysed(InputWarning):
    """One of ``Study.problems``, as it arises."""


def measure_heterogeneity(
    source: str | os.PathLike[str] | Dataset | Iterable[Recording],
    *,
    subject: str | Sequence[str] | None = None,
    soz: Mapping[str, Sequence[str]] | None = None,
    severity: Mapping[str, float] | None = None,
    **settings: Any,
) -> Study:
    """Measure, for each patient, how much the network before a seizure differs between seizures.

    ``soz`` maps subjects to onset contacts, in place of their own labels. ``severity`` maps subjects to scores, in
    place of the paper's share of contacts in the onset zone. ``settings`` are the fields of :class:`Settings`.
    A file or patient that cannot be used stops nothing: it is warned of, and listed in ``Study.problems``.

    >>> study = measure_heterogeneity("data/ieeg", connectivity=["slrpm", "correlation"], n_active=8)
    >>> study.table()
    """
    chosen = Settings(**settings)
    if isinstance(source, str | os.PathLike):
        source = read_dataset(Path(source))
    recordings, unusable = (source.recordings, source.unusable) if isinstance(source, Dataset) else (tuple(source), ())
    where = str(source.root) if isinstance(source, Dataset) else "the recordings"
    files: dict[str, list[Recording]] = {}
    for recording in recordings:
        files.setdefault(recording.subject, []).append(recording)

    soz, severity = respelled(soz or {}, files), None if severity is None else respelled(severity, files)
    for name, table in (("soz", soz), ("severity", severity)):
        if table and files and not table.keys() & files.keys():
            raise InputError(
                f"{where}: none of the subjects that {name}= lists is there ({', '.join(sorted(table))}). "
                f"Write them as the dataset does: {', '.join(sorted(files))}."
            )
    notes = [
        f"{name}= lists subjects that are not in {where}: {', '.join(sorted(strangers))}."
        for name, table in (("soz", soz), ("severity", severity or {}))
        if (strangers := table.keys() - files.keys())
    ]
    if subject is not None:
        files, unusable = _select(files, unusable, [subject] if isinstance(subject, str) else subject, where)
    if not files:
        raise InputError("\n".join([f"{where}: no recording can be used.", *(file.reason for file in unusable)]))
    for note in notes:
        warn(note)
    for file in unusable:
        warnings.warn(file.reason, NotAnalysed, stacklevel=2)

    patients = {}
    for name in sorted(files):
        patient = patients[name] = study_patient(files[name], chosen, soz.get(name))
        for line in (*patient.left_out, *patient.notes):
            warn(f"{name}: {line}")
        for problem in patient.problems:
            warnings.warn(f"{name}: {problem}", NotAnalysed, stacklevel=2)
    simulated = any(recording.path and is_simulated(recording.path) for recording, *_ in files.values())
    return Study(chosen, patients, severity, tuple(unusable), tuple(notes), simulated)


def _select(
    files: dict[str, list[Recording]], unusable: Sequence[Unusable], wanted: Sequence[str], where: str
) -> tuple[dict[str, list[Recording]], tuple[Unusable, ...]]:
    """Keep these subjects, and the unreadable files whose names say that they are theirs."""
    selected, theirs = {}, dict[Unusable, None]()
    for given in wanted:
        name = given if given in files else given.removeprefix("sub-")
        own = re.compile(rf"(sub-)?{re.escape(name)}(?![^\W_])")
        broken = [file for file in unusable if own.match(file.path.name) or own.fullmatch(file.path.parent.name)]
        theirs |= dict.fromkeys(broken)
        if name in files:
            selected[name] = files[name]
        elif not broken:
            raise InputError(f"{where}: has no subject {given}. Choose from: {', '.join(sorted(files))}.")
    return selected, tuple(theirs)
