"""Recordings' names for a narrow column."""

import re
from collections.abc import Sequence

_ENTITY = re.compile(r"(?!sub-)[a-z]+-[A-Za-z0-9]+")


def brief_names(names: Sequence[str]) -> list[str]:
    """Each name less what says nothing, in its own order. Names that differ still do, and none loses its patient.

    Left out are the folders that a BIDS name repeats, and the BIDS entities other than ``sub`` that all names share.
    """
    paths = [_without_repeats(name) for name in names]
    words = [path.split("_") for path in paths]
    shared = {word for word in words[0][1:] if _ENTITY.fullmatch(word)} if words else set()
    shared = shared.intersection(*words)
    briefs = ["_".join(word for word in own if word not in shared) for own in words]
    return briefs if len(set(briefs)) == len(set(names)) else list(names)


def _without_repeats(name: str) -> str:
    *folders, stem = re.split(r"[/\\]", name)
    if not stem.startswith("sub-"):
        return name
    repeated = {*stem.split("_"), "eeg"}
    return "/".join([*(folder for folder in folders if folder not in repeated), stem])
