"""Which of the judged EEG is learned from, within a minute's work, and which is held back to check on."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from ictograph.datasets.annotations.unscored import Span
from ictograph.datasets.reviews import is_whole, review
from ictograph.datasets.verdicts import REJECTED, Verdict
from ictograph.detection.adaptation.excerpts import Excerpt
from ictograph.preparation.preparer import SHORTEST
from ictograph.recordings import Recording

_LONGEST = 120  # seconds of one excerpt
_MOST_SECONDS, _MOST_EXCERPTS = 3600, 150  # of each kind
_OTHER_SECONDS, _OTHERS = 12, 60
_HELD_BACK = 1 / 3


def choose_excerpts(judged: Mapping[Recording, Sequence[Verdict]], rng: np.random.Generator) -> list[Excerpt]:
    """Rejected alarms, confirmed seizures, and a little of the same recordings' other EEG."""
    rejected, read, confirmed, other = (list[Excerpt]() for _ in range(4))
    for recording, verdicts in judged.items():
        found = review(recording, verdicts)
        rows = [(x.onset, x.end) for x in verdicts if x.verdict in REJECTED and not is_whole(x, recording)]
        # Reviewers who agree give one alarm twice.
        rejected += dict.fromkeys(_cut(recording, _overlaps(rows, found.background), "rejected", _LONGEST))
        read += [] if rows else _cut(recording, found.background, "rejected", _LONGEST)
        for start, end in found.seizures:
            confirmed += list(_cut(recording, [(math.floor(start), math.ceil(end))], "seizure", _LONGEST))[:1]
        other += _cut(recording, [*found.unread, *found.background], "none", _OTHER_SECONDS)
    return [
        *_within_budget([*_in_turn(rejected, rng), *_in_turn(read, rng)]),
        *_within_budget(_in_turn(confirmed, rng)),
        *_in_turn(other, rng)[:_OTHERS],
    ]


def hold_back(excerpts: Sequence[Excerpt], rng: np.random.Generator) -> tuple[list[Excerpt], list[Excerpt], str]:
    """Those to learn from, those to check on, and what was held back: patients, if there are several."""
    units: dict[str, Any] = {
        "patients": lambda excerpt: excerpt.recording.person,
        "recordings": lambda excerpt: excerpt.recording,
        "verdicts": lambda excerpt: excerpt,
    }
    for name, unit in units.items():
        kinds = defaultdict[Hashable, set[str]](set)
        for excerpt in excerpts:
            if excerpt.verdict != "none":
                kinds[unit(excerpt)].add(excerpt.verdict)
        held: set[Hashable] = set()
        # Each kind of verdict should be on both sides.
        for kind in ({"rejected"}, {"seizure"}, {"rejected", "seizure"}):
            alike = [key for key in kinds if kinds[key] == kind]
            held |= {alike[index] for index in rng.permutation(len(alike))[: round(_HELD_BACK * len(alike))]}
        if held:
            kept = [excerpt for excerpt in excerpts if unit(excerpt) not in held]
            return kept, [x for x in excerpts if unit(x) in held and x.verdict != "none"], name
    return list(excerpts), [], ""


def _overlaps(spans: Iterable[Span], others: Sequence[Span]) -> list[Span]:
    return [(max(a, c), min(b, d)) for a, b in spans for c, d in others if a < d and c < b]


def _cut(recording: Recording, spans: Iterable[Span], verdict: Any, longest: int) -> Iterator[Excerpt]:
    runs = [(first, last) for first, last in recording.unbroken_seconds() if last - first >= SHORTEST]
    for start, end in _overlaps(spans, runs):
        for first in range(math.ceil(start), math.floor(end), longest):
            yield Excerpt(recording, first, min(first + longest, math.floor(end)), verdict)


def _in_turn(excerpts: Sequence[Excerpt], rng: np.random.Generator) -> list[Excerpt]:
    """In random order, the patients taking turns."""
    own = defaultdict[str, list[Excerpt]](list)
    for index in rng.permutation(len(excerpts)):
        own[excerpts[index].recording.person].append(excerpts[index])
    return [excerpt for excerpt in chain(*zip_longest(*own.values())) if excerpt]


def _within_budget(excerpts: Sequence[Excerpt]) -> Sequence[Excerpt]:
    seconds = np.cumsum([excerpt.stop - excerpt.start for excerpt in excerpts])
    return excerpts[: min(int(np.searchsorted(seconds, _MOST_SECONDS)) + 1, _MOST_EXCERPTS)]
