"""The one reader of what a run's folder says about the run."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ictograph.detection.migration import format_of, upgraded_record, upgraded_settings
from ictograph.detection.training.run_config import CONFIG, RECORD
from ictograph.errors import InputError


class UnreadableRun(InputError):
    """A folder's settings or record are missing or damaged."""


@dataclass(frozen=True)
class StoredRun:
    as_written: dict[str, Any]
    """The content of ``config.yaml``."""
    settings: dict[str, Any]
    """The same, as it would be written today."""
    record: dict[str, Any]
    """The content of ``run.json``, likewise."""

    @classmethod
    def read(cls, folder: Path, record_name: str = RECORD) -> "StoredRun":
        try:
            written = yaml.safe_load((folder / CONFIG).read_bytes())
            record = json.loads((folder / record_name).read_bytes())
            return cls(written, upgraded_settings(written, format_of(record)), upgraded_record(record))
        except (OSError, ValueError, LookupError, AttributeError, TypeError, yaml.YAMLError):
            raise UnreadableRun(f"{folder}: has no readable {CONFIG} and {record_name}.") from None

    @property
    def format(self) -> int:
        return format_of(self.record)
