"""The digests among a run's settings, and what a comparison with a folder's needs to know beyond their text."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

_VERSION = "v2-"
"""It opens every digest. One without it is of :mod:`first_digests`."""


@dataclass(frozen=True)
class _Background:
    doubts: tuple[str, ...]
    first: str | None
    was_recorded: bool


# Not in the settings, since those go into checkpoints and reports, where an unrelated edit must not show.
_ISSUED: dict[str, _Background] = {}


def issue(facts: Iterable[str], doubts: Iterable[str], first: Callable[[], str | None], was_recorded: bool) -> str:
    """Make a digest for the settings.

    ``doubts`` are the things that ``facts`` could not look into. ``first`` computes what a folder from before the
    digests had a version holds in its place, and ``was_recorded`` says whether that proves anything.
    """
    digest = _VERSION + hashlib.sha256(ascii(sorted(facts)).encode()).hexdigest()[:12]
    try:
        earlier = first()
    except Exception:  # Then no run was ever made with it.
        earlier = digest
    _ISSUED[digest] = _Background(tuple(sorted(set(doubts))), earlier, was_recorded)
    return digest


def is_digest(value: Any) -> bool:
    """Whether a setting's value was made by :func:`issue`."""
    return isinstance(value, str) and value in _ISSUED


def is_same(stored: Any, value: Any) -> bool:
    """Whether a folder's setting is this one, by whichever method the folder's digests were made."""
    return stored == value or (is_digest(value) and stored == _ISSUED[value].first)


def unproven(stored: Mapping[str, Any], settings: Mapping[str, Any]) -> list[str]:
    """Why flat settings that seem to be a folder's may still be those of another run."""
    reasons = []
    for key, value in settings.items():
        if is_digest(value):
            background = _ISSUED[value]
            reasons += [f"{subject_of(key)} holds {doubt}, which cannot be compared" for doubt in background.doubts]
            if stored.get(key) != value and not background.was_recorded:
                reasons.append(f"the settings of {subject_of(key)} were not recorded when it was made")
    return reasons


def subject_of(key: str) -> str:
    """What the digest under a dotted key stands for."""
    return key.rpartition(".")[0] or "your code"
