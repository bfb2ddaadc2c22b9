"""Whom a run trains, validates and tests on: a fold, people who are named, a corpus's folders, or one person's time."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ictograph.datasets import Dataset
from ictograph.detection import Detector
from ictograph.detection.data.chronology import Part, split_in_time
from ictograph.detection.data.folds import Split, join_training, leave_people_out, name_people, refuse_shared_people
from ictograph.detection.data.official import official_sides
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.training.evaluation import seen_people
from ictograph.errors import InputError, warn
from ictograph.recordings import Recording
from ictograph.runs.config.request import Request

_SIDES = ("train", "val", "test")


@dataclass(frozen=True)
class Division:
    split: Split
    recordings: list[Recording]
    """Of the patients in the split."""
    parts: dict[str, list[Part]] | None = None


def divide(request: Request, datasets: Sequence[Dataset], start: Detector | None) -> Division:
    """Apply the ``fold``, ``split`` and ``protocol`` keys. Whoever ``start`` has seen is never held out."""
    settings, protocol = request.settings, Protocol(**request.settings["protocol"])
    official = None
    if protocol.folders:
        first, official = _official(request, datasets[0], protocol.folders)
        datasets = [first, *datasets[1:]]
    recordings = [recording for dataset in datasets for recording in dataset.recordings]
    seen = seen_people(start, recordings, by_name=not settings["same_names_differ"]) if start else set()
    labelled = {recording.person for recording in datasets[0].recordings if recording.seizures is not None}
    if not labelled:
        raise InputError(f"{datasets[0].root}: no recording has seizure annotations. See `ictograph inspect`.")
    named = official or _named(request, recordings)
    if again := sorted(seen & {*(named["test"] or ()), *(named["val"] or ())}):
        raise InputError(f"{settings['init']} was trained on {', '.join(again)}, so they cannot be held out now.")
    if known := sorted(seen & labelled):
        if labelled <= seen and (named["test"] is None and (settings["fold"] is not None or named["val"] is None)):
            raise InputError(
                f"{settings['init']} has seen everybody in {datasets[0].root}, so nobody can be held out. If the "
                "names only happen to be alike, add same_names_differ=true."
            )
        warn(f"not held out, because {settings['init']} has seen them: {', '.join(known)}")
    if protocol.train_share is not None:
        if len(datasets) > 1 or settings["train_patients"] or any(people is not None for people in named.values()):
            raise InputError("A patient-specific run uses one patient, chosen by fold=, so no extra_data or split.")
        return _in_time(sorted(labelled - seen), recordings, settings["fold"], protocol.train_share)

    if all(people is None for people in named.values()):
        split = leave_people_out(labelled - seen, settings["fold"], protocol.group_size, protocol.n_val)
        split = replace(split, train=sorted({*split.train, *known}))
    else:
        if official:
            settings["fold"] = "official"
        elif named["test"] is None and settings["fold"] is not None:
            named["test"] = leave_people_out(labelled - seen, settings["fold"], protocol.group_size, 1).test
        elif named["test"]:
            # Reports tell the repeats of an experiment apart by their fold.
            settings["fold"] = "named-" + hashlib.sha256(repr(sorted(named["test"])).encode()).hexdigest()[:6]
        else:
            settings["fold"] = None
        everyone = {recording.person for recording in recordings if recording.seizures is not None}
        split = name_people(everyone, **named, n_val=protocol.n_val, validating=labelled - seen)
    held_out = {*(named["test"] or ()), *(named["val"] or ())} - labelled
    if named["train"] is None:
        split = join_training(
            split, [r for dataset in datasets[1:] for r in dataset.recordings if r.person not in held_out]
        )
    refuse_shared_people(split, recordings, settings["same_names_differ"])
    left_out = {recording.person for recording in recordings} - {*split.train, *split.val, *split.test}
    if settings["train_patients"] is not None:
        split = _fewer(split, labelled, settings["train_patients"], settings["seed"])
    return Division(split, [r for r in recordings if named["train"] is None or r.person not in left_out])


def _fewer(split: Split, own: Collection[str], count: Any, seed: int) -> Split:
    """Train on only so many of the first dataset's patients. For one seed, a larger count only adds to a smaller."""
    candidates = [person for person in split.train if person in own]
    if not (type(count) is int and 1 <= count <= len(candidates)):
        raise InputError(f"train_patients={count} must be a whole number from 1 to {len(candidates)} in this split.")
    candidates.sort(key=lambda person: hashlib.sha256(repr((seed, person)).encode()).digest())
    return replace(split, train=[person for person in split.train if person not in candidates[count:]])


def _official(request: Request, dataset: Dataset, folders: Sequence[str]) -> tuple[Dataset, dict[str, Any]]:
    """The dataset without the files that its own split cannot use, and the patients whom that holds out."""
    keys = ("fold", "split", "protocol.group_size", "protocol.n_val", "protocol.train_share")
    if idle := [name for key in keys for name in request.changes(key)]:
        raise InputError(
            f"The folders {', '.join(folders)} are the split, so {idle[0]}= would do nothing. Leave it out."
        )
    sides = official_sides(dataset, folders)
    kept = {recording for side in sides for recording in side}
    _, val, test = (sorted({r.person for r in side if r.seizures is not None}) for side in sides)
    recordings = tuple(recording for recording in dataset.recordings if recording in kept)
    return replace(dataset, recordings=recordings), {"train": None, "val": val, "test": test}


def _in_time(people: list[str], recordings: Sequence[Recording], fold: Any, train_share: float) -> Division:
    if not (isinstance(fold, int) and 0 <= fold < len(people)):
        raise InputError(f"There is no fold {fold}: a patient-specific fold is one patient, 0 to {len(people) - 1}.")
    own = [recording for recording in recordings if recording.person == people[fold]]
    usable = [r for r in own if r.seizures is not None and all(end is not None for _, end in r.seizures)]
    if not usable:
        raise InputError(f"{people[fold]}: no recording has seizures marked from start to end.")
    return Division(Split([people[fold]], [], []), own, split_in_time(usable, train_share))


def _named(request: Request, recordings: Sequence[Recording]) -> dict[str, Any]:
    """Each side's patients, or None. The settings then list them, so that a run does not depend on the file."""
    node = request.settings["split"]
    if node["file"]:
        if any(node[side] is not None for side in _SIDES):
            raise InputError("Give split.file= or name the patients, not both.")
        node |= _read(Path(node["file"]))
    if node["test"] is not None and request.changes("fold"):
        raise InputError("The split names its test patients, so fold= would do nothing. Give one of them.")
    # A case stands for its person: chb21 cannot be tested while chb01 is trained on.
    people = {r.subject: r.person for r in recordings} | {r.person: r.person for r in recordings}
    for side in _SIDES:
        if node[side] is not None:
            names = [str(name) for name in (node[side] if isinstance(node[side], list) else [node[side]])]
            node[side] = sorted({people.get(name) or people.get(name.removeprefix("sub-"), name) for name in names})
    return {side: node[side] for side in _SIDES}


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads((path / "split.json" if path.is_dir() else path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except ValueError as error:
        raise InputError(f"{path}: is not JSON ({error}).") from None
    is_split = isinstance(content, dict) and "test" in content and content.keys() <= set(_SIDES)
    if not (is_split and all(isinstance(people, list) for people in content.values())):
        raise InputError(
            f'{path}: must hold a list of patients as "test", and may hold "val" and "train", nothing else.'
        )
    return content
