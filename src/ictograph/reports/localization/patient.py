"""One page for each patient, as a surgical conference would want it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ictograph.datasets import read_recording
from ictograph.errors import InputError
from ictograph.localization import Unsuitable
from ictograph.localization.contacts import Contacts
from ictograph.localization.features.recruitment import recruitment
from ictograph.localization.notes import fold
from ictograph.localization.reference import referenced
from ictograph.localization.screening import Onset
from ictograph.progress import track
from ictograph.recordings import Recording
from ictograph.recordings.labels import match_labels
from ictograph.reports.localization.case import Case, onsets_of
from ictograph.reports.localization.implant import brain_figure, electrodes_figure, in_standard_space
from ictograph.reports.localization.seizure import SPAN, joining_figure, spectrogram_figure
from ictograph.reports.localization.stored import Run
from ictograph.reports.page import template_of, write_page
from ictograph.storage import short_digest

FOLDER = "patients"
TEMPLATE = "localization_patient.html"
MAX_SEIZURES = 3
_EARLIEST_JOIN = 5.0
"""Seconds before the onset."""


@dataclass(frozen=True, eq=False)
class _Seizure:
    """A section of the page."""

    recording: str
    onset: Onset
    spectra: Figure | None = None
    joining: Figure | None = None
    joins: Mapping[str, float] = field(default_factory=dict)


def write_patient_pages(labelled: Mapping[str, Sequence[Run]], output: Path, pictures: int | None) -> dict[str, str]:
    """Write a page for each patient of these methods' runs, and return their addresses from ``output``.

    The first ``pictures`` patients get pictures, or with None all of them.
    """
    subjects = sorted({subject for runs in labelled.values() for run in runs for subject in run.metrics["per_subject"]})
    addresses = {}
    for index, subject in enumerate(track(subjects, "Patients' pages")):
        if (case := Case.of(subject, labelled)).runs:
            addresses[subject] = f"{FOLDER}/{_file_name(subject, subjects)}"
            _write(case, output / addresses[subject], drawn=pictures is None or index < pictures)
    current = {output / address for address in addresses.values()}
    for page in set((output / FOLDER).glob("*.html")) - current:
        if template_of(page) == TEMPLATE:
            page.unlink()
    return addresses


def _file_name(subject: str, subjects: Sequence[str]) -> str:
    """A name is the user's text: it must not leave the folder, nor meet another's on a disk that ignores case."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", subject)[:100]
    if plain != subject or sum(other.casefold() == subject.casefold() for other in subjects) > 1:
        plain += "-" + short_digest(subject, 8)
    return f"sub-{plain}.html"


def _write(case: Case, path: Path, drawn: bool) -> None:
    problems: list[str] = []
    opened = list(_opened(case, problems)) if drawn else []
    seizures = [(recording, onset) for recording, onsets in opened for onset in onsets]
    located = max((recording for recording, _ in opened), key=lambda one: len(one.positions), default=None)
    standard = bool(located and in_standard_space(located))
    write_page(
        path,
        TEMPLATE,
        case=case,
        simulated=any(run.metrics.get("simulated") for run in case.runs.values()),
        rows=_side_by_side(case),
        electrodes=electrodes_figure(case.contacts) if drawn else None,
        brain=brain_figure(case.contacts, _positions(case, located), standard) if located else None,
        standard=standard,
        n_seizures=len(seizures),
        seizures=[_seizure(case, *seizure, problems) for seizure in seizures[:MAX_SEIZURES]],
        problems=problems,
        notes=fold(_notes(case)),
    )


def _notes(case: Case) -> Iterator[tuple[str, str]]:
    """Each recording's notes. One that does not hold for all methods names its own."""
    methods: dict[tuple[str, str], list[str]] = {}
    for label, run in case.runs.items():
        for row in run.recordings(case.subject):
            for note in row.get("notes", ()):
                methods.setdefault((row["recording"], note), []).append(label)
    for (recording, note), labels in methods.items():
        is_general = set(labels) == set(case.runs)
        yield recording, note if is_general else f"with {', '.join(dict.fromkeys(labels))}: {note}"


def _side_by_side(case: Case) -> list[dict[str, Any]]:
    """For each contact and method: its rank, its shade, and whether it is selected."""
    ranks = case.column("score").rank(method="min", ascending=False)
    tied_last = (case.standings == 0) & ((case.standings == 0).sum() > 1)
    ranks = ranks.where(case.standings.notna() & ~tied_last)
    selected, shades = case.column("selected") > 0, case.standings.fillna(0) ** 3
    columns = [table.loc[case.contacts.index].to_numpy().tolist() for table in (ranks, shades, selected)]
    rows = case.contacts.reset_index(names="name").to_dict("records")
    for row, *own in zip(rows, *columns, strict=True):
        row["cells"] = [(None if pd.isna(rank) else int(rank), *rest) for rank, *rest in zip(*own, strict=True)]
    return rows


def _opened(case: Case, problems: list[str]) -> Iterator[tuple[Recording, list[Onset]]]:
    """The files that hold seizures, or else one for its coordinates. Contacts that no method ranked are left out."""
    files = case.recordings()
    ictal = [path for path, row in files.items() if onsets_of(row)]
    for path in ictal or list(files)[:1]:
        try:
            recording = read_recording(path, marks=False, line_freq=_line_freq(case))
        except InputError as error:
            problems.append(str(error))
            continue
        tables = (run.rows("channels.tsv", case.subject) for run in case.runs.values())
        own = [rows["channel"][rows["recording"] == recording.name] for rows in tables if rows is not None]
        ranked = set().union(*own) or set(recording.channels)
        yield replace(recording, bads=tuple(set(recording.channels) - ranked)), onsets_of(files[path])


def _line_freq(case: Case) -> float | None:
    return next(filter(None, (run.config.get("line_freq") for run in case.runs.values())), None)


def _positions(case: Case, recording: Recording) -> dict[str, tuple[float, float, float]]:
    spelled = match_labels(case.contacts.index, list(recording.positions))
    return {name: recording.positions[label] for name, label in spelled.items()}


def _seizure(case: Case, recording: Recording, onset: Onset, problems: list[str]) -> _Seizure:
    spelled = match_labels(case.contacts.index, recording.channels)
    soz = [label for name, label in spelled.items() if case.contacts["soz"][name]]
    seizure = _Seizure(recording.name, onset)
    try:
        contacts = referenced(Contacts.of(recording), "weighted")
        with suppress(Unsuitable):
            seizure = replace(seizure, spectra=spectrogram_figure(contacts, onset.used, list(spelled.values()), soz))
            found = recruitment(contacts, onset.used, _EARLIEST_JOIN, SPAN[1])
            if found.onset(onset.used - _EARLIEST_JOIN):
                joins = found.joins(onset.used - _EARLIEST_JOIN)
                seizure = replace(seizure, joins=joins, joining=joining_figure(found, joins, onset.used, soz))
    except (InputError, OSError) as error:
        problems.append(f"{recording}: {error}")
    return seizure
