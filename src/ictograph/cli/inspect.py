"""``ictograph inspect``"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ictograph.cli.terminal import print_table
from ictograph.datasets import Dataset, Unusable, read_dataset, reviewed
from ictograph.errors import InputError, warn
from ictograph.pool import in_order
from ictograph.preparation.inspection import Inspection, inspect_recording
from ictograph.recordings import Recording, Seizure
from ictograph.runs.config.request import Request, reading
from ictograph.runs.shards import Share
from ictograph.storage import to_json


def run(request: Request) -> None:
    settings = request.settings
    root, form = Path(str(settings["input"])), settings["format"]
    if form not in ("table", "json"):
        raise InputError(f"there is no format={form}. Choose from: table, json.")
    workers = Share(settings["workers"]).workers
    dataset = read_dataset(root, settings["layout"], **reading(settings), workers=workers)
    if not root.is_dir() and dataset.unusable:
        raise InputError(dataset.unusable[0].reason)
    (dataset,) = reviewed([dataset], settings["verdicts"])

    outcomes = in_order(_inspect, dataset.recordings, workers, "Checking")
    inspections = [outcome for outcome in outcomes if isinstance(outcome, Inspection)]
    unusable = [*dataset.unusable, *(outcome for outcome in outcomes if isinstance(outcome, Unusable))]
    broken = [file for file in unusable if not file.absent]
    if form == "json":
        text = to_json([*map(_entry, inspections), *map(_unusable_entry, broken)])
        print(text.encode(errors="backslashreplace").decode())  # A file's name may not be UTF-8.
        for file in unusable:
            warn(file.reason)
    else:
        _print_report(dataset, inspections, unusable)
    if broken or not inspections:
        raise InputError(f"{root}: {len(unusable)} of {len(unusable) + len(inspections)} files cannot be used.")


def _inspect(recording: Recording) -> Inspection | Unusable:
    try:
        return inspect_recording(recording)
    except InputError as error:
        return Unusable(recording.files[0], str(error), seizures=recording.seizures)


def _entry(inspection: Inspection) -> dict[str, Any]:
    recording = inspection.recording
    return {
        "path": recording.path,
        "subject": recording.subject,
        "person": recording.person,
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "gaps": recording.gaps,
        "channels": recording.channels,
        "seizures": recording.seizures,
        "unscored": recording.unscored,
        "soz": recording.soz,
        "bads": recording.bads,
        "ignored": recording.ignored,
        "missing_channels": inspection.missing_channels,
        "positions": recording.positions,
        "line_freq": inspection.line_freq,
        "warnings": inspection.warnings,
        "error": None,
    }


def _unusable_entry(file: Unusable) -> dict[str, Any]:
    unknown = ("subject", "person", "sfreq", "duration", "soz", "missing_channels", "line_freq")
    empty: dict[str, Any] = {"gaps": [], "unscored": [], "channels": [], "bads": [], "ignored": [], "positions": {}}
    told = {"seizures": file.seizures, "warnings": [file.reason], "error": file.reason}
    return {"path": file.path, **dict.fromkeys(unknown), **empty, **told}


def _print_report(dataset: Dataset, inspections: Sequence[Inspection], unusable: Sequence[Unusable]) -> None:
    if inspections:
        table = pd.DataFrame([_row(inspection) for inspection in inspections])
        print_table(table.loc[:, (table != "").any()], digits=1)
    if remarks := [f"{one.recording.files[0].name}: {note}" for one in inspections for note in one.warnings]:
        print("Repaired, assumed or noticed:", *(f"  {_printable(line)}" for line in remarks), "", sep="\n")
    if unusable:
        print("Cannot be used:", *(f"  {_printable(file.reason)}" for file in unusable), "", sep="\n")

    recordings = [inspection.recording for inspection in inspections]
    counts = {
        "layout": dataset.layout,
        "recordings": len(recordings),
        "patients": len({recording.person for recording in recordings}),
        "hours": f"{sum(map(_recorded, recordings)) / 3600:.2f}",
        "seizures": sum(len(recording.seizures or ()) for recording in recordings),
        "unlabelled": sum(recording.seizures is None for recording in recordings),
        "unusable": len(unusable),
    }
    if unscored := sum(map(_unscored_seconds, recordings)):
        counts["unscored seconds"] = f"{unscored:.1f}"
    if dataset.other_signals:
        counts["files of other signals"] = len(dataset.other_signals)
    if lost := sum(len(file.seizures or ()) for file in unusable):
        counts["seizures in unusable files"] = lost
    print(", ".join(f"{name}: {value}" for name, value in counts.items()))


def _row(inspection: Inspection) -> dict[str, Any]:
    recording = inspection.recording
    return {
        "file": _printable(recording.files[0].name),
        "subject": _printable(recording.subject),
        "same patient as": recording.person if recording.person != recording.subject else "",
        "Hz": f"{recording.sfreq:g}",
        "seconds": recording.duration,
        "gaps": len(recording.gaps) or "",
        "channels": len(recording.channels),
        "ignored": len(recording.ignored) or "",
        "mains": f"{inspection.line_freq:g}" if inspection.line_freq else "n/a",
        "seizures": _spans(recording.seizures),
        "unscored seconds": f"{_unscored_seconds(recording):.1f}" if recording.unscored else "",
        "onset zone": _printable(" ".join(recording.soz or ())),
    }


def _recorded(recording: Recording) -> float:
    return recording.duration - sum(end - start for start, end in recording.gaps)


def _unscored_seconds(recording: Recording) -> float:
    return sum(end - start for start, end in recording.unscored)


def _spans(seizures: Sequence[Seizure] | None) -> str:
    if seizures is None:
        return "unlabelled"
    return ", ".join(f"{start:g}-{'?' if end is None else f'{end:g}'}" for start, end in seizures) or "none"


def _printable(text: str) -> str:
    """Keep control characters in a label or a file's name from acting on the terminal."""
    return re.sub(r"[\0-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)
