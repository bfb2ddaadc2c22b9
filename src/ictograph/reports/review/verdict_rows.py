"""Given verdicts, as the rows that the page's script keeps."""

import re
import unicodedata

from ictograph.datasets.verdicts import Verdict

Row = tuple[str, float, float, str, str, str]

_BREAKS = re.compile("[\t\n\v\f\r\x85\u2028\u2029\0]+")


def as_cell(text: str) -> str:
    """Text as it comes back from a file of verdicts, so that a loaded row meets its recording."""
    readable = text.encode(errors="backslashreplace").decode()
    return unicodedata.normalize("NFC", _BREAKS.sub(" ", readable).strip())


def as_row(verdict: Verdict, recording: str) -> Row:
    """A verdict's cells, under the name that its recording has on the page."""
    times = float(verdict.onset), float(verdict.duration)
    return as_cell(recording), *times, verdict.verdict, as_cell(verdict.reviewer), as_cell(verdict.note)
