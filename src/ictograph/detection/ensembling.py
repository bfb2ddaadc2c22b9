"""Joining the contents of several checkpoints into that of one detector."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy.special import expit, logit

from ictograph.errors import InputError

Content = Mapping[str, Any]

_SHARED = {
    "net": "net",
    "head": "head",
    "preparation": "preprocessing",
    "check_quality": "check_quality",
    "background": "own_background",
    "events": "event rule",
}


class UnlikeMembers(InputError):
    """Checkpoints that cannot act as one."""


def joined(members: Mapping[Path, Content]) -> dict[str, Any]:
    """The nets' log-odds are averaged. So are the heads' parameters, and the thresholds in log-odds."""
    (first_path, first), contents = next(iter(members.items())), list(members.values())
    for path, content in members.items():
        if unlike := [name for key, name in _SHARED.items() if content[key] != first[key]]:
            raise UnlikeMembers(
                f"{path}: has another {' and '.join(unlike)} than {first_path}. The members of an ensemble may differ "
                "only in how they were trained, as folds and seeds do."
            )
    states = [content["state_dict"] for content in contents]
    weights = {
        key.replace("net.", f"net.members.{index}.", 1): value
        for index, state in enumerate(states)
        for key, value in state.items()
        if key.startswith("net.")
    }
    for key in (key for key in states[0] if key.startswith("head.")):
        is_averaged = states[0][key].is_floating_point()
        weights[key] = torch.stack([state[key] for state in states]).mean(0) if is_averaged else states[0][key]
    thresholds = [content["threshold"] for content in contents]
    threshold = (
        expit(logit(np.clip(thresholds, 1e-12, 1 - 1e-12)).mean()) if len(set(thresholds)) > 1 else thresholds[0]
    )
    known = [content["provenance"] for content in contents]
    if any(known) and not all(known):
        unknown = next(path for path, content in members.items() if not content["provenance"])
        raise UnlikeMembers(f"{unknown}: does not say whom it was trained on, so an ensemble with it could not either.")
    return {
        **first,
        "net": {"_target_": "ictograph.detection.nets.Ensemble", "members": [first["net"]] * len(contents)},
        "state_dict": weights,
        "threshold": threshold,
        "provenance": _provenance(known) if all(known) else None,
    }


def _provenance(members: Sequence[Content]) -> dict[str, Any]:
    """The ensemble has seen whoever any member has. Its own test patients are those of all members."""
    first, configs = members[0], [member["config"] for member in members]

    def union(lists: Any) -> list[str]:
        return sorted(set().union(*lists))

    split = {side: union(member["split"][side] for member in members) for side in ("train", "val")}
    split["test"] = sorted(set.intersection(*(set(member["split"]["test"]) for member in members)))
    config = _agreed(configs)
    if any(member["parts"] != first["parts"] for member in members):
        config.pop("data", None)
    name = f"{(configs[0].get('model') or {}).get('name', 'unnamed')}_ensemble"
    trainings = [x.get("training", {}) for x in configs]
    training = _agreed(trainings) | _spanned(trainings) | {"model.name": name, "members": len(members)}
    naming = [x.get("naming", {}) for x in configs]
    return {
        "split": split,
        "digests": union(member["digests"] for member in members),
        "names": union(member["names"] for member in members),
        "transitions": sum(member["transitions"] for member in members),
        "validation": _mean_validation([member["validation"] for member in members]),
        "parts": first["parts"] if "data" in config else None,
        "config": config
        | {
            "model": {"name": name},
            "training": training,
            "naming": {
                "typed": _agreed([x.get("typed", {}) for x in naming]),
                "training_sets": union(x.get("training_sets", ()) for x in naming),
            },
        },
    }


def _agreed(mappings: Sequence[Content]) -> dict[str, Any]:
    return {key: x for key, x in mappings[0].items() if all(other.get(key, ...) == x for other in mappings)}


def _spanned(mappings: Sequence[Content]) -> dict[str, Any]:
    """What the members differ in, so that an ensemble of folds is never taken for one of seeds."""
    keys = sorted(set().union(*mappings) - _agreed(mappings).keys())
    return {f"member_{key}": sorted({str(mapping.get(key)) for mapping in mappings}) for key in keys}


def _mean_validation(members: Sequence[Sequence[Content]]) -> list[dict[str, Any]]:
    """Only members that validated on the same seconds, as seeds do, give scores that none was trained on."""
    places = [[(x["subject"], x["recording"], x["start"], len(x["logits"])) for x in own] for own in members]
    if any(own != places[0] for own in places):
        return []
    return [
        {**alike[0], "logits": torch.stack([x["logits"] for x in alike]).mean(0)}
        for alike in zip(*members, strict=True)
    ]
