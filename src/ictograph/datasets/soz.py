"""The onset zone and the resection, from a list of contacts or a clinical sheet."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ictograph.datasets.sheets import cell_of, read_sheet, respelled, subject_of
from ictograph.datasets.shorthand import expand, is_pair
from ictograph.errors import InputError
from ictograph.recordings.text import Row

_LISTED = ("channel", "channels", "contact", "contacts")
_YES = {"yes", "y", "true", "1", "1.0", "x"}
_NO = {"no", "n", "false", "0", "0.0", "-"}
_NEGATIONS = {"no", "non", "not", "false", "outside", "near", "adjacent"}


@dataclass(frozen=True)
class Zone:
    """A set of contacts that clinicians name, and what tables call it."""

    title: str
    columns: tuple[str, ...]
    words: frozenset[str]
    """Any of these marks a contact in a ``status_description``."""

    def flag(self, row: Row) -> bool | None:
        """What the row of one contact says in the zone's columns, if anything."""
        flags = []
        for column in self.columns:
            if (cell := row.get(column)) is None:
                continue
            if cell.casefold() not in _YES | _NO | self.words:
                raise row.error(f"{column} is {cell!r}. Use yes or no")
            flags.append(cell.casefold() not in _NO)
        return any(flags) if flags else None

    def marks(self, row: Row) -> bool:
        """Whether a sidecar's row puts its contact in the zone."""
        if (flag := self.flag(row)) is not None:
            return flag
        remarks = re.split("[,;/|]", row["status_description"].lower())
        worded = (set(re.findall("[a-z]+", remark)) for remark in remarks)
        return any(words & self.words and not words & _NEGATIONS for words in worded)

    @property
    def sheet_columns(self) -> tuple[str, ...]:
        """The columns in which a patient's row may list the contacts."""
        return tuple(column + ending for column in self.columns for ending in ("_contacts", "_channels", ""))


ONSET_ZONE = Zone("onset zone", ("soz", "seizure_onset_zone", "onset_zone"), frozenset({"soz"}))
RESECTION = Zone(
    "resection",
    ("resected", "resection", "resect", "ablated"),
    frozenset({"resect", "resected", "resection", "ablated", "ablation"}),
)


def read_soz(path: str | Path) -> dict[str, tuple[str, ...]]:
    """Read each subject's onset zone from text or xlsx. Subjects lose any ``sub-``, as in ``Recording.subject``.

    The table has ``subject channel`` rows, or a row for each patient with a column such as ``soz_contacts``. Ranges
    are spelled out; the names need not have the case or the prefix of the recording's labels.
    """
    return _read_zone(path, ONSET_ZONE)


def read_resected(path: str | Path) -> dict[str, tuple[str, ...]]:
    """Like :func:`read_soz`, for the contacts that were resected or ablated."""
    return _read_zone(path, RESECTION)


def zone_in_sheet(path: Path, subject: str, zone: Zone) -> tuple[str, ...]:
    """One patient's contacts in a dataset's own sheet, which need not have the column or the patient."""
    rows: dict[str, list[Row]] = {}
    for row in read_sheet(path):
        rows.setdefault(subject_of(row), []).append(row)
    return _contacts(respelled(rows, [subject]).get(subject, ()), zone)


def _read_zone(path: str | Path, zone: Zone) -> dict[str, tuple[str, ...]]:
    rows: dict[str, list[Row]] = {}
    for row in read_sheet(path, [(*_LISTED, *zone.sheet_columns)]):
        lacks_channel = _lists_contacts(row, zone) and not any(row[column] for column in _LISTED)
        if lacks_channel or (not subject_of(row) and _contacts([row], zone)):
            raise row.error("needs both a subject and a channel")
        rows.setdefault(subject_of(row), []).append(row)
    contacts = {subject: names for subject, own in rows.items() if (names := _contacts(own, zone))}
    if not contacts:
        raise InputError(f"{path}: lists no contacts. Give one row of subject and channel for each.")
    return contacts


def _lists_contacts(row: Row, zone: Zone) -> bool:
    """Whether the contacts stand in a plain column, and not in one that is named for the zone."""
    named = set(zone.sheet_columns) - set(zone.columns)
    return any(column in row for column in _LISTED) and not any(column in row for column in named)


def _contacts(rows: Iterable[Row], zone: Zone) -> tuple[str, ...]:
    names: list[str] = []
    for row in rows:
        if not _lists_contacts(row, zone):
            cells = filter(None, map(row.get, zone.sheet_columns))
            names += [name for cell in cells if cell.casefold() not in _YES | _NO for name in _expanded(row, cell)]
        elif zone.flag(row) or not any(column in row for column in zone.columns):
            cell = cell_of(row, _LISTED) or next(row[column] for column in _LISTED if column in row)
            # A contact may be called NA. Only the recording can tell a pair from a range.
            spelled = _expanded(row, cell)
            names += [cell] if len(spelled) < 2 or is_pair(cell) else spelled
    return tuple(dict.fromkeys(names))


def _expanded(row: Row, cell: str) -> tuple[str, ...]:
    try:
        return expand(cell)
    except InputError as error:
        raise row.error(str(error)) from None
