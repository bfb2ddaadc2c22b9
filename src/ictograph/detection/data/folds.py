"""Splitting patients, never recordings or seconds, into training, validation and test."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from ictograph.datasets.identity import bare_name, digest, names_of
from ictograph.errors import InputError
from ictograph.recordings import Recording


@dataclass(frozen=True)
class Split:
    """Three lists of patients. It cannot be made with anybody on two of them."""

    train: list[str]
    val: list[str]
    test: list[str]

    def __post_init__(self) -> None:
        everyone = [*self.train, *self.val, *self.test]
        if twice := sorted({person for person in everyone if everyone.count(person) > 1}):
            raise ValueError(f"{', '.join(twice)} would be on two sides of a split.")


def leave_people_out(people: Iterable[str], fold: int | None, group_size: int = 4, n_val: int | None = None) -> Split:
    """Hold out the ``fold``-th group of patients, taken in sorted order, or nobody for ``fold=None``.

    The ``n_val`` patients who come next, by default a sixth of the rest, are for validation.
    """
    ordered = sorted(set(people))
    if not all(isinstance(size, int) and size >= 1 for size in (group_size, 1 if n_val is None else n_val)):
        raise InputError("protocol.group_size and protocol.n_val must be whole numbers, 1 or more.")
    n_folds = -(-len(ordered) // group_size)
    if fold is not None and not (isinstance(fold, int) and 0 <= fold < n_folds):
        raise InputError(
            f"There is no fold {fold}: {len(ordered)} patients in groups of {group_size} give folds 0 to "
            f"{n_folds - 1}. Or use fold=null to hold no test patients out."
        )
    start, stop = (0, 0) if fold is None else (fold * group_size, (fold + 1) * group_size)
    rest = ordered[stop:] + ordered[:start]
    n_val = n_val or max(1, round(len(rest) / 6))
    if len(rest) <= n_val:
        raise InputError(
            f"Too few patients: of {len(ordered)}, {len(rest)} are left for training and validation, which need "
            f"{n_val + 1}. Lower protocol.group_size, or use fold=null."
        )
    return Split(train=sorted(rest[n_val:]), val=sorted(rest[:n_val]), test=ordered[start:stop])


def name_people(
    people: Collection[str],
    test: Sequence[str] | None = None,
    val: Sequence[str] | None = None,
    train: Sequence[str] | None = None,
    n_val: int | None = None,
    validating: Collection[str] | None = None,
) -> Split:
    """Hold out the patients who are named. By default the rest train, less a sixth of those in ``validating``."""
    named = [*(test or ()), *(val or ()), *(train or ())]
    if unknown := [person for person in named if person not in people]:
        hint = "".join(f" Is it {near}?" for near in get_close_matches(unknown[0], people, 1))
        raise InputError(f"The split names {', '.join(unknown)}, of whom there is no labelled recording.{hint}")
    if twice := sorted({person for person in named if named.count(person) > 1}):
        raise InputError(f"The split puts {', '.join(twice)} on two sides. A patient belongs to one.")
    rest = sorted(set(people) - set(named))
    if val is None:
        val = leave_people_out(
            set(train or rest) & set(people if validating is None else validating), None, n_val=n_val
        ).val
    if not (train := sorted(set(rest if train is None else train) - set(val))):
        raise InputError("The split leaves nobody to train on.")
    return Split(train, sorted(val), sorted(test or ()))


def join_training(split: Split, recordings: Iterable[Recording]) -> Split:
    """Add the patients of further recordings to the training side, unless they may be patients who are held out."""
    joining = {recording.person: recording for recording in recordings if recording.seizures is not None}
    if clashes := [person for person in split.val + split.test if person in joining]:
        raise InputError(
            f"{joining[clashes[0]]}: its patient, {clashes[0]}, is held out in this fold, and must not also be trained "
            "on. If they are somebody else, rename one of the two."
        )
    return replace(split, train=sorted({*split.train, *joining}))


def refuse_shared_people(split: Split, recordings: Iterable[Recording], same_names_differ: bool = False) -> None:
    """Stop if one patient lies on two sides under different names, as a copied file or a converted dataset shows.

    Namesakes from different datasets may be one patient too, unless ``same_names_differ``.
    """
    sides = {person: side for side, people in vars(split).items() for person in people}
    used = [recording for recording in recordings if recording.person in sides]

    def across_sides(signs: Callable[[Recording], Iterable[str]]) -> Iterator[tuple[Recording, Recording]]:
        """Each recording that shares a sign with a patient on another side, and a recording of that patient."""
        bearers: dict[str, dict[str, Recording]] = defaultdict(dict)
        for recording in used:
            for sign in signs(recording):
                bearers[sign].setdefault(recording.person, recording)
                for other in bearers[sign].values():
                    if sides[other.person] != sides[recording.person]:
                        yield recording, other

    for recording, other in across_sides(lambda recording: [digest(recording)]):
        raise InputError(f"{recording} and {other} are the same recording on two sides of the split. Remove one.")
    for recording, other in across_sides(names_of):
        if bare_name(recording) != bare_name(other):
            raise InputError(f"{recording} and {other} are the same patient on two sides of the split. Remove one.")
        if not same_names_differ:
            raise InputError(
                f"{recording} and {other} are both of a patient called {bare_name(other)}, who is held out in this "
                "fold and must not also be on another side. If they are different patients, add same_names_differ=true."
            )
