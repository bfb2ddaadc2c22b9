"""Naming a row of a comparison by what tells its runs from the others."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ictograph.reports.detection.runs import Run, as_typed

_MOST_LISTED = 4
_CHOICES = ("head", "sampler", "augmentation")
"""Groups whose keys follow from the option that was chosen."""


def label(run: Run, others: Sequence[Run]) -> str:
    """The model's name, and whatever tells this run from others of that name."""
    own, namesakes = _with_choices(run.method), [_with_choices(x.method) for x in others if x.model == run.model]
    keys = differing(namesakes)
    for group in _CHOICES:
        alike = differing(method for method in namesakes if method[group] == own[group])
        keys = [key for key in keys if not key.startswith(f"{group}.") or key in alike]
    return " ".join([run.model, *(f"{key}={_short(own[key])}" for key in keys if key in own)])


def differing(settings: Iterable[Mapping[str, Any]]) -> list[str]:
    """The keys that do not have one value in all."""
    rows = list(settings)
    keys = dict.fromkeys(key for row in rows for key in row)
    return [key for key in keys if len({repr(row.get(key, ...)) for row in rows}) > 1]


def _with_choices(method: Mapping[str, Any]) -> dict[str, Any]:
    transforms = dict.fromkeys(name.partition(".")[0] for name in method.get("augmentation", ["none"]))
    sampler = as_typed(method.get("sampler._target_", ""))
    return {**method, "sampler": sampler, "augmentation": "+".join(transforms).replace("_target_", "own")}


def _short(value: Any) -> str:
    if not isinstance(value, list):
        return str(value)
    if len(value) > _MOST_LISTED:
        return f"{len(value)}#{hashlib.sha256(repr(value).encode()).hexdigest()[:4]}"
    return f"[{','.join(map(str, value))}]"
