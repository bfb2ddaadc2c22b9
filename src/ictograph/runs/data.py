"""Turning the ``data`` keys, or what a caller hands over, into recordings."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import mne

import ictograph
from ictograph.datasets import Dataset, reviewed
from ictograph.datasets.index import read_indexed
from ictograph.datasets.namesakes import separate_namesakes
from ictograph.datasets.reader import read_raw
from ictograph.detection.data.cache import default_cache, writing_to
from ictograph.detection.data.official import by_folder
from ictograph.detection.data.protocols import Protocol
from ictograph.errors import InputError, warn, warn_briefly
from ictograph.locking import locked
from ictograph.recordings import Recording
from ictograph.runs.config.request import Request, reading
from ictograph.simulation.common import is_simulated
from ictograph.simulation.scalp import simulate_scalp

Data = str | PathLike[str] | Dataset | Mapping[str, Any]
"""A folder, a dataset, or each patient's MNE ``Raw`` objects."""
IN_MEMORY = "memory"


def cache_folder(settings: Mapping[str, Any]) -> Path:
    return Path(settings["cache"] or default_cache())


def open_datasets(request: Request) -> list[Dataset]:
    """Those of ``data`` and ``extra_data``. A patient named like one of an earlier dataset becomes ``name@site``."""
    settings = request.settings
    if "data" in request.objects:
        first, settings["data"] = take_data(request.objects["data"], settings)
    else:
        data: dict[str, Any] = settings["data"]
        data["root"] = data["root"] and str(Path(data["root"]).absolute())
        first = open_data(data, settings)
        if data["name"] == "simulated" and not is_simulated(first.root):
            # data.root= was given without data=, and real data must not go by the default's name.
            settings["data"] = {"name": first.layout, "layout": data["layout"], "root": data["root"]}
    roots = settings["extra_data"] or []
    extra = [open_data({"root": str(root)}, settings) for root in (roots if isinstance(roots, list) else [roots])]
    return separate_namesakes(apply_verdicts([first, *extra], settings))


def apply_verdicts(datasets: Sequence[Dataset], settings: dict[str, Any], expect_others: bool = False) -> list[Dataset]:
    """Lay any ``verdicts`` over the annotations. The settings then say where those files are, from anywhere."""
    if not settings["verdicts"]:
        return list(datasets)
    files = settings["verdicts"] if isinstance(settings["verdicts"], list) else [settings["verdicts"]]
    settings["verdicts"] = [str(Path(file).absolute()) for file in files]
    labelled = reviewed(datasets, files, expect_others)
    pairs = (zip(old.recordings, new.recordings, strict=True) for old, new in zip(datasets, labelled, strict=True))
    if partly := [new for old, new in chain(*pairs) if old.seizures is None and _is_mostly_unscored(new)]:
        warn(
            f"Most of {len(partly)} reviewed recordings is unscored, since nobody has read them whole. Scores on them "
            "leave out the seizures that the detector missed, and their false positives per 24 h mean nothing."
        )
    return labelled


def _is_mostly_unscored(recording: Recording) -> bool:
    return sum(end - start for start, end in recording.unscored) > recording.duration / 2


def open_data(data: Mapping[str, Any], settings: Mapping[str, Any]) -> Dataset:
    """Read a dataset, and name each of its files that cannot be used."""
    root = data["root"] or (data.get("name") == "simulated" and _simulated_cohort(data, cache_folder(settings)))
    if not root:
        raise InputError(f"data={data.get('name')} needs data.root=, the folder that holds it.")
    dataset = read_indexed(Path(root), cache_folder(settings) / "datasets", data.get("layout"), reading(settings))
    warn_briefly([f"left out: {file.reason}" for file in dataset.unusable], "metrics.json", most=10)
    if not dataset.recordings:
        raise InputError(f"{root}: holds no recording that can be used. `ictograph inspect input={root}` shows why.")
    return dataset


def open_scored(request: Request, expect_others: bool = False) -> Dataset:
    """The one dataset of ``evaluate``. ``expect_others`` says that verdicts may be on other recordings too."""
    settings = request.settings
    if "data" in request.objects:
        dataset, settings["data"] = take_data(request.objects["data"], settings)
    else:
        dataset = open_data(settings["data"], settings)
    return apply_verdicts([dataset], settings, expect_others)[0]


def test_folder(dataset: Dataset, protocol: dict[str, Any], is_required: bool) -> Dataset:
    """Of a corpus with its own split, the test folder. Other data of a detector trained on one are scored whole."""
    if not (folders := Protocol(**protocol).folders):
        return dataset
    if recordings := by_folder(dataset, folders)[folders[-1]]:
        return replace(dataset, recordings=tuple(recordings))
    if is_required:
        raise InputError(f"{dataset.root}: holds no folder {folders[-1]} with recordings. See protocol.folders.")
    protocol |= {"name": Protocol.name if protocol["clip"] is None else f"clips{protocol['clip']:g}", "folders": None}
    return dataset


def take_data(data: Dataset | Mapping[str, Any], settings: Mapping[str, Any]) -> tuple[Dataset, dict[str, Any]]:
    """A caller's own recordings as a dataset, and the ``data`` keys that describe it."""
    if isinstance(data, Dataset):
        return data, {"name": data.layout, "layout": None, "root": str(data.root.absolute())}
    if not (isinstance(data, Mapping) and data):
        raise InputError(f"data must be a folder, a Dataset or {{person: MNE Raw objects}}, not {type(data).__name__}.")
    recordings = [
        _of_person(str(person), signal, settings)
        for person, signals in data.items()
        for signal in (signals if isinstance(signals, list | tuple) else [signals])
    ]
    return Dataset(Path(IN_MEMORY), IN_MEMORY, tuple(recordings)), {"name": IN_MEMORY, "layout": None, "root": None}


def _of_person(person: str, signal: Any, settings: Mapping[str, Any]) -> Recording:
    if isinstance(signal, mne.io.BaseRaw):
        signal = read_raw(signal, settings["markers"], settings["assume_seizure_free"])
    if not isinstance(signal, Recording):
        raise InputError(f"The data of {person} must be MNE Raw objects or recordings, not {type(signal).__name__}.")
    return replace(signal, subject=person, person=person, line_freq=settings["line_freq"] or signal.line_freq)


def _simulated_cohort(data: Mapping[str, Any], cache: Path) -> Path:
    """Simulate once for all jobs. The folder gets its name only when it is complete."""
    root = cache / "simulated" / f"{ictograph.__version__}-{data['n_people']}x{data['seconds']}s-seed{data['seed']}"
    if root.exists():
        return root
    with writing_to(cache), locked(Path(f"{root}.lock")):
        if not root.exists():
            partial = Path(f"{root}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            simulate_scalp(partial, data["n_people"], data["seconds"], data["seed"]).rename(root)
    return root
