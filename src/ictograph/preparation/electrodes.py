"""What the names of an implant's channels say: each contact's place on its electrode, and which are pairs."""

import re
from collections.abc import Mapping, Sequence

from ictograph.recordings.labels import match_labels, parse_label


def place_of(label: str) -> tuple[str, int] | None:
    """The electrode and the contact's number on it, where the name has both: ``EEG AD 02-Ref`` gives ``("AD", 2)``."""
    found = re.fullmatch(r"(.*?)(\d+)", _electrode(label))
    return (found[1], int(found[2])) if found else None


def are_bipolar(labels: Sequence[str], references: Mapping[str, str]) -> bool:
    """Whether most channels have a reference of their own, by their label or by what ``references`` states."""
    others = [references.get(label) or parse_label(label)[1] for label in labels]
    n_near = sum(map(_is_near, labels, others))
    return max(n_near, len(set(others) - {None})) > len(labels) / 2


def _is_near(label: str, other: str | None) -> bool:
    """``AD1-AD2`` and ``AD1-2`` pair near contacts. ``AD1-G5`` may be referential."""
    first = place_of(label)
    second = place_of(other) if other else None
    return bool(first and second and second[0] in (first[0], "") and abs(first[1] - second[1]) <= 2)


def _electrode(label: str) -> str:
    electrode = parse_label(label)[0]
    # On the scalp T3 is another name for T7, but on a strip it is the third contact.
    return next(iter(match_labels(("T3", "T4", "T5", "T6", "01", "02"), [label])), electrode)
