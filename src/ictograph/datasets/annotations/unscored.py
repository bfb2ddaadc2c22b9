"""Time that is neither seizure nor background: artefacts, and what nobody has read."""

from collections.abc import Iterable
from dataclasses import replace

from ictograph.recordings.channels import listing
from ictograph.recordings.recording import Recording
from ictograph.recordings.spans import merged

Span = tuple[float, float]


def with_unscored(recording: Recording, spans: Iterable[Span]) -> Recording:
    """Attach (start, end) seconds, cut to the recording and merged. Those that leave nothing out are warned of."""
    inside: list[Span] = []
    empty: list[float] = []
    outside: list[float] = []
    for start, end in spans:
        if not start < end:
            empty.append(start)
        elif end <= 0 or start >= recording.duration:
            outside.append(start)
        else:
            inside.append((float(max(start, 0)), float(min(end, recording.duration))))

    warnings = list(recording.warnings)
    if empty:
        warnings.append(f"the unscored annotation at {listed_times(empty)} has no duration, so it leaves nothing out")
    if outside:
        warnings.append(f"the unscored annotation at {listed_times(outside)} lies outside the recording")
    return replace(recording, unscored=tuple(merged(inside)), warnings=tuple(warnings))


def listed_times(starts: Iterable[float]) -> str:
    """A few moments, for a message."""
    return listing([f"{start:g} s" for start in sorted(set(starts))], 4)
