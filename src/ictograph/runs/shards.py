"""The ``workers``, ``shards`` and ``shard`` keys, by which a command shares its files among processes and jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ictograph.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Share:
    """This job's part of the work: it is ``shard`` of ``shards``, and has so many ``workers``."""

    workers: int = 1
    shards: int = 1
    shard: int | None = None

    def __post_init__(self) -> None:
        for key, value in (("workers", self.workers), ("shards", self.shards)):
            if not (type(value) is int and value >= 1):
                raise InputError(f"{key}={value} must be a whole number, 1 or more.")
        if self.shard is None and self.shards > 1:
            raise InputError(f"shards={self.shards} needs launcher=slurm, or shard= to say which of them this job is.")
        if self.shard is not None and not (type(self.shard) is int and 0 <= self.shard < self.shards):
            raise InputError(f"There is no shard {self.shard}: shards={self.shards} gives 0 to {self.shards - 1}.")

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Share":
        return cls(settings["workers"], settings["shards"], settings["shard"])

    def own(self, items: Sequence[T]) -> Sequence[T]:
        """This job's items. All jobs must have them in one order."""
        return items[self.shard or 0 :: self.shards]
