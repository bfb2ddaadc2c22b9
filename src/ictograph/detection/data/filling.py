"""Filling the cache ahead of training, in several processes."""

import os
import shutil
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import torch
from torch.utils.data import DataLoader, Dataset

from ictograph.detection.data.cache import Cache, CacheUnwritable
from ictograph.detection.data.loading import start_worker
from ictograph.errors import InputError
from ictograph.progress import console, track
from ictograph.recordings import Recording

_BLOCK = 4096
_OVERHEAD = 4 * _BLOCK  # an entry's folder, notes and checksum, and the end of its last block
_SECONDS_BETWEEN_LINES = 60

Outcome = bool | InputError
"""Whether anything had to be written, or why it could not be."""


@dataclass(frozen=True, eq=False)
class Task:
    """A recording, and each way in which it is wanted."""

    recording: Recording
    caches: Sequence[Cache]

    def lacking(self, read: bool = False) -> dict[Path, int]:
        """The files still to be written, with the bytes of disk that each will take; see :meth:`Cache.lacking`."""
        found = (cache.lacking(self.recording, read) for cache in self.caches)
        return {path: size + _OVERHEAD for arrays in found for path, size in arrays.items()}


def free_bytes(folder: Path) -> int:
    """On the disk that a folder is on, or will be on. A quota may allow less."""
    return shutil.disk_usage(next(path for path in (folder, *folder.absolute().parents) if path.exists())).free


def fill(tasks: Sequence[Task], workers: int) -> tuple[int, list[str]]:
    """Return how many recordings were prepared, and a message for each that could not be."""
    # The longest come first, so that no worker is left alone with one at the end.
    tasks = sorted(tasks, key=lambda task: -task.recording.n_seconds)
    n_prepared, failures, last_line = 0, [], time.monotonic()
    outcomes = _outcomes(tasks, min(workers, len(tasks), _cores()))
    for done, outcome in enumerate(track(outcomes, "Preparing", len(tasks)), 1):
        if isinstance(outcome, CacheUnwritable):
            raise outcome
        if isinstance(outcome, InputError):
            failures.append(str(outcome))
        n_prepared += outcome is True
        # A cluster's log shows no bar.
        if not console.is_interactive and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            console.print(f"Prepared {done} of {len(tasks)} recordings.")
            last_line = time.monotonic()
    return n_prepared, sorted(failures)


class _Work(Dataset[Outcome]):
    def __init__(self, tasks: Sequence[Task]) -> None:
        self._tasks = tasks

    def __len__(self) -> int:
        return len(self._tasks)

    def __getitem__(self, index: int) -> Outcome:
        task = self._tasks[index]
        try:
            if not task.lacking(read=True):
                return False
            for cache in task.caches:
                cache.entry(task.recording)
        except InputError as error:
            return error
        return True


def _outcomes(tasks: Sequence[Task], workers: int) -> Iterator[Outcome]:
    """A DataLoader is the pool: its workers share this process's imports, use one thread each, and end with it."""
    if workers <= 1:
        return map(_Work(tasks).__getitem__, range(len(tasks)))
    pool = DataLoader(
        _Work(tasks),
        None,
        num_workers=workers,
        in_order=False,
        worker_init_fn=start_worker,
        generator=torch.Generator(),
    )
    return _unless_killed(iter(pool))


def _unless_killed(outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
    try:
        yield from outcomes
    except RuntimeError as error:
        if not str(error).startswith("DataLoader worker (pid"):
            raise
        raise InputError(
            "A worker was killed, perhaps for lack of memory. Lower workers=. The same command again continues."
        ) from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
