"""Writing results so that each file appears whole or not at all."""

import hashlib
import json
import math
import os
import re
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from packaging.version import Version

from ictograph.errors import InputError

MISSING = "n/a"
# A spreadsheet would run a cell that starts like this as a formula.
_FORMULA = r"^(?='*[=+\-@\t\r])"
_ESCAPE = r"^'(?='*[=+\-@\t\r])"
# From 3.1 on, pandas reads every digit unasked, and deprecates the option.
_EVERY_DIGIT = {"float_precision": "round_trip"} if Version(pd.__version__).release < (3, 1) else {}


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` once the block has succeeded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except OSError as error:
        # A full disk names no file, and the scratch file's name would tell the user nothing.
        if error.errno and error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def require_writable(folder: Path) -> None:
    """Refuse, before any work and without making it, a folder in which nothing could be written."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another output=.") from None


def remove_partial_files(folder: Path) -> None:
    """Clear what killed writers left behind. Only for whoever holds the folder's lock."""
    for partial in folder.glob(".*.partial"):
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text."""
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a TSV at full precision. Text that looks like a formula gets a leading apostrophe."""
    table = table.copy(deep=False)
    for name in table.columns:
        column = table[name]
        if pd.api.types.infer_dtype(column) in ("string", "categorical"):
            table[name] = column.astype("string").str.replace(_FORMULA, "'", regex=True)
    with atomic(path) as partial:
        table.to_csv(partial, sep="\t", index=False, na_rep=MISSING, lineterminator="\n", errors="backslashreplace")


def read_table(path: Path, text: tuple[str, ...] = ()) -> pd.DataFrame:
    """Read back a table from :func:`write_table`. The ``text`` columns stay text, even ``007`` or ``NA``."""
    table = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values=[MISSING],
        **_EVERY_DIGIT,
    )
    for name in text:
        table[name] = table[name].str.replace(_ESCAPE, "", regex=True)
    return table


def unescaped(cell: str) -> str:
    """One cell of text, as it was before :func:`write_table` kept it from being a formula."""
    return re.sub(_ESCAPE, "", cell)


def short_digest(text: str, length: int) -> str:
    """So many hexadecimal digits, which keep apart texts that had to be cut or respelled."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:length]


def to_json(value: Any) -> str:
    """Serialise with ``null`` for NaN and infinity."""
    return json.dumps(_plain(value), indent=2, ensure_ascii=False, allow_nan=False)


def write_json(path: Path, value: Any) -> None:
    """Write :func:`to_json`'s text."""
    write_text(path, to_json(value) + "\n")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
