"""Tables of events: BIDS and SzCORE, MNE's CSV and text files, and what viewers and spreadsheets save."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import product
from pathlib import Path, PureWindowsPath

from ictograph.datasets.annotations.alarms import not_annotations, resemblance_to_alarms
from ictograph.datasets.annotations.times import Times
from ictograph.errors import InputError
from ictograph.recordings.marks.notes import Marks, Note, find_seizures
from ictograph.recordings.marks.vocabulary import MARKS, Markers, hints_at_seizure, is_bare_type
from ictograph.recordings.recording import Recording, recording_name
from ictograph.recordings.text import Row, column_key, read_rows, read_text

Levels = Mapping[str, Mapping[str, str]]
"""What the codes in each column stand for, as an ``events.json`` says."""


def _with_units(*names: str) -> tuple[str, ...]:
    units = ("", "s", "sec", "secs", "seconds", "ms")
    return tuple(name + form.format(unit) for name, unit, form in product(names, units, ("{}", "({})", "[{}]")))


_OF_SEIZURES = ("seizure", "sz")
_ONSETS = _with_units(
    *("onset", "start", "starttime", "onsettime", "begin", "time"),
    *map("".join, product(_OF_SEIZURES, ("onset", "start", "starttime"))),
)
_ENDS = _with_units(
    *("end", "stop", "offset", "endtime", "stoptime", "offsettime"),
    *map("".join, product(_OF_SEIZURES, ("end", "offset", "stop", "endtime"))),
)
_DURATIONS = _with_units("duration", "dur", "length", "seizureduration")
_FILES = ("file", "filename", "recording", "record", "edf")
_TYPES = ("eventtype", "trialtype", "description", "annotation", "label", "event", "type", "text", "value")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "marker", "name")
_NO_TEXT = {*_ONSETS, *_ENDS, *_DURATIONS, *_FILES, "channel", "channels", "chnames", "datetime", "stimfile", "sample"}
_SAYS_NOTHING = re.compile(r"(?:comment|note|annotation|marker|user|text)s?/?", re.IGNORECASE)
_BARE_EDGE = re.compile(r"onset|offset|start|begin|end|stop", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_ANSWERS = {
    **dict.fromkeys(("1", "1.0", "1,0", "yes", "y", "true", "x"), "seizure"),
    **dict.fromkeys(("0", "0.0", "0,0", "no", "n", "false"), "no seizure"),
}


def read_events(
    path: Path, markers: Markers | None = None, recording: Recording | None = None, levels: Levels | None = None
) -> Marks:
    """Read a table of events. It is seizure-free if all of them are known to be harmless."""
    rows = read_event_rows(path)
    if recording and recording.path and file_column(rows) and not (rows := rows_of(recording.path, rows)):
        raise InputError(f"{path}: its rows are all of other recordings. Correct the file names in it.")
    return marks_in(path, rows, markers or Markers(), recording, levels)


def read_event_rows(path: Path) -> list[Row]:
    """The rows of any table with a column of onsets."""
    return read_rows(path, [_ONSETS])


def file_column(rows: Sequence[Row]) -> str | None:
    """The column that says which recording a row is of, in a table for several."""
    return _first(rows, _FILES)


def rows_of(path: Path, rows: Sequence[Row]) -> list[Row]:
    """The rows that name this recording, with or without its extension, and in no other folder."""
    names = {name.casefold() for name in (path.name, path.stem, recording_name(path))}
    folders = ("", path.absolute().parent.name.casefold())
    return [row for row in rows if (named := named_file(row)).name in names and named.parent.name in folders]


def named_file(row: Row) -> PureWindowsPath:
    """The recording that a row is of, in lower case."""
    column = file_column([row]) or _FILES[0]
    if not row.get(column):
        raise row.error(f"its {column} is blank. Name the recording on every row")
    return PureWindowsPath(row[column].casefold())


def marks_in(
    path: Path, rows: Sequence[Row], markers: Markers, recording: Recording | None, levels: Levels | None = None
) -> Marks:
    """What some rows of the table ``path`` say."""
    if reason := not_annotations(path, rows):
        return Marks(None, (f"{path.name} was not read: {reason}",), doubtful=True, files=(path,), unread=True)
    onsets, durations, ends = (_first(rows, names) or names[0] for names in (_ONSETS, _DURATIONS, _ENDS))
    # In "seizures.csv", or under "seizure start", a row needs no words.
    unnamed = "seizure" if onsets.startswith(_OF_SEIZURES) or re.search(r"(?i)(?:^|[_. -])seizures$", path.stem) else ""
    times, shift, notes = Times(rows, onsets, recording), _shift(path, recording), []
    for row in rows:
        text = _meaning(row, markers, levels or {})
        if unnamed and markers.kind(text) == "harmless":
            # In a list of seizures, "asleep" is a circumstance and "artefact" a retraction. Neither is dropped unseen.
            text = f"{unnamed}, but {text}" if any(map(row.get, _TYPES + _REMARKS)) else unnamed
        elif unnamed and not (markers.kind(text) or any(map(row.get, _TYPES))):
            text = unnamed
        onset, duration = times.moment(row, onsets), times.length(row, durations)
        unscored = _unscored_text(row, text, markers)
        if not duration and onset is not None and (unscored or markers.kind(text) not in ("harmless", "ignore")):
            end = times.moment(row, ends)
            # Beside a duration of 0, an offset of 0 is no time at all.
            duration = duration if end is None or (duration == 0 and end < onset) else round(end - onset, 9)
        if markers.kind(text) in MARKS and (onset is None or (duration or 0) < 0):
            raise row.error(f"{text!r} needs an onset, and a duration that is not negative")
        if unscored and onset is None:
            raise row.error(f"{unscored!r} needs an onset, since markers.unscored matches it")
        if unscored and ((duration or 0) > 0 or not hints_at_seizure(text)):
            text = unscored
        notes.append(Note((onset or 0.0) + shift, duration or 0.0, text))
    marks = complete(path, notes, markers, recording)
    return replace(marks, warnings=(*marks.warnings, *resemblance_to_alarms(path, rows)))


def complete(path: Path, notes: Sequence[Note], markers: Markers, recording: Recording | None) -> Marks:
    """The annotations of a file that is meant to list every event, so that having no seizure means something."""
    marks = replace(find_seizures(notes, markers, recording.channels if recording else ()), files=(path,))
    return replace(marks, seizures=(), by_omission=True) if marks.seizures is None and not marks.doubtful else marks


def _first(rows: Sequence[Row], columns: Sequence[str]) -> str | None:
    return next((column for column in columns if rows and column in rows[0].cells), None)


def _meaning(row: Row, markers: Markers, levels: Levels) -> str:
    """The text that says what a row is, whichever column it is in."""
    cells = {column: cell for column in row.cells if column not in _NO_TEXT and (cell := row.get(column))}
    named = [column for column in (*_TYPES, *_REMARKS) if column in cells]
    texts: dict[str, str] = {}
    for column in dict.fromkeys([*named, *cells]):
        text = cells[column]
        if column in levels and markers.kind(text) is None:
            text = levels[column].get(text, text)
        if re.fullmatch(r"(?:is|has)?(?:seizure|sz|ictal)", column):
            text = _ANSWERS.get(text.lower(), text)
        elif column.startswith("seizure") and not _NUMBER.fullmatch(text) and markers.kind(text) in (None, "harmless"):
            text = f"seizure {text}"
        # A code counts only where the row has no words, or where the user has said what it means.
        if not _SAYS_NOTHING.fullmatch(text) and (
            not _NUMBER.fullmatch(text) or (column in named and markers.kind(text) in MARKS)
        ):
            texts[column] = text
    if not texts:
        return cells[named[-1]] if named else ""

    first, *others = texts.values()
    if ignored := next((text for text in texts.values() if markers.kind(text) == "ignore"), None):
        return ignored
    # "seizure" in one column and "offset" in the next are one note, and so are "stimulus" and "onset".
    edge = next(filter(_BARE_EDGE.fullmatch, others), None)
    if edge and markers.kind(first) in ("seizure", "harmless"):
        first, others = f"{first}/{edge}", [text for text in others if text != edge]
    if markers.kind(first) in (*MARKS, "doubtful"):
        return first
    if mark := next((text for text in others if markers.kind(text) in MARKS), None):
        # Beside "REM", "tonic" is no seizure for certain.
        unsure = markers.kind(first) == "harmless" and is_bare_type(mark)
        return f"{first}, but {mark}" if unsure or markers.kind(first) == "background" else mark
    unclear = [text for text in others if markers.kind(text) in (None, "doubtful")]
    # Under a known type the other columns are details, unless they cannot be read at all.
    typed = next(iter(texts)) in named
    alarming = (text for text in unclear if hints_at_seizure(text) or not text.isascii() or not typed)
    return next(alarming, first) if markers.kind(first) else next(filter(hints_at_seizure, [first, *unclear]), first)


def _unscored_text(row: Row, meaning: str, markers: Markers) -> str | None:
    """The text that makes a row unscored, whichever column it is in. A seizure's row has none."""
    if markers.kind(meaning) in (*MARKS, "ignore"):
        return None
    cells = (row.get(column) for column in row.cells if column not in _NO_TEXT)
    return next((text for text in (meaning, *cells) if text and markers.is_unscored(text)), None)


def _shift(path: Path, recording: Recording | None) -> float:
    """MNE's text files count from the ``orig_time`` in their second line, which is before the start once cropped."""
    if path.suffix.lower() == ".txt" and (found := re.search(r"(?im)^\W*orig_time *: *([-\d :.]+)", read_text(path))):
        with suppress(ValueError):
            return since_start(datetime.fromisoformat(found[1].strip()).replace(tzinfo=UTC), recording) or 0.0
    return 0.0


def since_start(zero: datetime, recording: Recording | None) -> float | None:
    """A mark file's own start in the recording's seconds, or None where one of the dates is a stand-in."""
    if not (recording and recording.start_time):
        return None
    shift = (zero - recording.start_time).total_seconds()
    return shift if -14 * 86_400 < shift < recording.duration else None


def levels_in(sidecar: Mapping[str, object]) -> Levels:
    """The ``Levels`` of each column that an ``events.json`` describes."""
    described = {column: about.get("Levels") for column, about in sidecar.items() if isinstance(about, dict)}
    return {
        column_key(column): {code: text for code, text in codes.items() if isinstance(text, str)}
        for column, codes in described.items()
        if isinstance(codes, dict)
    }
