"""What is written over all results of a folder: the page, and with verdicts the confirmed seizures and their burden."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ictograph.datasets.identity import digest
from ictograph.datasets.reader import Reader
from ictograph.datasets.reviews import is_whole, review, verdicts_on
from ictograph.datasets.verdicts import Paths, Verdict, read_verdicts
from ictograph.errors import InputError, warn
from ictograph.locking import locked
from ictograph.recordings import Recording
from ictograph.reports.annotations import is_our_annotations, write_notes
from ictograph.reports.review.page import DetectionPage
from ictograph.runs.found.folder import BURDEN, PAGE, Folder
from ictograph.runs.found.result import CONFIRMED, Result, checksum
from ictograph.storage import write_table

_CONFIRMED_SEIZURE = "seizure"


def write_overview(
    folder: Folder,
    page: DetectionPage | None,
    verdicts: Paths | None,
    reader: Reader,
    failures: Mapping[Path, str],
    stems: Collection[Path],
) -> pd.DataFrame | None:
    """Return the table of burden, if there are verdicts. ``stems`` are those of the present input."""
    # One job at a time, so that the last to write has seen every result.
    with locked(folder.path / ".overview.lock"):
        everything, unusable = folder.results(), list(failures.values())
        unusable += [
            f"{x.stem}: is of an earlier release. Detect in it again." for x in everything if not x.knows_its_input
        ]
        current = [result for result in everything if result.is_whole and folder.is_current(result)]
        opened = [(result, *_reopen(result, reader)) for result in _one_each(current, stems)]
        named = [(result.record["recording"], recording) for result, recording, _ in opened]
        judged = verdicts_on(named, verdicts) if verdicts else {}

        if page and opened:
            for result, recording, notes in opened:
                try:
                    detection = result.detection(recording)
                except InputError as error:
                    warn(str(error))
                    unusable.append(str(error))
                    continue
                own = judged.get(recording, ())
                page.add(result.record["name"], detection, notes, path=result.record["recording"], verdicts=own)
            shown = {verdict for own in judged.values() for verdict in own}
            page.carry([verdict for verdict in read_verdicts(verdicts or []) if verdict not in shown])
            with folder.held():
                page.write(folder.path / PAGE, unusable)
        if not verdicts:
            return None
        table = pd.DataFrame(
            [_confirm(result, recording, judged.get(recording, ())) for result, recording, _ in opened]
        )
        _write_burden(folder, table)
        return table


def _one_each(results: Sequence[Result], stems: Collection[Path]) -> list[Result]:
    """A recording has two results once it has been renamed, or given both alone and with its folder.

    It is shown by the one in ``stems``, and under its longest name, which no other patient's file has.
    """
    names = {x.source: x.record["recording"] for x in sorted(results, key=lambda x: len(x.record["recording"]))}
    by_source = {x.source: x for x in sorted(results, key=lambda x: x.stem in stems)}
    present = {x.record["input"]["digest"] for x in by_source.values() if x.source.exists()}
    kept = [x for x in by_source.values() if x.source.exists() or x.record["input"]["digest"] not in present]
    return [replace(x, record={**x.record, "recording": names[x.source]}) for x in sorted(kept, key=lambda x: x.stem)]


def _reopen(result: Result, reader: Reader) -> tuple[Recording, Sequence[str]]:
    """The recording with its own annotations, and what was amiss with them."""
    try:
        recording = reader.read(result.source)
        notes = recording.warnings
    except Exception as error:  # However annotations are broken, they must not stop the review.
        recording, notes = None, (f"is shown as unlabelled: {str(error).removeprefix(f'{result.source}: ')}",)
        with suppress(InputError):
            recording = replace(reader, marks=False).read(result.source)
    if recording and digest(recording) == result.record["input"]["digest"]:
        return recording, notes
    return result.stand_in(), ["has been moved or changed since it was judged"]


def _confirm(result: Result, recording: Recording, verdicts: Sequence[Verdict]) -> dict[str, Any]:
    """Write a recording's confirmed seizures, and return its row of the table."""
    found, path = review(recording, verdicts), result.file(CONFIRMED)
    if path.exists() and not is_our_annotations(path):
        raise InputError(f"{path}: was not written by detect, so it is not replaced. Move it away.")
    if found.seizures:
        write_notes(path, recording.start_time, [(a, b - a, _CONFIRMED_SEIZURE) for a, b in found.seizures])
    else:
        path.unlink(missing_ok=True)

    def is_open(alarm: Mapping[str, Any]) -> bool:
        start, stop = alarm["onset"], alarm["onset"] + alarm["duration"]
        return not any(verdict.onset < stop and verdict.end > start for verdict in verdicts)

    def with_signal(start: float, end: float) -> float:
        return end - start - sum(max(min(end, last) - max(start, first), 0) for first, last in recording.gaps)

    recorded = with_signal(0, recording.duration)
    seconds = sum(with_signal(*span) for span in found.seizures)
    return {
        "recording": result.record["recording"],
        "seconds": recorded,
        "seizures": len(found.seizures),
        "seizure_seconds": float(seconds),
        "burden_percent": 100 * seconds / recorded,
        "unsure_or_disputed": len(found.unsure) + len(found.disputed),
        "alarms": len(result.record["alarms"]),
        "alarms_not_judged": sum(map(is_open, result.record["alarms"])),
        "read_whole": any(is_whole(verdict, recording) for verdict in verdicts),
    }


def _write_burden(folder: Folder, table: pd.DataFrame) -> None:
    path = folder.path / BURDEN
    with folder.held() as state:
        if path.exists() and checksum(path) != state.get(BURDEN):
            raise InputError(f"{path}: has been edited, or is not detect's, so it is not replaced. Move it away.")
        write_table(path, table)
        state[BURDEN] = checksum(path)
