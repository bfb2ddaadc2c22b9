"""Events as an EDF+ file of annotations and no signal, which EEG viewers lay over the recording."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import edfio

from ictograph.detection import Detection, Event, Finding
from ictograph.recordings.marks.notes import hints_at_seizure
from ictograph.storage import atomic

_EQUIPMENT = "ictograph"
_EDF_YEARS = range(1985, 2085)
_MOST_CHANNELS = 3


def write_annotations(path: str | Path, detection: Detection) -> None:
    """Write one annotation for each event, sustained pattern and stretch that was not judged.

    The file starts when the recording does, and names no patient.
    """
    whole = [finding for finding in getattr(detection, "findings", ()) if finding.kind in ("sustained", "not judged")]
    notes = [(x.onset, x.duration, _text(x)) for x in (*detection.events, *whole)]
    write_notes(Path(path), detection.recording.start_time, notes)


def write_notes(path: Path, start: datetime | None, notes: Iterable[tuple[float, float, str]]) -> None:
    """Write (onset, duration, text) annotations for a recording that starts at this time."""
    edf = edfio.Edf(
        [],
        recording=edfio.Recording(
            startdate=start.date() if start and start.year in _EDF_YEARS else None, equipment_code=_EQUIPMENT
        ),
        starttime=start.time() if start else None,
        # A generator, since edfio refuses an empty list, and a quiet night deserves its file too.
        annotations=(edfio.EdfAnnotation(*note) for note in notes),
    )
    with atomic(path) as partial:
        edf.write(partial)


def is_our_annotations(path: Path) -> bool:
    """Whether :func:`write_notes` wrote this file."""
    try:
        with path.open("rb") as file:
            header = file.read(272)
    except OSError:
        return False
    return _EQUIPMENT.encode() in header[88:168].split() and header[252:].split() == [b"1", b"EDF", b"Annotations"]


def _text(event: Event | Finding) -> str:
    """No word of it speaks of a seizure, so that even when merged into the recording it is never read as a mark."""
    channels = [name for name in event.channels if name.isprintable() and not hints_at_seizure(name)]
    kind = f"alarm {event.confidence:.2f}" if isinstance(event, Event) else event.kind
    return " ".join([f"ictograph {kind}", *channels[:_MOST_CHANNELS]])
