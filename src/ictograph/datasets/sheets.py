"""Clinical sheets: a row for each patient, as text or as an Excel workbook."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TypeVar
from zipfile import BadZipFile

from ictograph.datasets.stamps import Stamp, stamp
from ictograph.errors import InputError
from ictograph.recordings.text import Row, column_key, read_rows, require_file

T = TypeVar("T")

SUBJECT = ("subject", "participant_id", "dataset_id", "subject_id", "patient_id", "patient", "participant")
"""A sheet with several of these columns is read by the first."""
OWN_SHEET = Path("sourcedata", "clinical_data_summary.xlsx")
"""Where ds003029 keeps its onset zones."""
MAX_ROWS = 100_000
_MAX_COLUMNS = 512
_MAX_TITLE_ROWS = 200


def read_sheet(path: str | Path, columns: Sequence[tuple[str, ...]] = ()) -> list[Row]:
    """The rows of a table that has a column of subjects, and one of each of these sets of names."""
    path = Path(path)
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: is a kind of spreadsheet that cannot be read. Save it as .xlsx or .csv.")
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return read_rows(path, [SUBJECT, *columns])
    require_file(path)
    return list(_read_workbook(path, stamp(path), (SUBJECT, *columns)))


def cell_of(row: Row, names: Sequence[str]) -> str | None:
    """The first of these columns that the row has a value in."""
    return next(filter(None, map(row.get, names)), None)


def subject_of(row: Row) -> str:
    """Without any ``sub-``, as in ``Recording.subject``."""
    return next(row[name] for name in SUBJECT if name in row).removeprefix("sub-")


def respelled(table: Mapping[str, T], subjects: Collection[str]) -> dict[str, T]:
    """Key a table as the dataset spells its subjects: ``pt1`` is ``pt01``, and ``UMMC_001`` is ``ummc001``.

    A name that could mean two subjects, or whose subject has a row of its own, stays as it is.
    """
    table = {name.removeprefix("sub-"): value for name, value in table.items()}
    renamed = {}
    for name, value in table.items():
        meant = [subject for subject in subjects if _loosely(subject) == _loosely(name)]
        rivals = [other for other in table if _loosely(other) == _loosely(name)]
        renamed[meant[0] if len(meant) == len(rivals) == 1 else name] = value
    return renamed


def _loosely(subject: str) -> str:
    """A bare number keeps its zeros: 1 in a sheet may be a row's number, and need not be the dataset's 01."""
    return re.sub(r"(?<=[^\W\d])0+(?=\d)", "", re.sub(r"[\W_]", "", subject.casefold()))


@lru_cache(maxsize=8)
def _read_workbook(path: Path, _: Stamp, columns: tuple[tuple[str, ...], ...]) -> tuple[Row, ...]:
    """The first worksheet that has the header. Each recording of a dataset asks for it, hence the cache."""
    wanted = [set(map(column_key, names)) for names in columns]
    for lines in _worksheets(path):
        for index, line in enumerate(lines[:_MAX_TITLE_ROWS]):
            header = [column_key(cell) for cell in line]
            if not all(names & set(header) for names in wanted):
                continue
            if repeated := [name for name in set().union(*wanted) if header.count(name) > 1]:
                raise InputError(f"{path}, line {index + 1}: the column {repeated[0]!r} appears twice.")
            below = enumerate(lines[index + 1 :], index + 2)
            filled = ((number, dict(zip(header, cells, strict=True))) for number, cells in below if any(cells))
            return tuple(Row(path, number, cells, frozenset()) for number, cells in filled)
    raise InputError(f"{path}: has no header line with the columns {', '.join(names[0] for names in columns)}.")


def _worksheets(path: Path) -> Iterator[list[list[str]]]:
    import openpyxl  # here, since most datasets have no workbook

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no values
            sheets = []
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                rows = islice(sheet.iter_rows(values_only=True), MAX_ROWS + 1)
                sheets.append([["" if x is None else str(x).strip() for x in row[:_MAX_COLUMNS]] for row in rows])
    except (BadZipFile, LookupError, OSError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is not a readable Excel workbook ({error}). Save it as .xlsx or .csv.") from error
    for lines in sheets:
        if any(map(any, lines[MAX_ROWS:])):
            raise InputError(f"{path}: has over {MAX_ROWS} rows, the limit for a clinical sheet.")
        width = max(map(len, lines), default=0)
        yield [line + [""] * (width - len(line)) for line in lines]
