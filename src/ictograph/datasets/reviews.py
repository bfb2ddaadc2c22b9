"""From reviewers' verdicts to partly labelled recordings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from ictograph.datasets.annotations.unscored import Span, listed_times, with_unscored
from ictograph.datasets.dataset import Dataset
from ictograph.datasets.verdicts import REJECTED, Paths, Verdict, as_files, assign, path_below, read_verdicts
from ictograph.errors import InputError, warn
from ictograph.recordings.channels import listing
from ictograph.recordings.recording import Recording, Seizure
from ictograph.recordings.spans import without

_SLACK = 1.0  # seconds, by which a row may fall short of a recording's end, or an onset lie before a verdict


@dataclass(frozen=True)
class Review:
    """What the verdicts on one recording come to, as (start, end) seconds in order. No two spans overlap."""

    seizures: tuple[Span, ...]
    background: tuple[Span, ...]
    unsure: tuple[Span, ...]
    disputed: tuple[Span, ...]
    """Where reviewers differ, or one rejects a seizure of the recording's own annotations."""
    unread: tuple[Span, ...]


def review(recording: Recording, verdicts: Sequence[Verdict]) -> Review:
    """Reconcile the verdicts. A reviewer's background gives way to their own other verdicts within it."""
    annotated = [(start, end) for start, end in recording.seizures or () if end is not None]
    times = [time for verdict in verdicts for time in (verdict.onset, _end(verdict, recording))]
    edges = np.unique(np.clip([0, recording.duration, *times, *np.ravel(annotated)], 0, recording.duration))

    def covered(spans: Iterable[Span]) -> np.ndarray:
        """Which of the pieces between the edges lie in these spans."""
        is_covered = np.zeros(len(edges) - 1, bool)
        for span in spans:
            is_covered[slice(*np.searchsorted(edges, span))] = True
        return is_covered

    def span_of(verdict: Verdict) -> Span:
        return verdict.onset, _end(verdict, recording)

    others = [verdict for verdict in verdicts if verdict.verdict not in REJECTED]
    is_seizure = covered(span_of(verdict) for verdict in others if verdict.verdict == "seizure")
    is_unsure = covered(span_of(verdict) for verdict in others if verdict.verdict == "unsure")
    is_background = covered(())
    for verdict in verdicts:
        if verdict.verdict in REJECTED:
            within = [span_of(other) for other in others if _gives_way(verdict, other, recording)]
            is_background |= covered([span_of(verdict)]) & ~covered(within)

    n_opinions = np.sum([is_seizure, is_background, is_unsure], axis=0)
    is_disputed = (n_opinions > 1) | (is_background & covered(annotated))

    def spans(is_chosen: np.ndarray) -> tuple[Span, ...]:
        changes = edges[np.flatnonzero(np.diff(is_chosen, prepend=False, append=False))].tolist()
        return tuple(zip(changes[::2], changes[1::2], strict=True))

    return Review(
        seizures=spans(is_seizure & ~is_disputed),
        background=spans(is_background & ~is_disputed),
        unsure=spans(is_unsure & ~is_disputed),
        disputed=spans(is_disputed),
        unread=spans(n_opinions == 0),
    )


def _end(verdict: Verdict, recording: Recording) -> float:
    """A row that is meant to reach the recording's end may have been rounded."""
    falls_short = max(recording.duration - _SLACK, recording.n_seconds) <= verdict.end < recording.duration
    return recording.duration if falls_short else round(verdict.end, 6)


def is_whole(verdict: Verdict, recording: Recording) -> bool:
    """Whether this row says that its reviewer has read the whole recording."""
    return verdict.verdict == "background" and verdict.onset == 0 and verdict.end > recording.duration - _SLACK


def _gives_way(background: Verdict, other: Verdict, recording: Recording) -> bool:
    is_around = background.onset <= other.onset and other.end <= background.end and other.duration < background.duration
    return background.reviewer == other.reviewer and (is_around or is_whole(background, recording))


def with_verdicts(recording: Recording, verdicts: Sequence[Verdict]) -> Recording:
    """Label what was judged. The rest keeps the recording's own annotations, and without any it is unscored."""
    found, warnings = review(recording, verdicts), list(recording.warnings)
    if found.disputed:
        starts = [start for start, _ in found.disputed]
        warnings.append(f"reviewers or annotations disagree at {listed_times(starts)}, which is unscored")
    if recording.seizures is None and not (found.seizures or found.background):
        return replace(recording, warnings=tuple(warnings))

    annotated = [(start, end) for start, end in recording.seizures or () if end is not None]
    seizures = _joined([*found.seizures, *without(annotated, found.disputed)])
    endless = [
        seizure
        for seizure in recording.seizures or ()
        if seizure.end is None and not any(start - _SLACK <= seizure.start < end for start, end in seizures)
    ]
    unscored = [*found.unsure, *found.disputed, *without(recording.unscored, found.background)]
    if recording.seizures is None:
        unscored += found.unread
    seizures_in_order = sorted([*(Seizure(*span) for span in seizures), *endless], key=lambda seizure: seizure.start)
    return with_unscored(replace(recording, seizures=tuple(seizures_in_order), warnings=tuple(warnings)), unscored)


def verdicts_on(
    named: Sequence[tuple[str, Recording]], paths: Paths, expect_others: bool = False
) -> dict[Recording, list[Verdict]]:
    """Read verdicts and :func:`assign` them. Those of other recordings are named, unless they are expected."""
    found: dict[Recording, list[Verdict]] = {}
    strays, source = [], ", ".join(map(str, as_files(paths)))
    # File by file, since each may have been saved from the page of another input folder.
    for file in as_files(paths):
        assigned, unassigned = assign(read_verdicts(file), named)
        strays += [name for name in unassigned if name not in strays]
        for recording, verdicts in assigned.items():
            _warn_of_slips(file, recording, verdicts, found.get(recording, ()))
            found[recording] = list(dict.fromkeys([*found.get(recording, ()), *verdicts]))
    if not (found or strays):
        raise InputError(f"{source}: holds no verdict.")
    if expect_others:
        return found
    if named and not found:
        raise InputError(
            f"{source}: names none of these recordings. It has {listing(strays, 2)}, where {named[0][1]} is called "
            f"{named[0][0]}. Give the folder that detect was given."
        )
    if strays:
        warn(f"{source}: its verdicts on {listing(strays, 4)} are not used, since no such recording can be read.")
    return found


def _warn_of_slips(file: Path, recording: Recording, verdicts: Sequence[Verdict], earlier: Sequence[Verdict]) -> None:
    """``earlier`` are the recording's verdicts in the files before this one."""
    if late := [verdict.onset for verdict in verdicts if verdict.end > recording.duration + _SLACK]:
        warn(
            f"{file}: the verdict at {listed_times(late)} reaches past the end of {recording}, at "
            f"{recording.duration:g} s. Is it of another recording?"
        )
    new, old = set(verdicts).difference(earlier), set(earlier).difference(verdicts)
    for one, other in product(sorted(new, key=repr), sorted(old, key=repr)):
        if one.reviewer and one.reviewer == other.reviewer and _differ(one, other, recording):
            warn(
                f"{file}: {one.reviewer} gives {one.verdict} at {one.onset:g} s of {recording}, but {other.verdict} in "
                "another file, so that is unscored. Load the older and then the newer on the page, and save one file."
            )


def _differ(one: Verdict, other: Verdict, recording: Recording) -> bool:
    is_alike = one.verdict == other.verdict or {one.verdict, other.verdict} <= {*REJECTED}
    is_whole_read = is_whole(one, recording) or is_whole(other, recording)
    return one.onset < other.end and other.onset < one.end and not (is_alike or is_whole_read)


def names_in(datasets: Iterable[Dataset]) -> list[tuple[str, Recording]]:
    """Each recording, after what a verdict calls it."""
    return [(path_below(dataset.root, x), x) for dataset in datasets for x in dataset.recordings]


def reviewed(datasets: Sequence[Dataset], paths: Paths | None, expect_others: bool = False) -> list[Dataset]:
    """The datasets, with the verdicts of these files laid over their annotations."""
    found = verdicts_on(names_in(datasets), paths, expect_others) if paths else {}
    return [
        replace(dataset, recordings=tuple(with_verdicts(x, found[x]) if x in found else x for x in dataset.recordings))
        for dataset in datasets
    ]


def _joined(spans: Iterable[Span]) -> list[Span]:
    """Those that overlap become one. Those that only touch stay two, as annotations may."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined
