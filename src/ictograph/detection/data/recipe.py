"""Making the sampler and the transforms that a config, or a checkpoint's recipe, names."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from pkgutil import resolve_name
from typing import Any

from ictograph.detection import augmentation
from ictograph.detection.batch import Batch
from ictograph.detection.data import samplers
from ictograph.detection.data.samplers import Sampler
from ictograph.errors import InputError

DEFAULT_SAMPLER = f"{samplers.__name__}.{samplers.ByProtocol.__name__}"
OURS = {f"{home.__name__}.{name}" for home in (samplers, augmentation) for name in home.__all__}

Augmentation = Callable[[Batch], Batch]


def make_sampler(node: Mapping[str, Any] | None, trust: Collection[str] = ()) -> Sampler:
    """From the ``sampler`` keys. ``trust`` names the classes and functions outside ictograph that may be used."""
    if not isinstance(node or {}, Mapping):
        raise InputError(f"sampler needs a _target_ that names its class, and {node!r} has none.")
    return _made({"_target_": DEFAULT_SAMPLER, **(node or {})}, trust)


def make_transforms(node: Any, trust: Collection[str] = ()) -> list[Augmentation]:
    """From the ``augmentation`` keys: one transform, or a list or mapping of them at any depth, in order."""
    return [_made(entry, trust) for entry in _entries(node, "augmentation")]


def _entries(node: Any, key: str) -> Iterator[Mapping[str, Any]]:
    if isinstance(node, Mapping) and "_target_" in node:
        yield node
    elif isinstance(node, Mapping | list):
        for name, entry in node.items() if isinstance(node, Mapping) else enumerate(node):
            yield from _entries(entry, f"{key}.{name}")
    elif node is not None:
        raise InputError(
            f"{key}={node} belongs to no transform. Choose one with augmentation=NAME, or name your own as "
            "augmentation.NAME._target_=CLASS."
        )


def _made(node: Any, trust: Collection[str]) -> Any:
    """An instance of a class, or a function with its keywords."""
    if isinstance(node, list):
        return [_made(item, trust) for item in node]
    if not (isinstance(node, Mapping) and "_target_" in node):
        return node
    if (target := node["_target_"]) not in (*OURS, *trust):
        raise InputError(f"The checkpoint's recipe has {target}, which is not part of ictograph. Add trust=[{target}].")
    arguments = {key: _made(value, trust) for key, value in node.items() if key not in ("_target_", "_partial_")}
    try:
        thing = resolve_name(target)
        make = partial(thing, *arguments.pop("_args_", ()), **arguments)
        return make() if isinstance(thing, type) else make
    except (AttributeError, ImportError, TypeError, ValueError) as error:
        raise InputError(f"Cannot build {target}: {error}.") from None
