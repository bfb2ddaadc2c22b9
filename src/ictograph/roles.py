"""What each config key is for, beside its value. A key that is not listed is an ordinary setting of a method."""

from enum import Flag, auto
from fnmatch import fnmatchcase
from functools import lru_cache


class Role(Flag):
    PATH = auto()
    """It is quoted for Hydra, and is in a job's name only where the sweep is over it."""
    TEXT = auto()
    """It may be a list, and each item is quoted, so that a name such as 007 stays text."""
    OPEN = auto()
    """Keys below it need no plus sign."""
    UNNAMED = auto()
    """It stays out of a job's name."""
    NO_EFFECT = auto()
    """It changes no result, or other settings say what it does. Runs may differ in it and be the same."""
    REPEAT = auto()
    """It says which repeat of a method a run is, or what that is scored on."""
    REMEMBERED = auto()
    """A checkpoint keeps it, for ``evaluate`` to find the run's test patients again."""
    CACHED = auto()
    """It has a say in what is cached, or in how ``prepare`` runs."""
    CODE = auto()
    """It may name the user's own classes."""
    OBJECT = auto()
    """A caller may give an object in its place."""


_PART = Role.CODE | Role.OBJECT
_READING = Role.REMEMBERED | Role.CACHED
_ROLES = {
    # Where and how a job runs.
    "output": Role.PATH | Role.UNNAMED | Role.NO_EFFECT | Role.CACHED,
    "cache": Role.PATH | Role.UNNAMED | Role.NO_EFFECT | Role.CACHED,
    "launcher": Role.UNNAMED | Role.CACHED,
    "hydra": Role.UNNAMED | Role.CACHED,
    "logger": Role.UNNAMED | Role.NO_EFFECT | Role.OBJECT,
    "batching.num_workers": Role.UNNAMED | Role.NO_EFFECT,
    "trainer": Role.OPEN | Role.CODE,
    "trainer.accelerator": Role.NO_EFFECT,
    "trainer.strategy": Role.NO_EFFECT,
    "trainer.profiler": Role.NO_EFFECT,
    "trainer.enable_progress_bar": Role.UNNAMED | Role.NO_EFFECT,
    "page": Role.UNNAMED,
    "pictures": Role.UNNAMED,
    "workers": Role.UNNAMED,
    # Labels.
    "notes": Role.OPEN | Role.NO_EFFECT | Role.CACHED,
    "name": Role.TEXT | Role.NO_EFFECT,
    "baseline": Role.TEXT,
    "labels": Role.TEXT,
    "objective": Role.UNNAMED | Role.NO_EFFECT,
    "experiment": Role.CACHED,
    "experiment_name": Role.REPEAT | Role.REMEMBERED,
    # The data, whose fingerprint is compared in place of their location.
    "input": Role.PATH,
    "data": Role.REPEAT | Role.REMEMBERED | Role.CACHED,
    "data.root": Role.PATH | Role.NO_EFFECT,
    "extra_data": Role.PATH | Role.TEXT | Role.NO_EFFECT | Role.CACHED,
    "verdicts": Role.PATH | Role.TEXT | Role.NO_EFFECT | _READING,
    "markers": _READING,
    "line_freq": _READING,
    "assume_seizure_free": _READING,
    "zero_fill": _READING,
    "soz": Role.PATH,
    "resected": Role.PATH,
    "outcomes": Role.PATH,
    "marks": Role.PATH,
    "task": Role.TEXT,
    "severity": Role.PATH,
    "subject": Role.TEXT,
    "add_channels": Role.TEXT,
    # The split.
    "protocol": Role.OPEN | Role.REPEAT | Role.REMEMBERED,
    "protocol.clip": Role.CACHED,
    "fold": Role.REPEAT | Role.REMEMBERED,
    "seed": Role.REPEAT | Role.REMEMBERED,
    "same_names_differ": Role.REPEAT | Role.REMEMBERED,
    "split": Role.REPEAT,
    "split.file": Role.PATH | Role.NO_EFFECT,
    "split.train": Role.TEXT,
    "split.val": Role.TEXT,
    "split.test": Role.TEXT,
    # Weights, whose checksum is compared in place of their location.
    "checkpoint": Role.PATH | Role.TEXT | Role.NO_EFFECT,
    "predictions": Role.PATH | Role.NO_EFFECT,
    "checkpoint_sha256": Role.REPEAT,
    "init": Role.PATH | Role.NO_EFFECT | Role.CACHED,
    "trust": Role.NO_EFFECT | Role.CACHED,
    # The method.
    "preprocessing": Role.CACHED,
    "highpass": Role.CACHED,
    "check_quality": Role.CACHED,
    "model": Role.CODE | Role.CACHED,
    "model.net": Role.OPEN | Role.OBJECT,
    "model.net.weights": Role.PATH,
    "head": Role.CODE,
    "sampler": Role.OPEN | _PART,
    "augmentation": Role.OPEN | _PART,
    "module": Role.OPEN | _PART,
    "optimizer": _PART,
    "optimizer.lr": Role.NO_EFFECT,
    "optimizer.weight_decay": Role.NO_EFFECT,
    "scheduler": _PART,
    "loss": _PART,
    "callbacks": _PART,
    # The options of any class.
    **{f"*.{name}": Role.PATH for name in ("input", "output", "checkpoint", "root", "soz", "cache", "init", "events")},
}


@lru_cache(maxsize=4096)
def has(key: str, role: Role) -> bool:
    """Whether a dotted key has this role, or lies below one that has."""
    below = key.replace("/", ".") + "."
    return any(
        fnmatchcase(key, pattern) if "*" in pattern else below.startswith(f"{pattern}.") for pattern in keys_with(role)
    )


def keys_with(role: Role) -> list[str]:
    """The keys that are listed with any of these roles."""
    return [key for key, roles in _ROLES.items() if roles & role]
