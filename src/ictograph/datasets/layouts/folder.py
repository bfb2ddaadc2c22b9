"""Any other file. Its seizures are notes inside it, or in a file beside it that is named after it."""

import re
from functools import lru_cache
from pathlib import Path

from ictograph.datasets.layouts.bids import events_beside
from ictograph.datasets.layouts.layout import Layout

PERSON_CODE = re.compile(r"(?:p|pt|pat|patient|sub|subj|subject|case|id)[_ -]?(?:id[_ -]?)?\d+(?=_|$)", re.IGNORECASE)
_OCCASION = re.compile(
    r"(?:(?:day|night|ses|sess|session|run|rec|visit|part|seg|segment|file|clip|sz|seizure)[ -]?\d*[a-z]?|[dr]\d+"
    r"|(?:pre|post|inter)?ictal\d*|awake|a?sleep|rest|baseline|raw|i?eeg)",
    re.IGNORECASE,
)
# Words that name a study, a place or a kind of person, and no one in particular.
_ANYBODY = re.compile(
    r"p|pt|pat|s|sub|subj|id|patient|subject|participant|person|case|control|ctrl|healthy|child|infant|baby|adult"
    r"|record|recording|export|exam|study|data|test|train|sample|anon|anonymous|ward|site|emu|icu|ltm|veeg|edf|\d+",
    re.IGNORECASE,
)


@lru_cache(maxsize=1024)
def subject(path: Path) -> str:
    """The name up to the part that names an occasion: ``anna`` of ``anna_night1``, but all of ``smith_anna``."""
    if found := re.match(r"(?i)sub-([^_]+)", path.stem):
        return found[1]
    parts = path.stem.split("_")
    cut = next((index for index, part in enumerate(parts) if index and _OCCASION.fullmatch(part)), len(parts))
    # What follows the occasion may still be the person, as in study_day1_p07.
    if PERSON_CODE.match(path.stem) or not any(map(PERSON_CODE.match, parts[cut:])):
        if code := PERSON_CODE.match(path.stem):
            return code[0]
        if is_counted(path):
            return parts[0]
        if cut < len(parts) and (cut > 1 or parts[0].isdigit() or names_somebody(parts[0])):
            return "_".join(parts[:cut])
    return path.stem


def is_counted(path: Path) -> bool:
    """Whether a name is like ``anna_2``. A longer number, as in ``mayo_02``, more often counts patients."""
    found = re.fullmatch(r"([^_]+)_\d", path.stem)
    return bool(found and names_somebody(found[1]))


def names_somebody(word: str) -> bool:
    """Whether a part of a file's name could be a patient's."""
    return bool(word) and not (_ANYBODY.fullmatch(word) or _OCCASION.fullmatch(word))


LAYOUT = Layout("folder", subject, events_beside)
