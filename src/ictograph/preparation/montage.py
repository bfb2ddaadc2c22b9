"""Deriving bipolar or referential channels from whatever a file holds.

Electrodes are the nodes of a graph and a file's channels its edges. The voltage between two electrodes is the signed
sum along a path, which covers referential files, reversed pairs and references such as CS2 in one rule.
"""

import re
from collections import Counter, deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse

from ictograph.recordings.channels import listing
from ictograph.recordings.labels import is_scalp, parse_label

DOUBLE_BANANA = (
    *("FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1"),
    *("FP2-F4", "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"),
    *("FZ-CZ", "CZ-PZ"),
)
_ROW = {"FP": 0, "AF": 1, "F": 2, "FC": 3, "FT": 3, "C": 4, "T": 4, "CP": 5, "TP": 5, "P": 6, "PO": 7, "O": 8}
_BESIDE_THE_SCALP = ("A1", "A2", "M1", "M2", "IZ", "NZ", "SP1", "SP2")
_FEWEST_STANDARD = 16  # channels of a montage that stands for the whole head

Terms = tuple[tuple[str, float], ...]
Wiring = dict[str, tuple[str, str | None]]


@dataclass(frozen=True)
class Montage:
    """Each channel as a weighted sum of a file's channels. One that cannot be built has no terms, and is zero."""

    terms: dict[str, Terms]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.terms)

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(name for name, terms in self.terms.items() if not terms)

    @property
    def n_built(self) -> int:
        return len(self.terms) - len(self.missing)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The file's channels that are needed, in the order that :meth:`apply` expects."""
        return tuple(dict.fromkeys(label for terms in self.terms.values() for label, _ in terms))

    @cached_property
    def _matrix(self) -> scipy.sparse.csr_array:
        signs = [[dict(terms).get(label, 0) for label in self.inputs] for terms in self.terms.values()]
        return scipy.sparse.csr_array(np.array(signs, dtype=float))

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """Map (inputs, samples) to (channels, samples)."""
        return self._matrix @ samples


def derive(
    labels: Collection[str], wanted: Sequence[str] = DOUBLE_BANANA, references: Mapping[str, str] | None = None
) -> Montage:
    """Build the ``wanted`` channels from those with these labels, and with the ``references`` of a recording.

    A wanted name is a pair of electrodes, one electrode against the file's reference, or one of the labels.
    """
    wiring = _wiring(labels, references)
    as_labelled, joined = _edges(wiring), _joined_edges(wiring)

    def terms(name: str) -> Terms:
        electrode, other = parse_label(name)
        own: Terms = ((name, 1),) if name in wiring else ()
        if other is None:
            return own or _as_recorded(wiring, electrode)
        return _path(as_labelled, electrode, other) or _path(joined, electrode, other) or own

    return Montage({name: terms(name) for name in wanted})


def is_electrode(name: str) -> bool:
    """Whether a channel's name is that of one electrode, and not of a pair."""
    return parse_label(name)[1] in (None, "REF", "AVG", "LE")


def is_on_the_head(label: str) -> bool:
    """Whether a label begins with a known electrode of the scalp or the ears."""
    return is_scalp(label) or parse_label(label)[0] in _BESIDE_THE_SCALP


def derive_average(
    labels: Collection[str], wanted: Sequence[str], references: Mapping[str, str] | None = None
) -> list[dict[str, Terms]]:
    """Each wanted electrode against the mean of those that the file's channels link it to, the largest group first.

    A referential file has one group. A bipolar one has one for each set of chains that meet.
    """
    edges = _joined_edges(_wiring(labels, references))
    left = {name: parse_label(name)[0] for name in wanted if parse_label(name)[0] in edges}
    groups = []
    while left:
        anchor = next(iter(left.values()))
        paths = {name: _path(edges, electrode, anchor) for name, electrode in left.items()}
        linked = {name: path for name, path in paths.items() if path or left[name] == anchor}
        left = {name: electrode for name, electrode in left.items() if name not in linked}
        if len(linked) > 1:
            groups.append(_less_their_mean(linked))
    return sorted(groups, key=len, reverse=True)


def _less_their_mean(paths: Mapping[str, Terms]) -> dict[str, Terms]:
    labels = sorted({label for path in paths.values() for label, _ in path}, key=_order)
    signs = np.array([[dict(path).get(label, 0) for label in labels] for path in paths.values()])
    weights = (signs - signs.mean(axis=0)).tolist()
    return {
        name: tuple((label, weight) for label, weight in zip(labels, row, strict=True) if weight)
        for name, row in zip(paths, weights, strict=True)
    }


def _as_recorded(wiring: Wiring, electrode: str) -> Terms:
    """An electrode against the file's reference. A link of a bipolar chain is no such channel."""
    uses = Counter(other for _, other in wiring.values())
    own = [label for label in sorted(wiring, key=_order) if wiring[label][0] == electrode]
    for label in sorted(own, key=lambda label: -uses[wiring[label][1]]):
        other = wiring[label][1]
        if _place(other) is None or uses[other] > max(len(wiring) / 2, 2):
            return ((label, 1),)
    return ()


def assumptions(montage: Montage, references: Mapping[str, str] | None = None) -> list[str]:
    """A note if the montage subtracts channels that name no reference from some that name one."""
    wiring = _wiring(montage.inputs, references)
    shared = _shared_reference(wiring)
    mixed = [terms for terms in montage.terms.values() if {None, shared} <= {wiring[label][1] for label, _ in terms}]
    bare = list(dict.fromkeys(label for terms in mixed for label, _ in terms if wiring[label][1] is None))
    if not bare or shared in (None, "REF"):
        return []
    return [f"took the reference to be {shared} where the label names none: {listing(bare)}"]


def derive_any(
    labels: Collection[str], wanted: Sequence[str] = DOUBLE_BANANA, references: Mapping[str, str] | None = None
) -> Montage:
    """Build the ``wanted`` pairs that the labels allow. If that is under half of them, use the other electrodes too.

    An electrode against a common reference is then paired with its nearest neighbour, to look like a bipolar channel.
    Whoever asks for a few channels, or for single electrodes, gets no others.
    Only a file without any known electrode is taken as it is.
    """
    terms = {name: path for name, path in derive(labels, wanted, references).terms.items() if path}
    if 2 * len(terms) >= len(wanted) or len(wanted) < _FEWEST_STANDARD or any(map(is_electrode, wanted)):
        return Montage(terms)
    wiring = _wiring(labels, references)
    edges, used = _edges(wiring), set(Montage(terms).inputs)
    # Any other lead may be a pulse, a movement or a breath, and no list of their names is ever complete.
    eeg = set(filter(is_on_the_head, labels)) if any(map(is_scalp, labels)) else set(labels)
    for label in sorted(eeg - used, key=_order):
        electrode, reference = parse_label(label)
        peers = [other for other, *_ in edges[wiring[label][1]] if other != electrode and _place(other) is not None]
        if peers and (place := _place(electrode)) is not None and _place(reference) is None:
            nearest = min(peers, key=lambda other: abs((_place(other) or 0) - place))
            if f"{nearest}-{electrode}" not in terms:
                terms[f"{electrode}-{nearest}"] = _path(edges, electrode, nearest)
        else:
            terms[label] = ((label, 1),)
    return Montage(terms)


def _order(label: str) -> str:
    return f"{parse_label(label)} {label}"


def _wiring(labels: Collection[str], references: Mapping[str, str] | None) -> Wiring:
    """The two ends of each channel."""
    return {label: (parse_label(label)[0], (references or {}).get(label) or parse_label(label)[1]) for label in labels}


def _shared_reference(wiring: Wiring) -> str | None:
    """What a label without a reference means: the file's one common reference, if the others name only one."""
    electrodes = {electrode for electrode, _ in wiring.values()}
    others = {other for electrode, other in wiring.values() if other and _place(electrode) is not None}
    common = {other for other in others - electrodes if _place(other) is None}
    if "REF" in common:
        return "REF"
    # An ear is the reference of its own side as often as of both.
    return common.pop() if len(common) == 1 and not common & {"A1", "A2", "M1", "M2"} else None


def _edges(wiring: Wiring) -> dict[str | None, list[tuple[str | None, str, int]]]:
    edges: dict[str | None, list[tuple[str | None, str, int]]] = {}
    # Sorted, so that the path taken does not depend on the order of channels in the file.
    for label in sorted(wiring, key=_order):
        electrode, reference = wiring[label]
        edges.setdefault(electrode, []).append((reference, label, 1))
        edges.setdefault(reference, []).append((electrode, label, -1))
    return edges


def _joined_edges(wiring: Wiring) -> dict[str | None, list[tuple[str | None, str, int]]]:
    """With the file's common reference in place of one that a label leaves out."""
    shared = _shared_reference(wiring)
    return _edges({label: (electrode, other or shared) for label, (electrode, other) in wiring.items()})


def _path(edges: dict[str | None, list[tuple[str | None, str, int]]], start: str, end: str | None) -> Terms:
    paths: dict[str | None, Terms] = {start: ()}
    queue: deque[str | None] = deque([start])
    while queue:
        node = queue.popleft()
        # Where a file holds both T7-P7 and P7-T7, the one written the wanted way round is taken.
        for neighbour, label, sign in sorted(edges.get(node, []), key=lambda edge: -edge[2]):
            if neighbour not in paths:
                paths[neighbour] = (*paths[node], (label, sign))
                queue.append(neighbour)
    return paths.get(end, ())


def _place(electrode: str | None) -> complex | None:
    """Where a 10-10 name puts an electrode on a flat grid, or None for any other name."""
    found = re.fullmatch(r"([A-Z]+?)(Z|\d+)", electrode or "")
    if not found or found[1] not in _ROW:
        return None
    number = 0 if found[2] == "Z" else int(found[2])
    return complex((number + 1) // 2 * (-1) ** number, _ROW[found[1]])
