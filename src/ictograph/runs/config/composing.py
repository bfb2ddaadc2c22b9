"""Composing the configs from Python, so that functions and commands share their defaults."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from pathlib import Path
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf

from ictograph.renamed import drop_unset
from ictograph.runs.config.location import config_folder


def compose(command: str, overrides: Sequence[str] = ()) -> DictConfig:
    """A command's config, with overrides in Hydra's syntax."""
    with _own_hydra():
        return hydra.compose(command, list(overrides))


def defaults(command: str, **choices: str) -> dict[str, Any]:
    """A command's unresolved values, with these options of its groups."""
    overrides = tuple(f"{group}={option}" for group, option in choices.items())
    return deepcopy(_defaults(config_folder(), command, overrides))


def options(group: str) -> list[str]:
    """The options of a group. A key that is no group has none."""
    folder = config_folder() / group
    return sorted(file.name[:-5] for file in folder.iterdir() if file.name.endswith(".yaml")) if folder.is_dir() else []


@cache
def _defaults(folder: Path, command: str, overrides: tuple[str, ...]) -> Any:
    """``folder`` is the one in use. It keeps the cache from answering with another's values."""
    values: Any = OmegaConf.to_container(compose(command, overrides))
    drop_unset(values)
    return values


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra has one global search path, and the caller may be a Hydra program."""
    state = GlobalHydra.instance()
    theirs = state.hydra
    state.clear()
    try:
        with hydra.initialize_config_dir(str(config_folder()), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().clear()
        if theirs:
            GlobalHydra.instance().initialize(theirs)
