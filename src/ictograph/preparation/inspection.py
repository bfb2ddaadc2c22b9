"""Everything worth knowing about a recording before a long job."""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ictograph.preparation.damage import DamageLog, find_damage
from ictograph.preparation.mains import mains_frequency
from ictograph.preparation.montage import DOUBLE_BANANA, Montage, assumptions, derive
from ictograph.preparation.outsized import find_outsized
from ictograph.recordings.channels import listing
from ictograph.recordings.labels import is_scalp
from ictograph.recordings.recording import Recording

SECONDS_CHECKED = 60
_MOST_CHECKED = 180
"""With those that are read to find where a damaged stretch begins and ends."""


@dataclass(frozen=True)
class Inspection:
    """A recording, and what a look at its signal and labels adds."""

    recording: Recording
    line_freq: float | None
    missing_channels: tuple[str, ...] | None
    """Those of the 18 that a scalp recording cannot give. None where it is not scalp EEG."""
    warnings: tuple[str, ...]


def inspect_recording(recording: Recording) -> Inspection:
    """Sample the signal and try the montage. The time taken does not grow with the recording's length."""
    warnings = [*recording.warnings, *_damage(recording)]
    if recording.bads:
        warnings.append(f"marked bad: {listing(recording.bads)}")
    missing = None
    intracranial = recording.path is not None and recording.path.stem.endswith("_ieeg")
    if not intracranial and 2 * sum(map(is_scalp, recording.channels)) > len(recording.channels):
        good = [label for label in recording.channels if label not in recording.bads]
        montage = _montage(tuple(good), tuple(recording.references.items()))
        missing = montage.missing
        warnings += assumptions(montage, recording.references)
    else:
        warnings += [f"out of all proportion: {contact}" for contact in find_outsized(recording)]
    if missing:
        warnings.append(f"cannot give {len(missing)} of the {len(DOUBLE_BANANA)} channels: {', '.join(missing)}")
    return Inspection(recording, mains_frequency(recording), missing, tuple(warnings))


@lru_cache(maxsize=64)
def _montage(labels: tuple[str, ...], references: tuple[tuple[str, str], ...]) -> Montage:
    """Remembered, since thousands of files have the same labels."""
    return derive(labels, references=dict(references))


def _damage(recording: Recording) -> list[str]:
    """Look at seconds spread over the signal, then halve the distance between any two that differ."""
    runs = np.array(recording.unbroken_seconds(), dtype=int).reshape(-1, 2)
    ends, length = np.cumsum(runs[:, 1] - runs[:, 0]), max(round(recording.sfreq), 1)
    total = int(ends[-1]) if len(ends) else 0

    def read(index: int) -> tuple[np.ndarray, int]:
        run = np.searchsorted(ends, index, side="right")
        second = int(runs[run, 1] - (ends[run] - index))
        start = int(second * recording.sfreq)
        return recording.read(start, start + length), second

    def look(index: int) -> np.ndarray:
        return find_damage(read(index)[0][:, None])

    spread = np.linspace(0, total - 1, min(SECONDS_CHECKED, total)).astype(int).tolist()
    run = np.searchsorted(ends, spread, side="right")
    seconds = runs[run, 1] - (ends[run] - spread)
    pieces = list(recording.excerpts((seconds * recording.sfreq).astype(int).tolist(), length))
    if not pieces or not (found := find_damage(np.stack(pieces, axis=1))).any():
        return []
    seen = {index: found[..., [place]] for place, index in enumerate(spread)}
    between = deque(pairwise(seen))
    while between and len(seen) < _MOST_CHECKED:
        first, last = between.popleft()
        if last - first > 1 and (seen[first] != seen[last]).any():
            middle = (first + last) // 2
            seen[middle] = look(middle)
            between += [(first, middle), (middle, last)]
    log = DamageLog(recording.channels, recording.sfreq)
    for index in sorted(seen):
        log.push(*read(index))
    return [f"of {len(seen)} s checked, {note}" for note in log.notes]
