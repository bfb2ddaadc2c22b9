"""Telling a detector's alarms, and verdicts on them, from annotations. Neither may become a label by accident."""

import re
from collections.abc import Sequence
from pathlib import Path

from ictograph.recordings.text import Row, read_text

_BESIDE_ALARMS = ("_probabilities.tsv", "_detection.json")
# Nobody types so many digits.
_COMPUTED = re.compile(r"0[.,]\d{6,}")
_UNCERTAIN = re.compile(r"0[.,]\d+")


def not_annotations(path: Path, rows: Sequence[Row]) -> str | None:
    """Why a table of events must not be read as annotations, if it must not."""
    header = " ".join(rows[0].cells) if rows else read_text(path).casefold()
    if "verdict" in header:
        return "it has a column of verdicts. Give it as verdicts=, with the columns recording, onset, duration, verdict"
    stem = path.name.removesuffix("_events.tsv")
    is_beside_results = stem != path.name and any(path.with_name(stem + ending).exists() for ending in _BESIDE_ALARMS)
    if is_beside_results or _has_confidence(rows, _COMPUTED):
        return "it holds a detector's alarms, which are no annotations. Judge them on detect's page, and give verdicts="
    return None


def resemblance_to_alarms(path: Path, rows: Sequence[Row]) -> tuple[str, ...]:
    """A warning where the confidences may be a clinician's, or a detector's that were rounded."""
    if _has_confidence(rows, _UNCERTAIN):
        return (
            f"{path.name} has confidences under 1, and was read as annotations. If a detector wrote it, move it away",
        )
    return ()


def _has_confidence(rows: Sequence[Row], form: re.Pattern[str]) -> bool:
    """Only in SzCORE's format, which is the one that detectors write."""
    return any(form.fullmatch(row["confidence"]) for row in rows if "recordingduration" in row)
