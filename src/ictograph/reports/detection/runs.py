"""Finding the runs of ``train`` and ``evaluate`` under a folder, and accounting for those that gave no result."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ictograph.detection.checkpoint import BEST, TRAINING_SETS, identify
from ictograph.detection.training.run_config import CONFIG, IMPLIED, METRICS, RECORD, identity, is_evaluation
from ictograph.detection.training.stored_run import StoredRun
from ictograph.errors import FAILURE_NOTE
from ictograph.roles import Role, has
from ictograph.scoring.rule import EventRule

_MERE_LAYOUTS = ("bids", "folder")
_OF_THE_FOLDS = ("protocol.group_size", "protocol.n_val")


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run: its folder, and the content of ``config.yaml``, ``run.json`` and ``metrics.json``."""

    name: str
    folder: Path
    config: dict[str, Any]
    record: dict[str, Any]
    metrics: dict[str, Any]

    @property
    def model(self) -> str:
        return str((self.config["model"] or {}).get("name", "unnamed"))

    @property
    def head(self) -> str:
        """As on the command line: ``none``, ``hmm`` or ``graph_cut``."""
        name = as_typed((self.config["head"] or {}).get("_target_", "none"))
        return "none" if name == "head" else name

    @property
    def data(self) -> str:
        return str(self.config["data"].get("name") or Path(self.config["data"]["root"]).name)

    @property
    def dataset(self) -> dict[str, Any]:
        """What is recorded of the whole dataset whose patients were scored."""
        return self.record["dataset"]

    @property
    def test_set(self) -> str:
        """The dataset's name, or its folder's where that says no more than the layout."""
        if self.data not in _MERE_LAYOUTS:
            return self.data
        return self.dataset.get("name") or Path(self.config["data"].get("root") or self.data).name

    @property
    def training_set(self) -> str | None:
        """What it was trained on, if that is known."""
        if shipped := TRAINING_SETS.get(self.model.removesuffix("_adapted")):
            return f"{len(shipped)} sets of excerpts ({', '.join(shipped)})"
        if names := self.record.get("training_sets"):
            return " + ".join(self.test_set if name == self.dataset.get("name") else name for name in names)
        if is_evaluation(self.config):
            return (self.record.get("training") or {}).get("data.name")
        return " + ".join([self.test_set, *(Path(root).name for root in _listed(self.config.get("extra_data")))])

    @property
    def typed(self) -> dict[str, str]:
        """The user's own words for the method. Earlier releases did not keep them."""
        return self.record.get("typed", {})

    @property
    def is_outside(self) -> bool:
        """Whether it scored another tool's predictions."""
        return bool(self.config.get("predictions"))

    @cached_property
    def method(self) -> dict[str, Any]:
        """Every setting that went into the detector. Runs that agree in these are repeats of one experiment."""
        settings = identity(self.config)
        if self.is_outside:
            own = {key: x for key, x in settings.items() if x is not None and key.startswith(("threshold", "events."))}
            return {"model.name": self.model, **own, "predictions": self.weights[:8], "head": "none"}
        folds = {key: settings.get(key) for key in _OF_THE_FOLDS}
        if is_evaluation(self.config):
            training = self.record.get("training") or {"checkpoint": self.config["checkpoint_sha256"][:8]}
            trained = {key: value for key, value in (IMPLIED | training).items() if not key.startswith("head.")}
            settings = trained | {key: value for key, value in settings.items() if value is not None}
            folds = {key: training.get(key) for key in _OF_THE_FOLDS}
            if training.get("fold", ...) is None:
                settings["held_out"] = "nobody"
            if (clips := training.get("protocol.name")) not in (None, self.config["protocol"].get("name")):
                settings["trained_under"] = clips
        trained_on = settings.pop("data_fingerprint", self.record["data_fingerprint"])
        if trained_on != self.dataset["fingerprint"]:
            settings["trained_on"] = trained_on[:8]
        settings.pop("head._target_")
        own = {key: value for key, value in settings.items() if not has(key, Role.REPEAT)}
        return {"head": self.head, **own, **folds, "command": "evaluate" if is_evaluation(self.config) else "train"}

    @cached_property
    def weights(self) -> str:
        """Equal for runs that scored the same checkpoint."""
        if is_evaluation(self.config):
            return self.config["checkpoint_sha256"]
        return identify(self.folder)["checkpoint_sha256"] if (self.folder / BEST).is_file() else self.name

    @cached_property
    def seizure_types(self) -> dict[tuple[str, str, int], str]:
        """By subject, recording and first second."""
        return {(subject, name, start): kind for subject, name, start, kind in self.metrics.get("seizure_types", ())}

    @property
    def rule(self) -> EventRule:
        return EventRule(**self.metrics.get("events", {}))

    def person(self, subject: str) -> str:
        """The human being behind a case."""
        return self.dataset["people"].get(subject, subject)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def as_typed(target: str) -> str:
    """The option of a group that stands for a class: ``graph_cut`` for ``heads.GraphCut``."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", target.rpartition(".")[2]).lower()


def find_runs(root: Path, planned: Iterable[Path] = ()) -> tuple[list[Run], list[str]]:
    """The finished runs at or below ``root``, and a line for each other run, begun or only ``planned``."""
    folders = {file.parent for name in (RECORD, FAILURE_NOTE) for file in root.rglob(name)}
    runs, missing = [], []
    # A sweep's own order is the user's, in which the baseline tends to come first.
    for folder in dict.fromkeys([*planned, *sorted(folders)]):
        name = folder.relative_to(root).as_posix() if folder != root else root.resolve().name
        if not (folder / METRICS).exists():
            missing.append(f"{name}: {_why_missing(folder)}")
        elif (folder / RECORD).exists():  # or else it is another command's
            try:
                runs.append(_read_run(name, folder))
            except (OSError, ValueError, LookupError, TypeError, AttributeError):
                missing.append(f"{name}: its {CONFIG}, {RECORD} or {METRICS} cannot be read.")
    return runs, missing


def _read_run(name: str, folder: Path) -> Run:
    stored = StoredRun.read(folder)
    run = Run(name, folder, stored.settings, stored.record, json.loads((folder / METRICS).read_bytes()))
    if not (run.method and run.data and {"per_subject", "trivial", "always_firing", "n_seconds"} <= run.metrics.keys()):
        raise ValueError
    return run


def _why_missing(folder: Path) -> str:
    if (folder / FAILURE_NOTE).exists():
        lines = (folder / FAILURE_NOTE).read_text("utf-8", "replace").strip().splitlines() or [""]
        return f"failed: {lines[-1] if lines[0].startswith('Traceback') else ' '.join(lines)}"
    return "unfinished: it is still running, or was interrupted." if (folder / RECORD).exists() else "never started."
