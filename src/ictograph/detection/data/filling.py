"""Filling the cache ahead of training, in several processes."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ictograph.detection.data.cache import Cache, CacheUnwritable
from ictograph.errors import InputError
from ictograph.pool import in_processes
from ictograph.recordings import Recording

_BLOCK = 4096
_OVERHEAD = 4 * _BLOCK  # an entry's folder, notes and checksum, and the end of its last block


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
    outcomes = [outcome for _, outcome in in_processes(_prepare, tasks, workers, "Preparing")]
    return outcomes.count(True), sorted(outcome for outcome in outcomes if isinstance(outcome, str))


def _prepare(task: Task) -> bool | str:
    """Whether anything had to be written, or why it could not be."""
    try:
        if not task.lacking(read=True):
            return False
        for cache in task.caches:
            cache.entry(task.recording)
    except CacheUnwritable:
        raise
    except InputError as error:
        return str(error)
    return True
