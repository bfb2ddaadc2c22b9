"""Building the sampler, optimizer, loss and other parts that a request names, or taking those it was handed."""

from collections.abc import Callable, Collection, Mapping
from copy import deepcopy
from functools import partial
from inspect import signature
from pkgutil import resolve_name
from typing import Any

import lightning
import torch

from ictograph.detection.data.recipe import Augmentation, make_sampler, make_transforms
from ictograph.detection.data.samplers import Sampler
from ictograph.detection.training.losses import Loss
from ictograph.detection.training.module import DetectorModule
from ictograph.detection.training.optimization import Optimization, Schedule
from ictograph.detection.training.validation import is_lower_better
from ictograph.errors import InputError
from ictograph.runs.config.keys import arguments_of
from ictograph.runs.config.request import Request

_MIRRORED = {"lr": "learning_rate", "weight_decay": "weight_decay"}


def instantiate(node: Any, **more: Any) -> Any:
    """Call a node's ``_target_`` with its other keys, after doing the same to them. Its values are already resolved."""
    if isinstance(node, list):
        return [instantiate(item) for item in node]
    if not isinstance(node, Mapping):
        return node
    if "_target_" not in node:
        return {key: instantiate(value) for key, value in node.items()}
    make = _maker(node, **more)
    try:
        return make if node.get("_partial_") else make()
    except (ImportError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"Cannot build {node['_target_']}: {error}") from error


def optimization_of(request: Request) -> Optimization:
    """Settle ``optimizer`` and ``scheduler`` with the ``optimization`` keys, and make the settings say what holds."""
    settings, objects = request.settings, request.objects
    shared, node = settings["optimization"], settings["optimizer"]
    optimizer = objects.get("optimizer") or _maker(_with_target(node, "optimizer"), without=tuple(_MIRRORED))
    accepted, own = arguments_of(optimizer), getattr(optimizer, "keywords", {}) if "optimizer" in objects else node
    for name, mirror in _MIRRORED.items():
        value = own.get(name, shared[mirror])
        if value != shared[mirror] and request.names(f"optimization.{mirror}"):
            raise InputError(f"optimizer.{name} and optimization.{mirror} are one setting. Give one of them.")
        shared[mirror] = value
        if accepted is None or name in accepted:
            optimizer = partial(optimizer, **{name: value})
        elif value:
            raise InputError(f"This optimizer takes no {name}. Set optimization.{mirror}=0.")

    schedule = shared["schedule"]
    if (node := settings["scheduler"]) or "scheduler" in objects:
        if request.names("optimization.schedule"):
            raise InputError("scheduler= and optimization.schedule are one setting. Give one of them.")
        _point_the_right_way(request, "scheduler", node)
        stepping = {key: node[key] for key in ("interval", "monitor") if key in (node or ())}
        make = objects.get("scheduler") or _maker(_with_target(node, "scheduler"), without=tuple(stepping))
        schedule, shared["schedule"] = make if isinstance(make, Schedule) else Schedule(make, **stepping), None
    return Optimization(**shared | {"schedule": schedule, "optimizer": optimizer})


def loss_of(request: Request) -> Loss:
    """A module or a function of (logits, labels), tried once before any work is done."""
    if (loss := request.objects.get("loss")) is None:
        node = _with_target(request.settings["loss"], "loss")
        loss = instantiate(node) if isinstance(resolve_name(node["_target_"]), type) else _maker(node)
    try:
        with torch.random.fork_rng([]):
            loss(torch.tensor([-1.0, 1.0]), torch.tensor([0.0, 1.0])).mean()
    except (AttributeError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"The loss must map logits and 0/1 labels, both of one dimension, to a tensor: {error}"
        ) from error
    return loss


def sampler_of(request: Request, trust: Collection[str]) -> Sampler:
    """The ``sampler``, or a copy of the caller's."""
    if "sampler" in request.objects:
        return deepcopy(request.objects["sampler"])
    return make_sampler(request.settings["sampler"], trust)


def augmentation_of(request: Request, trust: Collection[str]) -> list[Augmentation]:
    """The transforms of ``augmentation``, or copies of the caller's."""
    if (given := request.objects.get("augmentation")) is None:
        return make_transforms(request.settings["augmentation"], trust)
    transforms = list(given) if isinstance(given, list | tuple) else [given]
    if strays := [x for x in transforms if isinstance(x, type) or not callable(x)]:
        raise InputError(f"{strays[0]!r} is no transform. Give objects that map a batch to a batch, or only names.")
    return deepcopy(transforms)


def module_of(request: Request) -> Callable[..., DetectorModule]:
    """The class of the LightningModule, with any arguments of its own."""
    make = request.objects.get("module") or _maker(_with_target(request.settings["module"], "module"))
    kind = getattr(make, "func", make)
    if not (isinstance(kind, type) and issubclass(kind, DetectorModule)):
        raise InputError(
            f"module must be a subclass of ictograph.DetectorModule, and {kind} is none. A net is a model."
        )
    try:
        signature(make).bind(None, None, seed=0, loss=None, keep_statistics=False)
    except TypeError as error:
        raise InputError(
            f"{kind.__name__} cannot be made: {error}. Let it take *args and **kwargs, and hand them to DetectorModule."
        ) from None
    return make


def callbacks_of(request: Request) -> list[lightning.Callback]:
    """Those of ``callbacks``, of ``trainer.callbacks`` and of the caller."""
    found = list(request.objects.get("callbacks", ()))
    if isinstance(named := request.settings.get("callbacks"), Mapping):
        for name, node in named.items():
            _point_the_right_way(request, f"callbacks.{name}", node)
    for nodes in (request.settings.get("callbacks"), request.settings["trainer"].get("callbacks")):
        if isinstance(nodes, Mapping):
            nodes = [nodes] if "_target_" in nodes else list(nodes.values())
        found += [instantiate(node) for node in (nodes if isinstance(nodes, list) else [nodes]) if node is not None]
    if strays := [callback for callback in found if not isinstance(callback, lightning.Callback)]:
        raise InputError(f"{strays[0]!r} is not a lightning.Callback. Name one as +callbacks.NAME._target_=CLASS.")
    return found


def _point_the_right_way(request: Request, key: str, node: Any) -> None:
    """A preset's ``mode`` suits its own ``monitor``. Another score brings its own direction, unless one is given."""
    is_preset = isinstance(node, dict) and {"monitor", "mode"} <= node.keys()
    if is_preset and request.names(f"{key}.monitor") and not request.names(f"{key}.mode"):
        node["mode"] = "min" if is_lower_better(str(node["monitor"])) else "max"


def _with_target(node: Any, key: str) -> Mapping[str, Any]:
    if not (isinstance(node, Mapping) and isinstance(node.get("_target_"), str)):
        raise InputError(f"{key} needs a _target_ that names its class.")
    return node


def _maker(node: Mapping[str, Any], without: tuple[str, ...] = (), **more: Any) -> Callable[..., Any]:
    skipped = ("_target_", "_args_", "_partial_", *without)
    arguments = {key: instantiate(value) for key, value in node.items() if key not in skipped}
    try:
        return partial(resolve_name(node["_target_"]), *instantiate(node.get("_args_", [])), **more | arguments)
    except (AttributeError, ImportError, TypeError, ValueError) as error:
        raise InputError(f"Cannot build {node['_target_']}: {error}.") from None
