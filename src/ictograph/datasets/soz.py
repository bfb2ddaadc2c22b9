"""The onset zone and the resection, from a list of contacts or a clinical sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ictograph.datasets.sheets import SUBJECT, cell_of, read_sheet, respelled, subject_of
from ictograph.datasets.shorthand import expand, is_pair
from ictograph.errors import InputError
from ictograph.recordings.text import Row, column_key

_LISTED = ("channel", "channels", "contact", "contacts")
_YES = {"yes", "y", "true", "1", "1.0", "x"}
_NO = {"no", "n", "false", "0", "0.0", "-"}
_ENDINGS = ("_contacts", "_channels", "_electrodes", "")
_NEGATIONS = {"no", "non", "not", "false", "outside", "near", "adjacent"}


@dataclass(frozen=True)
class Zone:
    """A set of contacts that clinicians name, and what tables call it."""

    title: str
    columns: tuple[str, ...]
    words: frozenset[str]
    """Any of these marks a contact in a ``status_description``."""
    loose_columns: tuple[str, ...] = ()
    """These name the zone only over a sheet's yes and no. In a sidecar, ``removed`` may be a bad channel."""

    def flag(self, row: Row, columns: Sequence[str]) -> bool | None:
        """What the row of one contact says in these columns, if anything."""
        flags = []
        for column in columns:
            if (cell := row.get(column)) is None:
                continue
            if cell.casefold() not in _YES | _NO | self.words:
                raise row.error(f"{column} is {cell!r}. Use yes or no")
            flags.append(cell.casefold() not in _NO)
        return any(flags) if flags else None

    def marks(self, row: Row, columns: Sequence[str] = ()) -> bool:
        """Whether the row of one contact puts it in the zone. Without ``columns``, the row is a sidecar's."""
        if (flag := self.flag(row, columns or self.columns)) is not None:
            return flag
        remarks = re.split("[,;/|]", row["status_description"].lower())
        worded = (set(re.findall("[a-z]+", remark)) for remark in remarks)
        return any(words & self.words and not words & _NEGATIONS for words in worded)

    @property
    def sheet_columns(self) -> tuple[str, ...]:
        """The columns in which a patient's row may list the contacts."""
        return tuple(column + ending for column in self.columns for ending in _ENDINGS)

    @property
    def flag_columns(self) -> tuple[str, ...]:
        """The columns in which a contact's row in a sheet may say yes or no."""
        endings = (*_ENDINGS, "_contact", "_channel", "_electrode")
        return tuple(map("".join, product(("", "is_", "in_"), (*self.columns, *self.loose_columns), endings)))


ONSET_ZONE = Zone("onset zone", ("soz", "seizure_onset_zone", "onset_zone"), frozenset({"soz"}))
RESECTION = Zone(
    "resection",
    ("resected", "resection", "resect", "ablated"),
    frozenset({"resect", "resected", "resection", "ablated", "ablation"}),
    ("removed", "ablation"),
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
    return _contacts(respelled(_by_subject(read_sheet(path)), [subject]).get(subject, []), zone)


def _read_zone(path: str | Path, zone: Zone) -> dict[str, tuple[str, ...]]:
    contacts = {}
    for subject, rows in _by_subject(read_sheet(path, [(*_LISTED, *zone.sheet_columns)])).items():
        blank = [row for row in rows if not any(row[column] for column in _LISTED)]
        if blank and _lists_contacts(rows, zone):
            raise blank[0].error("needs both a subject and a channel")
        if not subject and (unowned := [row for row in rows if _contacts([row], zone)]):
            raise unowned[0].error("needs both a subject and a channel")
        if names := _contacts(rows, zone):
            contacts[subject] = names
    if not contacts:
        raise InputError(
            f"{path}: lists no contacts of the {zone.title}. Give one row of subject and channel for each, "
            f"or yes in a column {zone.columns[0]}."
        )
    return contacts


def _by_subject(rows: Sequence[Row]) -> dict[str, list[Row]]:
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(subject_of(row), []).append(row)
    return grouped


def _lists_contacts(rows: Sequence[Row], zone: Zone) -> bool:
    """Whether one patient's contacts stand in a plain column, and not in one that is named for the zone."""
    if not any(column in rows[0] for column in _LISTED):
        return False
    named = [column for column in zone.sheet_columns if column not in zone.columns and column in rows[0]]
    answers = {answer for column in named for answer in _answers(rows, column)}
    return not named or (bool(answers) and answers <= _YES | _NO)


def _contacts(rows: Sequence[Row], zone: Zone) -> tuple[str, ...]:
    """One patient's."""
    names: list[str] = []
    if rows and _lists_contacts(rows, zone):
        for row in _in_zone(rows, zone):
            cell = cell_of(row, _LISTED) or next(row[column] for column in _LISTED if column in row)
            # A contact may be called NA. Only the recording can tell a pair from a range.
            spelled = _expanded(row, cell)
            names += [cell] if len(spelled) < 2 or is_pair(cell) else spelled
    else:
        for row in rows:
            cells = filter(None, map(row.get, zone.sheet_columns))
            names += [name for cell in cells if cell.casefold() not in _YES | _NO for name in _expanded(row, cell)]
    return tuple(dict.fromkeys(names))


def _in_zone(rows: Sequence[Row], zone: Zone) -> Sequence[Row]:
    """The rows that say yes, or all those of a plain list."""
    columns = [column for column in zone.flag_columns if column in rows[0]]
    if columns or "status_description" in rows[0]:
        return [row for row in rows if zone.marks(row, columns)]
    if other := next((column for column in rows[0].cells if _sorts_contacts(rows, column)), None):
        raise rows[0].error(
            f"its column {other!r} sorts the contacts, but none says which are in the {zone.title}. "
            f"Add a column {zone.columns[0]} of yes and no, or list only those contacts and remove that column"
        )
    return rows


def _sorts_contacts(rows: Sequence[Row], column: str) -> bool:
    """Whether a column shows that the list is of all contacts. One that is the same for all may be of the patient."""
    if column in map(column_key, (*SUBJECT, *_LISTED)):
        return False
    answers, varies = _answers(rows, column), len({row.get(column) for row in rows}) > 1
    is_of_a_zone = column in map(column_key, (*ONSET_ZONE.flag_columns, *RESECTION.flag_columns))
    if answers and answers <= _YES | _NO:
        return varies or is_of_a_zone
    return varies and not answers.isdisjoint(ONSET_ZONE.words | RESECTION.words)


def _answers(rows: Sequence[Row], column: str) -> set[str]:
    return {cell.casefold() for row in rows if (cell := row.get(column))}


def _expanded(row: Row, cell: str) -> tuple[str, ...]:
    try:
        return expand(cell)
    except InputError as error:
        raise row.error(str(error)) from None
