"""Weighing all that is said of one recording. Seizure-free needs evidence."""

from collections.abc import Sequence
from dataclasses import replace

from ictograph.recordings.channels import listing
from ictograph.recordings.marks.notes import Marks
from ictograph.recordings.recording import Seizure

SAME_TIME = 1.0
"""Seconds within which two sources agree on a start or an end."""


def weigh(beside: Sequence[Marks], inside: Marks, assume_seizure_free: bool) -> Marks:
    """Decide from the files beside a recording, the layout's own first, and from the notes inside it.

    One source settles the seizures, but time is unscored if any of them says so.
    """
    unscored = tuple(span for marks in (*beside, inside) for span in marks.unscored)
    types = next((marks.types for marks in (*beside, inside) if marks.types), ())
    return replace(_weigh_seizures(beside, inside, assume_seizure_free), unscored=unscored, types=types)


def _weigh_seizures(beside: Sequence[Marks], inside: Marks, assume_seizure_free: bool) -> Marks:
    warnings = [warning for marks in beside for warning in marks.warnings]
    marked = next((marks for marks in beside if marks.seizures), None)
    denied = next((marks for marks in beside if marks.seizures == () and not marks.by_omission), None)
    doubted = any(marks.doubtful for marks in beside)

    if marked and denied:
        told = f"{_source(denied)} gives it no seizure, but {_source(marked)} marks {_spans(marked.seizures)}"
        return Marks(None, (*warnings, f"is unlabelled: {told}. Correct or remove one of them"))
    if settled := marked or (None if doubted else denied):
        # What may be anything is not worth a word once the marks are known.
        warnings = [warning for marks in beside if marks.doubtful or not marks.unread for warning in marks.warnings]
        for other in (*beside, inside):
            if other.seizures and not _agree(other.seizures, settled.seizures or ()):
                warnings.append(
                    f"{_source(other)} {'mark' if other is inside else 'marks'} {_spans(other.seizures)}, but "
                    f"{_source(settled)} {_spans(settled.seizures)}; took the latter"
                )
        if marked and inside.seizures == ():
            warnings.append(f"its own notes give it no seizure, but {_source(marked)} does; took the latter")
        if not marked and inside.hints:
            warnings.append(f"its own notes hint at a seizure, {inside.hints}, but {_source(settled)} has none")
        return Marks(settled.seizures, tuple(dict.fromkeys(warnings)))

    omitted = [marks for marks in beside if marks.by_omission]
    if inside.seizures and omitted:
        warnings.append(f"its own notes mark {_spans(inside.seizures)}, but {_source(omitted[0])} none; took the notes")
    told_once = tuple(dict.fromkeys((*warnings, *inside.warnings)))
    if inside.seizures:
        return Marks(inside.seizures, told_once)
    if doubted or inside.doubtful or any(marks.unread for marks in beside):
        return Marks(None, (*told_once, "may hold a seizure but has no usable annotation, so it is unlabelled"))
    return Marks(() if omitted or assume_seizure_free else inside.seizures, told_once)


def _agree(some: Sequence[Seizure], others: Sequence[Seizure]) -> bool:
    """Whether each of some seizures is among the others. An end that one of them leaves out is no contradiction."""
    return all(
        any(
            abs(start - other.start) <= SAME_TIME
            and (end is None or other.end is None or abs(end - other.end) <= SAME_TIME)
            for other in others
        )
        for start, end in some
    )


def _source(marks: Marks) -> str:
    return marks.files[0].name if marks.files else "its own notes"


def _spans(seizures: Sequence[Seizure] | None) -> str:
    spans = [f"{start:g} s" if end is None else f"{start:g}-{end:g} s" for start, end in seizures or ()]
    return f"{'seizures' if spans[1:] else 'a seizure'} at {listing(spans, 4)}" if spans else "none"
