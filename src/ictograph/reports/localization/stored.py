"""Finding the folders that ``localize`` has written, and reading them back."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ictograph.errors import FAILURE_NOTE
from ictograph.storage import read_table


@dataclass(frozen=True, eq=False)
class Run:
    """One finished run."""

    folder: str
    """Its name in a report."""
    path: Path
    config: dict[str, Any]
    metrics: dict[str, Any]
    _tables: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict, init=False, repr=False)

    def rows(self, table: str, subject: str) -> pd.DataFrame | None:
        """A patient's rows of one of its tables, or None where it has no such table or patient."""
        if table not in self._tables:
            try:
                named = ("subject", "channel") if table == "consensus.tsv" else ("subject", "recording", "channel")
                self._tables[table] = dict(list(read_table(self.path / table, named).groupby("subject")))
            except (OSError, ValueError, KeyError):
                self._tables[table] = {}
        return self._tables[table].get(subject)

    def recordings(self, subject: str) -> list[dict[str, Any]]:
        """A patient's entries in ``per_recording``."""
        return [row for row in self.metrics["per_recording"] if row["subject"] == subject]


def is_localization_run(folder: Path) -> bool:
    """Whether ``localize`` wrote this folder, even if it then failed."""
    return {"input", "method"} <= _config(folder).keys()


def find_runs(root: Path) -> tuple[list[Run], list[str]]:
    """The finished runs at or below a folder, and what is wrong with any."""
    runs, problems = [], []
    for folder in sorted({file.parent for name in ("config.yaml", FAILURE_NOTE) for file in root.rglob(name)}):
        if (folder / "config.yaml").exists() and not is_localization_run(folder):
            continue
        name = folder.relative_to(root).as_posix() if folder != root else root.absolute().name
        note = folder / FAILURE_NOTE
        error = note.read_text("utf-8", "replace").strip().splitlines()[-1:] if note.exists() else []
        try:
            metrics = json.loads((folder / "metrics.json").read_bytes())
            if not {"method", "per_subject", "per_recording", "failed"} <= set(metrics):
                raise ValueError
        except (OSError, ValueError, TypeError):
            problems.append(f"{name}: failed: {error[0]}" if error else f"{name}: has no readable metrics.json.")
            continue
        runs.append(Run(name, folder, _config(folder), metrics))
        problems += [f"{name}: lacks a file that failed: {reason}" for reason in metrics["failed"]]
        if error and not metrics["failed"]:
            problems.append(f"{name}: shows earlier results, since its last run failed: {error[0]}")
    return runs, problems


def _config(folder: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load((folder / "config.yaml").read_bytes())
    except (OSError, yaml.YAMLError):
        return {}
    return config if isinstance(config, dict) else {}
