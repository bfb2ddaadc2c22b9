"""Every key acts or is refused. Hydra lets `+anything=1` through, and the ablation it names would never run."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from inspect import Parameter, signature
from pkgutil import resolve_name
from typing import Any

from omegaconf import MISSING, DictConfig, OmegaConf

from ictograph.dotted import flatten
from ictograph.errors import InputError
from ictograph.roles import Role, has
from ictograph.runs.config.composing import defaults, options

_OPTIONAL = (("report", "output"), ("evaluate", "checkpoint"))
_YES_OR_NO = ("yes", "no", "on", "off", "y", "n")
"""Hydra reads these as text, which would count as true."""
# Free labels, and the options of a localization method, which checks its own.
_OPEN = ("notes", "method")
# Beside a class's own arguments: those that we or Lightning act on, and those dropped where a class has none such.
_BESIDE = {
    "scheduler": ("interval", "monitor"),
    "optimizer": ("lr", "weight_decay"),
    "logger": ("name",),
    "model.net": ("weights",),
}
_INSTEAD = {
    "ckpt_path": "To start from a checkpoint use init=. An interrupted run continues when its command is given again.",
    "trainer.logger": "Use logger=, or +logger._target_= for your own.",
    "trainer.default_root_dir": "Use output=.",
    "trainer.barebones": "A run needs the logs and checkpoints that it turns off.",
    "trainer.reload_dataloaders_every_n_epochs": "Every epoch draws a new sample.",
    "data._target_": "For your own dataset, name a Layout with data.layout=.",
    "lr": "Did you mean optimization.learning_rate?",
    "epochs": "Did you mean trainer.max_epochs?",
}
_SCORING = (
    *("accelerator", "benchmark", "callbacks", "deterministic", "devices", "enable_progress_bar", "fast_dev_run"),
    *("inference_mode", "limit_predict_batches", "limit_test_batches", "num_nodes", "plugins", "precision"),
    *("profiler", "strategy", "use_distributed_sampler"),
)
"""The Trainer's arguments that matter where nothing is trained."""


def resolved(config: DictConfig, command: str) -> dict[str, Any]:
    """A command's config as plain values."""
    raw: Any = OmegaConf.to_container(config)
    for key in ("input", "checkpoint", "output"):
        if raw.get(key, ...) in (None, "") and (command, key) not in _OPTIONAL:
            raise InputError(f"{key}= needs a path. See `ictograph {command} --help`.")
    if command == "adapt" and not raw["verdicts"]:
        raise InputError("verdicts= needs a path. See `ictograph adapt --help`.")
    if unset := [key for key, value in flatten(raw).items() if isinstance(value, str) and value == MISSING]:
        raise InputError(f"{unset[0]}= is needed. See `ictograph {command} --help`.")
    settings: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return settings


def check(settings: dict[str, Any], config: DictConfig, command: str) -> None:
    """Refuse what would not act, and drop the keys that only others refer to."""
    raw: Any = OmegaConf.to_container(config)
    known = _known(settings, command)
    strays = dict(_strays(settings, known, ""))
    used = _referred_to(flatten(raw), strays)
    for key, siblings in strays.items():
        if key not in used:
            value = _node(settings, key)
            whole = next(iter(flatten(value, f"{key}.")), key) if isinstance(value, Mapping) else key
            raise InputError(no_such_key(whole, command, [*siblings, *flatten(known), *flatten(settings)], strays))
        parent, _, name = key.rpartition(".")
        del _node(settings, parent)[name]
    shipped = flatten(defaults(command)) | flatten({"logger": known.get("logger")})
    for key, value in flatten({key: value for key, value in settings.items() if key not in _OPEN}).items():
        if value not in (True, False) and _is_switch(key, value, settings, shipped):
            raise InputError(f"{key}={value} must be true or false.")


def _is_switch(key: str, value: Any, settings: Mapping[str, Any], shipped: Mapping[str, Any]) -> bool:
    """Whether a key takes only true and false: by the class that gets it, or else by its default."""
    parent, _, name = key.rpartition(".")
    if (target := "lightning.Trainer" if parent == "trainer" else _node(settings, parent).get("_target_")) is None:
        return isinstance(shipped.get(key), bool)
    if (parameter := (_parameters(target) or {}).get(name)) is None or value is None:
        return False
    if parameter.annotation in (bool, bool | None, "bool", "bool | None"):
        return True
    may_be_a_switch = isinstance(parameter.default, bool) or "bool" in str(parameter.annotation)
    return may_be_a_switch and str(value).lower() in _YES_OR_NO


def no_such_key(key: str, command: str, keys: Iterable[str] = (), strays: Iterable[str] = ()) -> str:
    """The message for a key that does not exist, with the nearest that does."""
    wrong = tuple(f"{stray}." for stray in strays)
    real = [x for x in dict.fromkeys([*keys, *flatten(defaults(command))]) if not f"{x}.".startswith(wrong)]
    group, leaf = key.partition(".")[0], key.rpartition(".")[2]
    near = [x for x in real if sorted(x) == sorted(key)]  # as two letters are swapped in typing
    near = (
        near or get_close_matches(key, real, 1, 0.85) or [x for x in real if x.rpartition(".")[2] == leaf != "_target_"]
    )
    near = near or get_close_matches(key, real, 1)
    hint = _INSTEAD.get(key) or (f"Did you mean {near[0]}?" if near else "Free labels go under notes.")
    if key not in _INSTEAD and "." in key and options(group):
        hint += f" If it is an option of another {group}, choose that with {group}=."
    return f"There is no key {key}. {hint} See `ictograph {command} --help`."


def arguments_of(target: Any) -> list[str] | None:
    """The keywords that a class or its import path takes, or None if it takes any."""
    parameters = _parameters(target)
    if parameters is None or any(x.kind == Parameter.VAR_KEYWORD for x in parameters.values()):
        return None
    return list(parameters)


def _parameters(target: Any) -> Mapping[str, Parameter] | None:
    try:
        return signature(resolve_name(target) if isinstance(target, str) else target).parameters
    except (AttributeError, ImportError, SyntaxError) as error:
        raise InputError(f"Cannot build {target}: {error}.") from None
    except (TypeError, ValueError):
        return None


def _known(settings: Mapping[str, Any], command: str) -> dict[str, Any]:
    """The keys that the command reads, given the options chosen for its groups."""
    known = defaults(command)
    for group in ("data", "logger"):
        if group in known and isinstance(settings.get(group), Mapping):
            name = settings[group].get("name")
            known[group] = defaults("train", **{group: name if name in options(group) else options(group)[0]})[group]
    if "connectivity" in known:
        known["connectivity"] = defaults(command, connectivity="all")["connectivity"]
    if command == "evaluate":
        known |= {"protocol": defaults("train")["protocol"], "head": None}
    if "trainer" in known:
        from lightning import Trainer  # here, since most commands do without torch

        names = [x for x in arguments_of(Trainer) or () if command != "evaluate" or x in _SCORING]
        names += defaults(command, trainer="ddp")["trainer"]
        known["trainer"] = dict.fromkeys(name for name in names if f"trainer.{name}" not in _INSTEAD)
    if gone := [key for key in _required(defaults(command)) if _node(settings, key, ...) is ...]:
        raise InputError(f"{gone[0]} cannot be removed. See `ictograph {command} --help`.")
    return known


def _required(shipped: Mapping[str, Any]) -> Iterator[str]:
    for key, value in shipped.items():
        yield key
        if isinstance(value, Mapping) and not options(key):
            yield from (f"{key}.{name}" for name in value)


def _strays(node: Any, known: Any, path: str) -> Iterator[tuple[str, list[str]]]:
    """Each key that nothing reads, with those that could stand in its place."""
    if isinstance(node, list):
        for index, item in enumerate(node):
            yield from _strays(item, None, f"{path}{index}.")
    if not isinstance(node, Mapping) or path[:-1] in _OPEN:
        return
    names = list(known) if isinstance(known, Mapping) else []
    if path == "callbacks." or (path.startswith("augmentation.") and "_target_" not in node and known is not ...):
        names = list(node)
    elif "_target_" in node and _takes_a_class(path):
        if (arguments := arguments_of(node["_target_"])) is None:
            return
        names, known = ["_target_", "_args_", "_partial_", *arguments, *_BESIDE.get(path[:-1], ())], None
    elif known is ...:  # a plain mapping, given to a class as an argument
        return
    for key, value in node.items():
        if key not in names:
            yield f"{path}{key}", [path + name for name in names]
        else:
            below = ... if "_target_" in node else known.get(key) if isinstance(known, Mapping) else None
            yield from _strays(value, below, f"{path}{key}.")


def _takes_a_class(path: str) -> bool:
    return path not in ("model.", "trainer.") and has(path[:-1], Role.CODE | Role.OBJECT)


def _referred_to(raw: Mapping[str, Any], strays: Iterable[str]) -> set[str]:
    """The stray keys that a key which acts refers to, directly or through others."""
    used: set[str] = set()
    while True:
        idle = tuple(f"{stray}." for stray in strays if stray not in used)
        targets = set()
        for key, value in raw.items():
            inner = re.findall(r"\$\{[^}]*", str(value)) if not f"{key}.".startswith(idle) else []
            for dots, name in re.findall(r"(\.*)(\w[\w.]*)", " ".join(inner)):
                targets.add(".".join([*key.split(".")[: -len(dots)], name]) if dots else name)
        if not (found := {x[:-1] for x in idle if any(f"{target}.".startswith(x) for target in targets)}):
            return used
        used |= found


def _node(settings: Any, key: str, default: Any = None) -> Any:
    try:
        for part in key.split(".") if key else ():
            settings = settings[int(part) if isinstance(settings, list) else part]
    except (LookupError, TypeError):
        return default
    return settings
