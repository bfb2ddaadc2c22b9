"""What a run is asked to do, by a command line or by a call."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from ictograph.dotted import flatten
from ictograph.errors import InputError
from ictograph.renamed import translate, warn_of
from ictograph.roles import Role, has
from ictograph.runs.config.composing import compose, defaults, options
from ictograph.runs.config.failures import describe
from ictograph.runs.config.grammar import key_of, protect
from ictograph.runs.config.keys import check, resolved

READING = ("markers", "line_freq", "assume_seizure_free")
"""The keys of ``conf/reading.yaml``."""
_NAMING = ("extra_data", "init")  # although only what they point to has an effect
_NOT_NAMING = ("model", "model.name", "model.net", "experiment")


@dataclass(frozen=True)
class Request:
    command: str
    settings: dict[str, Any]
    """Plain values, every one of which acts."""
    given: frozenset[str] = frozenset()
    """The keys that the user set by name, even if to their default."""
    objects: Mapping[str, Any] = field(default_factory=dict)
    """What a caller gave as an object, by the key that it stands in for."""
    renamed: Mapping[str, Any] = field(default_factory=dict)
    """The released keys that it came with, which ``settings`` has under today's names."""
    words: Mapping[str, str] = field(default_factory=dict)
    """The text of each given key's value."""

    @property
    def output(self) -> Path:
        return Path(self.settings["output"])

    def names(self, key: str) -> bool:
        """Whether the user set this key by name, or one below it."""
        return any(f"{given}.".startswith(f"{key}.") for given in (*self.given, *self.objects))

    def typed(self) -> dict[str, str]:
        """The user's own words for the method, by which a report names it. A path is cut to its last part."""
        objects = {key: _name_of(thing) for key, thing in self.objects.items()}
        return {
            key: re.sub(r"[^\[\],]*[/\\](?=[^/\\,\]])", "", text) if has(key, Role.PATH) else text
            for key, text in {**self.words, **objects}.items()
            if key in _NAMING or not (has(key, Role.NO_EFFECT | Role.UNNAMED | Role.REPEAT) or key in _NOT_NAMING)
        }

    def changes(self, key: str) -> dict[str, Any]:
        """The values at or below a key that the user set, by name or through a config file."""
        shipped = flatten(defaults(self.command))
        return {
            name: value
            for name, value in flatten(self.settings).items()
            if f"{name}.".startswith(f"{key}.") and (name in self.given or value != shipped.get(name, ...))
        }


def from_config(command: str, config: DictConfig, overrides: Sequence[str]) -> Request:
    """The request of a job that Hydra has composed from these overrides."""
    return _request(command, config, _words(overrides), {})


def from_call(command: str, keys: Mapping[str, Any], overrides: Sequence[str], objects: Mapping[str, Any]) -> Request:
    """The request of a function's arguments. Text chooses a group's option; other values are merged in."""
    overrides = [overrides] if isinstance(overrides, str) else overrides
    choices = {key: value for key, value in keys.items() if options(key) and _is_choice(value)}
    words = [
        f"{key}={value if isinstance(value, str) else '[' + ','.join(value) + ']'}" for key, value in choices.items()
    ]
    words += [protect(override, sweep=False) for override in overrides]
    values = flatten({key: _plain(value) for key, value in keys.items() if key not in choices})
    try:
        config = compose(command, words)
        with open_dict(config):
            for key, value in values.items():
                OmegaConf.update(config, key, value, merge=False, force_add=True)
        return _request(command, config, _words([*words, *(f"{k}={x}" for k, x in values.items())]), objects)
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(describe(error, command)) from None


def _request(command: str, config: DictConfig, words: Mapping[str, str], objects: Mapping[str, Any]) -> Request:
    settings, given = resolved(config, command), frozenset(words)
    renamed = translate(settings, given) if "preprocessing" in settings else {}
    warn_of(renamed)
    check(settings, config, command)
    return Request(command, settings, given, objects, renamed, words)


def _words(overrides: Sequence[str]) -> dict[str, str]:
    values = {key_of(override): override.partition("=")[2] for override in overrides}
    return {key: re.sub(r"(?<=,) |['\"]", "", value) or "null" for key, value in values.items()}


def _name_of(thing: Any) -> str:
    if isinstance(thing, list | tuple):
        return f"[{','.join(map(_name_of, thing))}]"
    thing = getattr(thing, "func", thing)
    return getattr(thing, "__name__", type(thing).__name__)


def reading(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The options of :func:`ictograph.read_dataset`."""
    return {key: settings[key] for key in READING}


def count(settings: Mapping[str, Any], key: str) -> int:
    """A setting that says how many."""
    if not isinstance(settings[key], int) or settings[key] < 0:
        raise InputError(f"{key}={settings[key]} must be a whole number of 0 or more.")
    return settings[key]


def _is_choice(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, list | tuple) and all(isinstance(x, str) for x in value))


def _plain(value: Any) -> Any:
    """A caller's text is text, even if it looks like an interpolation."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, str | PathLike):
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", str(value))
    return value.item() if isinstance(value, np.generic) else value
