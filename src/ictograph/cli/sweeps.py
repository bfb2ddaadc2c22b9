"""What a sweep is made of: its jobs' folders, and the values that its config takes from the way it is launched."""

from collections.abc import Mapping, Sequence
from itertools import chain, product
from pathlib import Path
from typing import Any

import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from ictograph.runs.config.grammar import job_name, key_of

_DEVICES = {"trainer": ("cpu", "gpu"), "trainer.accelerator": ("cpu", "gpu", "cuda", "mps", "auto")}


def swept_keys(arguments: Sequence[str], params: Mapping[str, Any] | None = None) -> dict[str, list[str]]:
    """The keys that take several values, on the command line or in a config's ``hydra.sweeper.params``.

    Each comes with its values, where they can be listed.
    """
    return {
        override.key_or_group: list(override.sweep_string_iterator()) if override.is_choice_sweep() else []
        for override in _parse(arguments, params)
        if override.is_sweep_override()
    }


def job_folder(parent: Path, overrides: Sequence[str], swept: Mapping[str, Sequence[str]]) -> Path:
    """A job's folder: the one named after its overrides, unless the same job was begun on another kind of device."""
    given = {key_of(override): override for override in overrides}
    choices = []
    for key, values in _DEVICES.items():
        if key not in swept and given.get(key, "").partition("=")[2] in ("", *values):
            given.pop(key, None)
            choices.append([[], *([f"{key}={value}"] for value in values)])
    rest = [override for override in overrides if key_of(override) in given]
    own = parent / job_name(overrides, swept)
    others = (parent / job_name([*rest, *chain(*words)], swept) for words in product(*choices))
    # A job that found no GPU has left a folder with its error, and no run.
    return next((folder for folder in (own, *others) if (folder / "config.yaml").exists()), own)


def shard_folders(
    parent: Path, overrides: Sequence[str], swept: Mapping[str, Sequence[str]], shards: Any
) -> tuple[Path, Path]:
    """Where a shard leaves the note of its failure, and where all shards of its job put their results."""
    others = [override for override in overrides if key_of(override) not in ("shard", "shards", "workers")]
    shared = job_folder(parent, others, swept)
    if shards == 1:
        return shared, shared
    return job_folder(parent, overrides, swept), shared if swept.keys() - {"shard"} else parent


def planned_jobs(root: Path, *commands: str) -> list[Path]:
    """The folder of every job of these commands that a ``multirun.yaml`` under ``root`` asks for, started or not."""
    folders = []
    for file in sorted(root.rglob("multirun.yaml")):
        try:
            hydra = yaml.safe_load(file.read_bytes())["hydra"]
            if hydra["job"]["config_name"] not in commands:
                continue
            arguments, params = hydra["overrides"]["task"], hydra["sweeper"].get("params")
            jobs = list(product(*map(_each_value, _parse(arguments, params))))
        except (OSError, KeyError, TypeError, yaml.YAMLError, HydraException):
            continue  # damaged, or the plan of a sweeper that chooses its jobs as it goes
        swept = swept_keys(arguments, params)
        folders += [job_folder(file.parent, job, swept) for job in jobs]
    return folders


def _each_value(override: Override) -> list[str]:
    values = override.sweep_string_iterator() if override.is_sweep_override() else [override.get_value_element_as_str()]
    return [f"{override.get_key_element()}={value}" for value in values]


def _parse(arguments: Sequence[str], params: Mapping[str, Any] | None) -> list[Override]:
    # Only glob() needs the loader, to list a group's options.
    hydra = GlobalHydra.instance()
    parser = OverridesParser.create(hydra.config_loader() if hydra.is_initialized() else None)
    overrides = parser.parse_overrides([*(f"{key}={value}" for key, value in (params or {}).items()), *arguments])
    return list({override.get_key_element(): override for override in overrides}.values())


def _single_run(*parts: Any, _root_: DictConfig) -> str:
    """``/a-b-c`` for a single run, and nothing in a sweep, whose jobs must share one parent folder."""
    hydra = _root_.hydra if "hydra" in _root_ else HydraConfig.get() if HydraConfig.initialized() else None
    return "" if hydra and hydra.mode == RunMode.MULTIRUN else "/" + "-".join(map(str, parts))


def _gpus(accelerator: str, devices: int) -> int | None:
    return None if accelerator == "cpu" else devices


def _cores(loaders: int, workers: int | None) -> int:
    """A core for a task and one for each of its loaders, unless the command has ``workers`` of its own."""
    return workers or loaders + 1


OmegaConf.register_new_resolver("ictograph.cores", _cores, replace=True)
OmegaConf.register_new_resolver("ictograph.single_run", _single_run, replace=True)
OmegaConf.register_new_resolver("ictograph.gpus", _gpus, replace=True)
