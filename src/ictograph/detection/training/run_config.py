"""What a run records about itself, and which of its settings make it the run it is."""

import platform
import re
import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ictograph
from ictograph.datasets import Dataset
from ictograph.detection.checkpoint import FORMAT_VERSION
from ictograph.detection.data.cohort import fingerprint
from ictograph.detection.data.recipe import DEFAULT_SAMPLER
from ictograph.dotted import flatten
from ictograph.preparation.settings import Preparation
from ictograph.recordings import Recording
from ictograph.roles import Role, has
from ictograph.simulation.common import is_simulated

CONFIG, RECORD, SPLIT = "config.yaml", "run.json", "split.json"
METRICS, PREDICTIONS = "metrics.json", "predictions.tsv"
CODE = "own_code"
"""The setting that identifies the user's own classes."""

_TRANSFORM = re.compile(r"augmentation\.(.*\.)?_target_")
IMPLIED: dict[str, Any] = {
    **dict.fromkeys(("scheduler", "protocol.margin", "protocol.train_share", "train_patients", "init_sha256", CODE)),
    **dict.fromkeys(("split.train", "split.val", "split.test", "protocol.folders", "markers.unscored")),
    **{"events.min_seconds": 1, "events.merge_seconds": 0, "events.hysteresis": 0},
    **{"anchor": 0.5, "same_names_differ": False, "score_test": True, "debugging": False},
    "optimizer._target_": "torch.optim.AdamW",
    "loss._target_": "ictograph.detection.training.losses.Bce",
    **{"check_quality": False, "own_background": False},
    "module._target_": "ictograph.DetectorModule",
    "sampler._target_": DEFAULT_SAMPLER,
    **{"optimization.monitor": "val/auroc", "optimization.freeze": None, "optimization.layer_decay": None},
    **{f"preprocessing.{key}": value for key, value in Preparation().settings().items()},
}
"""What training does where a run has no key for it, as one of an earlier release may not."""
_PACKAGES = ("torch", "lightning", "torchmetrics", "hydra-core", "mne", "numpy", "scipy")


def identity(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that can change a result, flattened to dotted keys."""
    flat = {key: x for key, x in flatten(settings).items() if not has(key, Role.NO_EFFECT)}
    if is_evaluation(settings):  # which gives the same scores on any number of devices
        return {key: value for key, value in flat.items() if key == "trainer.precision" or key[:8] != "trainer."}
    # The order of the transforms matters, and that of keys is lost in a comparison.
    if transforms := [key.split(".", 1)[1].removesuffix("._target_") for key in flat if _TRANSFORM.fullmatch(key)]:
        flat["augmentation"] = transforms
    return flat | {key: value for key, value in IMPLIED.items() if key not in flat and key not in settings}


def is_evaluation(settings: Mapping[str, Any]) -> bool:
    """Whether these are the settings of ``evaluate``, not of ``train``."""
    return "checkpoint_sha256" in settings


def run_record(
    seed: int | None, datasets: Sequence[Dataset], recordings: Sequence[Recording], parts: Any = None
) -> dict[str, Any]:
    """The content of ``run.json``, for a run that uses ``recordings`` and scores patients of the first dataset.

    ``parts`` are the settings or blueprints that may name classes of other packages.
    """
    scored = datasets[0].recordings
    used = fingerprint(recordings)
    return {
        "format_version": FORMAT_VERSION,
        "ictograph": ictograph.__version__,
        "commit": _commit(),
        "python": platform.python_version(),
        "packages": {name: metadata.version(name) for name in (*_PACKAGES, *_packages_of(parts))},
        "seed": seed,
        "data_fingerprint": used,
        "simulated": any(is_simulated(dataset.root) for dataset in datasets if dataset.root.exists()),
        "dataset": {
            "fingerprint": used if tuple(recordings) == scored else fingerprint(scored),
            "layout": datasets[0].layout,
            "name": name_of(datasets[0]),
            "hours": sum(recording.duration for recording in scored) / 3600,
            "n_seizures": sum(len(recording.seizures or ()) for recording in scored),
            "people": {recording.subject: recording.person for recording in scored},
        },
    }


def name_of(dataset: Dataset) -> str:
    """What a report calls a dataset: its folder's name."""
    is_built_in = dataset.root.parent.name == "simulated" and is_simulated(dataset.root)
    return "simulated" if is_built_in else dataset.root.resolve().name


def _packages_of(parts: Any) -> list[str]:
    """The installed distributions that these settings' classes come from."""
    targets = {str(value) for key, value in flatten(parts or {}).items() if key.endswith("_target_")}
    modules = {target.partition(".")[0] for target in targets} - {"ictograph", *_PACKAGES}
    modules |= {"braindecode"} if "ictograph.detection.nets.Braindecode" in targets else set()
    owners = metadata.packages_distributions() if modules else {}
    return sorted({name for module in modules for name in owners.get(module, ())})


@cache
def _commit() -> str | None:
    """The commit of the checkout that is running, marked if it has been edited. None for an installed wheel."""
    checkout = Path(ictograph.__file__).parents[2]
    if not (checkout / ".git").exists():
        return None
    command = ["git", "-C", str(checkout), "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
