"""The patient-specific protocol: one patient's earlier seizures are trained on, and their later ones tested."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar

from ictograph.datasets.identity import digest
from ictograph.detection.data.cohort import Refused, Segment, distinct_names
from ictograph.detection.data.protocols import label_seconds
from ictograph.errors import InputError, warn
from ictograph.recordings import Recording
from ictograph.scoring.events import spans

_Labelled = TypeVar("_Labelled", Segment, Refused)


class Part(NamedTuple):
    """Seconds ``start:stop`` of a recording."""

    subject: str
    recording: str
    start: int
    stop: int


def split_in_time(recordings: Sequence[Recording], train_share: float) -> dict[str, list[Part]]:
    """Part one patient's labelled recordings into ``train``, ``val`` and ``test``, in that order of time.

    The earlier ``train_share`` of the seizures are learned from; of three or more such, the last is for validation.
    """
    if not (isinstance(train_share, int | float) and 0 < train_share < 1):
        raise InputError(f"protocol.train_share must lie between 0 and 1, not {train_share!r}.")
    names, first = dict(zip(recordings, distinct_names(recordings), strict=True)), dict[str, Recording]()
    starts, seizures, at, before = [], list[tuple[int, int]](), 0, None
    for recording in (ordered := in_order(recordings)):
        if (other := first.setdefault(digest(recording), recording)) is not recording:
            raise InputError(f"{recording} and {other} are the same recording, so it has no one place in time.")
        for start, stop in spans(label_seconds(recording)):
            # One that runs on into the next file is still one seizure, and must stay on one side.
            goes_on = seizures and seizures[-1][1] == at + start and before == recording.subject
            seizures.append((seizures.pop()[0] if goes_on else at + start, at + stop))
        starts.append(at)
        at, before = at + recording.n_seconds, recording.subject
    if len(seizures) < 2:
        raise InputError(f"{ordered[0].person}: a patient-specific run needs two seizures, and finds {len(seizures)}.")

    def cut(n_before: int) -> int:
        """Between two seizures: at the start of a file if one starts there, and as near the middle as may be."""
        end, onset = seizures[n_before - 1][1], seizures[n_before][0]
        places = [start for start in reversed(starts) if end <= start <= onset] or [(end + onset) // 2]
        return min(places, key=lambda place: abs(2 * place - end - onset))

    earlier = min(max(round(train_share * len(seizures)), 1), len(seizures) - 1)
    edges = 0, cut(earlier - 1 if earlier >= 3 else earlier), cut(earlier), at
    return {
        side: [
            Part(recording.subject, names[recording], max(begin - start, 0), min(end - start, recording.n_seconds))
            for recording, start in zip(ordered, starts, strict=True)
            if max(begin, start) < min(end, start + recording.n_seconds)
        ]
        for side, (begin, end) in zip(("train", "val", "test"), pairwise(edges), strict=True)
    }


def in_order(recordings: Iterable[Recording]) -> list[Recording]:
    """Sort by subject, then by the clock. Where anonymising has left all files with one date, by their numbers."""
    ordered: list[Recording] = []
    for subject, group in groupby(sorted(recordings, key=_by_number), lambda recording: recording.subject):
        named = list(group)
        times = {r: r.start_time.replace(tzinfo=None) for r in named if r.start_time}
        clocked = sorted(times, key=times.__getitem__) if len(set(times.values())) == len(named) else named
        is_dated = len({time.date() for time in times.values()}) > 1
        if clocked != named:
            chosen = "the start times" if is_dated else "the names, since all files bear one date"
            warn(f"{subject}: the files' names and start times give different orders. split.json follows {chosen}.")
        ordered += clocked if is_dated else named
    return ordered


def within(segments: Iterable[_Labelled], parts: Iterable[Sequence[str | int]]) -> list[_Labelled]:
    """What of the segments lies in these :class:`Part`s."""
    bounds: Mapping[object, tuple[int, int]] = {(s, r): (int(start), int(stop)) for s, r, start, stop in parts}
    kept = []
    for segment in segments:
        start, stop = (max(x - segment.start, 0) for x in bounds.get((segment.subject, segment.recording), (0, 0)))
        if len(labels := segment.labels[start:stop]):
            kept.append(replace(segment, start=segment.start + start, labels=labels))
    return kept


def _by_number(recording: Recording) -> list[list[str | int]]:
    """So that file 9 comes before file 10."""
    texts = recording.subject, str(recording.path or "")
    return [[int(x) if index % 2 else x for index, x in enumerate(re.split(r"(\d+)", text))] for text in texts]
