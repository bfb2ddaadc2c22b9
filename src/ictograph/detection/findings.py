"""What a reader must know of a recording beside its events: what was not judged, and what was taken as background."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ictograph.preparation.quality import FAULTS
from ictograph.scoring.events import spans

SUSTAINED_SECONDS, SUSTAINED_SHARE = 120, 0.5
"""A pattern is sustained if it looks like a seizure for so many seconds, and for this share of the time it spans."""
_LONGEST_LULL = 90  # seconds, as between two of SzCORE's alarms
_NEAR_THE_STRONGEST = 2.0  # log-odds


@dataclass(frozen=True)
class Finding:
    """A stretch that is no event, and no plain background either. Times are in seconds."""

    onset: float
    duration: float
    kind: Literal["sustained", "like background", "not judged", "channels not judged"]
    """``sustained`` looks like a seizure for so long that it became the background: a strong rhythm, or status.

    ``like background`` would have been an event, but is no stronger than what the recording shows at other times.
    """
    channels: tuple[str, ...] = ()
    cause: str = ""
    """Why it was not judged."""


def absorbed(
    without: np.ndarray, is_event: np.ndarray, evidence: np.ndarray | None, channels: Sequence[str]
) -> list[Finding]:
    """What the background has taken away, given the seconds in events ``without`` it and the evidence as it was."""

    def finding(kind: Literal["sustained", "like background"], seconds: np.ndarray) -> Finding:
        where = () if evidence is None else strongest(evidence[seconds], channels)
        return Finding(float(seconds[0]), float(seconds[-1] + 1 - seconds[0]), kind, where)

    seconds, found, is_told = np.flatnonzero(without & ~is_event), [], is_event.copy()
    for group in np.split(seconds, np.flatnonzero(np.diff(seconds) > _LONGEST_LULL) + 1):
        if len(group) >= SUSTAINED_SECONDS and len(group) >= SUSTAINED_SHARE * (group[-1] + 1 - group[0]):
            found.append(finding("sustained", group))
            is_told[group] = True
    others = [np.arange(start, stop) for start, stop in spans(without) if not is_told[start:stop].any()]
    return found + [finding("like background", group) for group in others]


def strongest(evidence: np.ndarray, channels: Sequence[str]) -> tuple[str, ...]:
    """The channels whose usual (seconds, channels) evidence is near the highest, in falling order."""
    usual = np.median(np.nan_to_num(evidence, nan=-np.inf), axis=0)
    return tuple(channels[row] for row in np.argsort(-usual) if usual[row] >= usual.max() - _NEAR_THE_STRONGEST)


def unjudged_stretches(
    is_unjudged: np.ndarray, faults: np.ndarray, channels: Sequence[str], reach: int
) -> list[Finding]:
    """Whole seconds, and then single channels'. A fault also spoils the ``reach`` seconds whose windows hold it."""
    found = [
        Finding(float(start), float(stop - start), "not judged", (), _cause(faults[max(start - reach, 0) : stop]))
        for start, stop in spans(is_unjudged)
    ]
    alike: dict[tuple[int, int, str], list[str]] = {}
    for name, own in zip(channels, faults.T, strict=True):
        for start, stop in spans((own > 0) & ~is_unjudged):
            alike.setdefault((start, stop, _cause(own[start:stop])), []).append(name)
    for (start, stop, cause), names in alike.items():
        found.append(Finding(float(start), float(stop - start), "channels not judged", tuple(names), cause))
    return found


def _cause(faults: np.ndarray) -> str:
    """The most frequent."""
    return FAULTS[np.bincount(faults[faults > 0]).argmax() - 1] if faults.any() else "beyond the net"
