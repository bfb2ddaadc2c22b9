"""Text and tables as people, Windows and spreadsheets save them."""

import codecs
import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ictograph.errors import InputError

MAX_TEXT_BYTES = 64 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t,;| "
_MISSING = {"", "n/a", "na", "nan", "#n/a", "null", "none"}
# A spreadsheet's #DIV/0! is a broken cell, not a comment.
_COMMENT = re.compile(r'[ "]*#(?![A-Z/0]+[!?]|N/A)')
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
# 1,234 or 1.234: a fraction in one country and over a thousand in the next.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def decode(data: bytes) -> str:
    """Decode UTF-8, and any byte that is not as Windows-1252, which covers Latin-1. A file may mix the two."""
    text = data.decode("utf-8", errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", _windows_character, text)


def _windows_character(escaped: re.Match[str]) -> str:
    # The five bytes that Windows-1252 leaves out stay apart, so that a note in another code page can still be matched.
    byte = ord(escaped[0]) & 0xFF
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


def require_file(path: Path) -> None:
    """Refuse anything but a file whose content is really there."""
    if path.is_symlink() and not path.exists():
        if "annex" in str(path.readlink()):
            raise InputError(f"{path}: is a git-annex link that was never fetched. Run `datalad get` on it.")
        raise InputError(f"{path}: is a link to {path.readlink()}, which does not exist.")
    if not path.is_file():
        raise InputError(f"{path}: {'is not a file' if path.exists() else 'no such file'}.")
    try:
        with path.open("rb") as file:
            opening = file.read(32)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    if not opening:
        raise InputError(f"{path}: is empty (0 bytes). Copy or download it again.")
    if opening.startswith((b"/annex/objects/", b"version https://git-lfs")):
        raise InputError(f"{path}: is a git-annex or Git LFS pointer that was never fetched. Fetch its content first.")


def read_text(path: Path) -> str:
    """Read a text file in UTF-8, UTF-16 or Windows-1252, with plain line ends and spaces."""
    require_file(path)
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"{path}: is larger than {MAX_TEXT_BYTES >> 20} MB, the limit for a text file.")
    data = path.read_bytes()
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    text = data.decode(encoding, errors="replace") if encoding else decode(data.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as plain text in UTF-8.")
    text = re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text))


@dataclass(frozen=True)
class Row:
    """One line of a table. Columns are named in any case; cells are trimmed text, so a contact may be called ``NA``."""

    path: Path
    line: int
    cells: Mapping[str, str]
    decimal_marks: frozenset[str]
    """Those that the table's other numbers prove to be in use."""

    def __contains__(self, column: str) -> bool:
        return column_key(column) in self.cells

    def __getitem__(self, column: str) -> str:
        """The cell, or an empty string where the table has no such column."""
        return self.cells.get(column_key(column), "")

    def get(self, column: str) -> str | None:
        """The cell, or None where it is blank or ``n/a``."""
        return None if self[column].casefold() in _MISSING else self[column]

    def number(self, column: str, *, small: bool = False) -> float | None:
        """The cell as a finite number, with a decimal point or comma, or None where it is blank or ``n/a``.

        ``small`` says that it cannot be in the thousands, so that ``1,234`` is a fraction.
        """
        if (cell := self.get(column)) is None:
            return None
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", cell.replace("−", "-"))
        if not small and _GROUPED.fullmatch(text) and (self.decimal_marks or {"."}) != {text[-4]}:
            raise self.error(f"{column} {cell!r} could be a fraction or thousands. Use decimal points and no grouping")
        if re.fullmatch(r"[+-]?\d{1,3}(?:(?:,\d{3})+\.|(?:\.\d{3})+,)\d+", text):
            text = re.sub(r"[.,](?=.*[.,])", "", text)
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.error(f"{column} {cell!r} is not a number")
        return float(text)

    def error(self, cause: str) -> InputError:
        """An error that points at this line."""
        return InputError(f"{self.path}, line {self.line}: {cause}.")


def read_rows(path: str | Path, columns: Sequence[str | tuple[str, ...]]) -> list[Row]:
    """Read a table that has at least these columns, separated by tabs, commas, semicolons or spaces.

    Blank lines, ``#`` comments and anything above the header are skipped. A tuple gives a column's other names.
    """
    path = Path(path)
    lines = read_text(path).split("\n")
    first, delimiter, header = _find_header(path, lines, columns)
    table = []
    for line, cells in _records(lines, first + 1, delimiter):
        comment = cells[0].startswith("#") and not any(cells[1:])
        if comment or not any(cells) or [column_key(cell) for cell in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(f"{path}, line {line}: has {len(cells)} cells, but the header has {len(header)}.")
        table.append((line, dict(zip(header, cells + [""] * len(header), strict=False))))
    return _rows(path, table)


def read_cells(path: Path) -> list[tuple[int, list[str]]]:
    """The line numbers and cells of a table without a header, less blank lines and ``#`` comments."""
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip(_DELIMITERS)]
    lines = [(number, line) for number, line in lines if not _COMMENT.match(line)]
    # The last line is no title. A comma comes last, since it may be a decimal mark or part of a remark.
    last = lines[-1][1].strip(" ") if lines else ""
    delimiter = next((mark for mark in "\t;|" if mark in last), "," if re.match(r"[^ ,]*,(?!\d+ +\S)", last) else " ")
    return [(number, cells) for number, line in lines if any(cells := _cells(line, delimiter))]


def read_bare_rows(path: Path, columns: Sequence[str]) -> list[Row]:
    """Read a table without a header, whose rows begin with these columns and with a number.

    Lines of words above the first row are skipped, unless there is no row and they could be one.
    """
    keys, lines = [column_key(name) for name in columns], read_cells(path)
    while lines and not any(re.fullmatch(r"[-+\d.,: ]*\d.?", cell) for cell in lines[0][1][:2]):
        line, cells = lines.pop(0)
        if not lines and "version" not in cells[0].lower() and column_key(cells[0]) != keys[0]:
            raise InputError(f"{path}, line {line}: is not a row of {', '.join(columns)}.")
    for line, cells in lines:
        if len(cells) < len(keys) or re.fullmatch(r"[\d.,]+", cells[len(keys) - 1]):
            raise InputError(f"{path}, line {line}: is not a row of {', '.join(columns)}.")
    return _rows(path, [(line, dict(zip(keys, cells, strict=False))) for line, cells in lines])


def _rows(path: Path, table: Sequence[tuple[int, dict[str, str]]]) -> list[Row]:
    numbers = (cell for _, row in table for cell in row.values() if not _GROUPED.fullmatch(cell))
    marks = frozenset(found[1] for cell in numbers if (found := re.fullmatch(r"[+-]?[\d.,]*\d([.,])\d+", cell)))
    return [Row(path, line, cells, marks) for line, cells in table]


def _find_header(
    path: Path, lines: Sequence[str], columns: Sequence[str | tuple[str, ...]]
) -> tuple[int, str, list[str]]:
    names = [(column,) if isinstance(column, str) else column for column in columns]
    wanted = [{column_key(name) for name in spellings} for spellings in names]
    found: list[tuple[int, str, list[str]]] = []
    for index, line in enumerate(lines[:200]):
        # MNE and NumPy write the header as a comment.
        commented = re.match(r'"?# ', line)
        line = line.replace("# ", "", 1) if commented else line
        # Spaces separate columns only where nothing else could, or a title might pass for the header.
        for delimiter in [mark for mark in _DELIMITERS[:-1] if mark in line] or ("" if commented else " "):
            header = [column_key(cell) for cell in _cells(line, delimiter)]
            if all(spellings & set(header) for spellings in wanted):
                found.append((index, delimiter, header))
                break
        if found and found[-1][0] == index and not commented and found[-1][1] != " " and sum(map(bool, header)) > 1:
            found = found[-1:]
            break
    if not found:
        raise InputError(f"{path}: has no header line with the columns {', '.join(first for first, *_ in names)}.")
    index, delimiter, header = found[0]
    if repeated := sorted({name for name in header if name and header.count(name) > 1}):
        raise InputError(f"{path}, line {index + 1}: the column {repeated[0]!r} appears twice.")
    return index, delimiter, header


def _records(lines: Sequence[str], index: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield line numbers and cells. A quoted cell may run on, but a stray quote never swallows the next row."""
    while index < len(lines):
        stop = index + 1
        if lines[index].count('"') % 2:
            for ahead, line in enumerate(lines[stop : stop + 20], stop):
                if delimiter in line.partition('"')[0]:
                    break
                if '"' in line:
                    stop = ahead + 1
                    break
        yield index + 1, _cells(" ".join(lines[index:stop]), delimiter)
        index = stop


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in line.split(delimiter)]
    return [cell.strip() for cell in cells] or [""]


@lru_cache(maxsize=1024)
def column_key(name: str) -> str:
    """A column's name as :attr:`Row.cells` has it."""
    return re.sub(r"[\s_-]", "", name).casefold()


def read_fields(path: Path) -> Iterator[tuple[str, str]]:
    """Read lines of ``Key: value``. Keys come in lower case with single spaces; a line with no colon is all key."""
    for line in read_text(path).split("\n"):
        key, _, value = line.strip(' \t",;').partition(":")
        yield " ".join(key.lower().split()), value.strip()
