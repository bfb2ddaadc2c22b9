"""Building nets and heads from their descriptions, without letting a description run arbitrary code.

A blueprint is a mapping with a ``_target_`` and its arguments, as in the YAML files. Checkpoints store blueprints, so
only ictograph's own nets and heads are built unless the user names another class as trusted.
"""

from collections.abc import Collection, Iterator, Mapping
from inspect import Parameter, signature
from pkgutil import resolve_name
from typing import Any

from torch import nn

from ictograph.detection import heads, nets
from ictograph.preparation.settings import Preparation

Blueprint = Mapping[str, Any]

_OURS = {f"{home.__name__}.{name}" for home in (nets, heads) for name in home.__all__}
INSTANCE = "_instance_"
"""Marks the blueprint of a module that was given as an object, so that its arguments are not known."""


def blueprint_of(module: nn.Module) -> dict[str, Any]:
    """All that can be said of a module that was given as an object."""
    return {"_target_": f"{type(module).__module__}.{type(module).__qualname__}", INSTANCE: True}


def foreign_targets(value: Any) -> Iterator[str]:
    """Every ``_target_``, at any depth, that is not one of ictograph's nets or heads."""
    if isinstance(value, Mapping):
        if "_target_" in value and str(value["_target_"]) not in _OURS:
            yield str(value["_target_"])
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from foreign_targets(item)


def build(
    blueprint: Any, trust: Collection[str] = (), preparation: Preparation | None = None, window: Any = None
) -> Any:
    """Make the module that a blueprint describes, and those in its arguments.

    The ``preparation`` fills in ``n_chans``, ``ch_names``, ``sfreq`` and, within a net of some ``window``, ``n_times``.
    A class from outside ictograph gets those only if it has no default for them.
    """
    if isinstance(blueprint, list | tuple):
        return [build(item, trust, preparation, window) for item in blueprint]
    if not (isinstance(blueprint, Mapping) and "_target_" in blueprint):
        return blueprint
    target = blueprint["_target_"]
    if target not in _OURS and target not in trust:
        raise ValueError(f"{target} is not trusted")
    kind = resolve_name(target)
    if not (isinstance(kind, type) and issubclass(kind, nn.Module)):
        raise ValueError(f"{target} is not a torch.nn.Module class")
    parameters = signature(kind).parameters
    if blueprint.get(INSTANCE) and parameters:
        raise ValueError(
            "it was trained from Python as an object, so its arguments are not known. Make it again, and call "
            "Detector.load(checkpoint, module=it)"
        )
    if issubclass(kind, nets.Net):
        window = blueprint.get("window", parameters["window"].default if "window" in parameters else kind.window)
    arguments = {
        key: build(value, trust, preparation, window)
        for key, value in blueprint.items()
        if key not in ("_target_", INSTANCE)
    }
    positional = arguments.pop("_args_", ())
    sizes = {
        name: size
        for name, size in _sizes(preparation, window).items()
        if name in list(parameters)[len(positional) :]
        and (target in _OURS or parameters[name].default is Parameter.empty)
    }
    return kind(*positional, **sizes | arguments)


def _sizes(preparation: Preparation | None, window: Any) -> dict[str, Any]:
    if preparation is None:
        return {}
    seconds = window if isinstance(window, int | float) else nets.Net.window
    return {
        "n_chans": len(preparation.channels),
        "ch_names": list(preparation.channels),
        "sfreq": preparation.sfreq,
        "n_times": round(seconds * preparation.sfreq),
    }
