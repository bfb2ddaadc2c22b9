"""Contacts as clinicians list them: ``ATT1-2; ad1-4, PST 2-4``."""

import re
from collections.abc import Iterable, Sequence

from ictograph.errors import InputError
from ictograph.recordings.labels import match_labels, pairs_with

MAX_RANGE = 512
_NOTHING = {"", "-", "n/a", "na", "nan", "none", "null", "#n/a"}
_SEPARATOR = re.compile(r"[;,&+/\n]|\band\b", re.IGNORECASE)
_ELECTRODE = r"[^\W\d_](?:[^\W\d]|')*"
_RANGE = re.compile(
    rf"\s*(?:(?P<electrode>{_ELECTRODE})[\s_-]*)?(?P<first>\d{{1,9}})"
    rf"(?:\s*(?:-|:|to\b)\s*(?P<again>(?P=electrode)\s*)?(?P<last>\d{{1,9}}))?(?![^\s])",
    re.IGNORECASE,
)
_TYPOGRAPHY = str.maketrans("‐‑–—−’′`", "-----'''")


def expand(text: str) -> tuple[str, ...]:
    """Spell out every contact: ``G1,3-4; ad 2`` gives G1, G3, G4 and ad2.

    What is no such list stays as it is written, so that it can still be a channel's label, or be reported as none.
    """
    if text.strip().casefold() in _NOTHING:
        return ()
    names, electrode = [], None
    for part in filter(None, (part.strip(" \t.") for part in _SEPARATOR.split(text.translate(_TYPOGRAPHY)))):
        ranges = list(_RANGE.finditer(part))
        if "".join(found[0] for found in ranges) != part:
            names.append(part)
            electrode = None
            continue
        for found in ranges:
            electrode = found["electrode"] or electrode
            numbers = _numbers(found)
            names += [f"{electrode}{number}" for number in numbers] if electrode else [found[0].strip()]
    return tuple(dict.fromkeys(names))


def is_pair(text: str) -> bool:
    """Whether a range could as well be one bipolar channel, as ``AD1-2`` and ``AD1-AD3`` could."""
    found = _RANGE.fullmatch(text.translate(_TYPOGRAPHY))
    return bool(found and found["last"] and (found["again"] or len(_numbers(found)) == 2))


def find_contacts(names: Iterable[str], channels: Sequence[str]) -> tuple[list[str], list[str]]:
    """The channels that these names mean, and the names that mean none. A channel's label comes before a range.

    A contact that has no channel of its own means the bipolar pairs that it is in.
    """
    names = list(names)
    labelled = match_labels(names, channels)
    spelled: list[str] = []
    for name in names:
        spelled += [name] if name in labelled else expand(name) or [name]
    own = match_labels(spelled, channels)
    meant = {name: [own[name]] if name in own else pairs_with(name, channels) for name in spelled}
    found = dict.fromkeys(channel for some in meant.values() for channel in some)
    return list(found), [name for name in spelled if not meant[name]]


def _numbers(found: re.Match[str]) -> range:
    first, last = sorted((int(found["first"]), int(found["last"] or found["first"])))
    if last - first >= MAX_RANGE:
        raise InputError(f"{found[0].strip()!r} would be over {MAX_RANGE} contacts of one electrode")
    return range(first, last + 1)
