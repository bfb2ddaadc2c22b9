"""A run as Python sees it."""

import json
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from torch import nn

from ictograph.detection import Detector
from ictograph.detection.training.run_config import METRICS, PREDICTIONS, RECORD
from ictograph.detection.training.stored_run import StoredRun
from ictograph.errors import InputError
from ictograph.storage import read_table

DEBUGGING = "debugging"
"""The subfolder of a debugging run, and the prefix that keeps its files from passing for a finished run's."""


@dataclass(frozen=True)
class Run:
    """What :func:`ictograph.train` and :func:`ictograph.evaluate` return. It reads its folder when asked."""

    folder: Path
    is_debugging: bool = False
    is_first_rank: bool = field(default=True, repr=False)
    """Where SLURM or torchrun starts a process for each device, only the first may read the results at once."""
    checkpoint: Callable[[], Detector] | None = field(default=None, repr=False, compare=False)
    """Makes the detector, where that is not the one in the folder."""
    trust: Sequence[str] = field(default=(), repr=False, compare=False)
    module: nn.Module | None = field(default=None, repr=False, compare=False)
    """As for :meth:`Detector.load`."""
    objective_name: str = field(default="auroc", repr=False, compare=False)

    def file(self, name: str) -> Path:
        """Where one of the run's files is."""
        return self.folder / (f"{DEBUGGING}-{name}" if self.is_debugging and name in (METRICS, RECORD) else name)

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The content of ``metrics.json``. The test scores are at its top, and the others under ``validation``."""
        return json.loads(self.file(METRICS).read_bytes())

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """``subject recording onset label probability``, a row for each test second."""
        return read_table(self.file(PREDICTIONS), text=("subject", "recording"))

    @cached_property
    def detector(self) -> Detector:
        """The detector that was scored, on the CPU."""
        if self.config.get("predictions"):
            raise InputError(f"{self.folder}: scored another tool's predictions, and has no detector.")
        if self.checkpoint:
            return self.checkpoint()
        return Detector.load(self.folder, self.trust, self.config["zero_fill"], deepcopy(self.module))

    @cached_property
    def config(self) -> dict[str, Any]:
        """Every setting."""
        return self._stored.as_written

    @cached_property
    def record(self) -> dict[str, Any]:
        """The versions, the seed and the data's fingerprint."""
        return self._stored.record

    @cached_property
    def _stored(self) -> StoredRun:
        return StoredRun.read(self.folder, self.file(RECORD).name)

    @property
    def objective(self) -> float | None:
        """The validation score that ``objective=`` names, for a search to go by. It is never a test score."""
        return self.metrics.get("validation", {}).get(self.objective_name)
