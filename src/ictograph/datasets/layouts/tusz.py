"""The TUH seizure corpus: ``aaaaaaac_s001_t000.edf``, with seizures in its ``.csv_bi`` or older ``.tse_bi``."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ictograph.datasets.layouts import folder
from ictograph.datasets.layouts.layout import Layout
from ictograph.errors import InputError
from ictograph.recordings.formats.catalogue import FORMATS
from ictograph.recordings.formats.companions import sibling
from ictograph.recordings.marks.notes import Marks, Note, find_seizures
from ictograph.recordings.marks.vocabulary import Markers, seizure_type
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import Row, read_bare_rows, read_rows

_COLUMNS = ("start_time", "stop_time", "label")
_WHOLE_HEAD = (".csv_bi", ".tse_bi", ".tse")
_BY_CHANNEL = (".csv", ".lbl", ".lbl_bi")


def read_csv_bi(path: Path, markers: Markers | None = None) -> Marks:
    """Read a table of ``seiz`` and ``bckg`` stretches."""
    return _stretches(path, read_rows(path, _COLUMNS), markers or Markers())


def read_tse(path: Path, markers: Markers | None = None) -> Marks:
    """Read the same without a header: a version, then lines of start, stop, label and confidence."""
    return _stretches(path, read_bare_rows(path, _COLUMNS), markers or Markers())


def _stretches(path: Path, rows: Sequence[Row], markers: Markers) -> Marks:
    notes = []
    for row in rows:
        start, stop = row.number("start_time"), row.number("stop_time")
        if start is None or stop is None or stop <= start:
            raise row.error("needs a start_time and a later stop_time")
        is_known = markers.kind(row["label"]) in ("seizure", "background", "harmless", "ignore")
        if not (is_known or markers.is_unscored(row["label"])):
            raise row.error(f"the label {row['label']!r} is neither seiz nor bckg")
        notes.append(Note(start, stop - start, row["label"]))
    if not notes:
        return Marks(None, (f"{path.name} lists no stretch, not even of bckg",), doubtful=True)
    return find_seizures(notes, markers)


def _table(path: Path) -> Path | None:
    return next(filter(None, (sibling(path, suffix) for suffix in _WHOLE_HEAD)), None)


def _subject(path: Path) -> str | None:
    if re.fullmatch(r"[a-z\d]+_s\d{3}_t\d{3}", path.stem):
        return path.stem.partition("_")[0]
    return folder.subject(path) if _table(path) else None


def _marks(path: Path, recording: Recording | None, markers: Markers) -> Marks:
    if not (table := _table(path)):
        return Marks()
    marks = (read_csv_bi if table.suffix.lower() == ".csv_bi" else read_tse)(table, markers)
    if marks.seizures and not marks.types:
        marks = replace(marks, types=_types(path))
    # The others say the same again, by type or by channel.
    return replace(marks, files=(table, *map(path.with_suffix, _WHOLE_HEAD + _BY_CHANNEL)))


def _types(path: Path) -> tuple[tuple[float, str], ...]:
    """From the tables that name them. They decide no label, so one that cannot be read is passed over."""
    for suffix, read in ((".tse", read_bare_rows), (".csv", read_rows)):
        with suppress(InputError):
            if table := sibling(path, suffix):
                rows = [(row.number("start_time") or 0.0, seizure_type(row["label"])) for row in read(table, _COLUMNS)]
                return tuple(sorted({(start, kind) for start, kind in rows if kind}))
    return ()


def _listed(files: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    present = {file.stem for file in files if file.suffix.lower() in FORMATS}
    tables = (file for file in files if file.suffix in _WHOLE_HEAD and file.stem not in present)
    return ((table.with_suffix(".edf"), table) for table in tables)


LAYOUT = Layout("tusz", _subject, _marks, _listed)
