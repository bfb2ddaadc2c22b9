"""The work of ``prepare``."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rich.filesize import decimal

from ictograph.datasets import Dataset
from ictograph.detection.data.cache import Cache
from ictograph.detection.data.cohort import is_needed
from ictograph.detection.data.filling import Task, fill, free_bytes
from ictograph.detection.data.protocols import Protocol
from ictograph.errors import InputError, warn_briefly
from ictograph.preparation.preparer import PreparedRecording
from ictograph.progress import console, track
from ictograph.recordings import Recording
from ictograph.roles import Role, has
from ictograph.runs.config.request import READING, Request
from ictograph.runs.data import cache_folder, open_datasets
from ictograph.runs.detector import make_untrained
from ictograph.runs.shards import Share

OWN_KEYS = ("workers", "dry_run", "shards", "shard")
"""Those that ``train`` does not have."""
_OPENING = ("data", "extra_data", "cache", "verdicts", *READING)


def acts(key: str) -> bool:
    """Whether a key has a say in what is cached, or in how ``prepare`` runs."""
    return key in ("protocol", *OWN_KEYS) or has(key, Role.CACHED)


@dataclass(frozen=True)
class Prepared:
    """What became of one shard's recordings."""

    cache: Path
    n_found: int
    """Those that the cache already held."""
    n_prepared: int
    n_left: int
    """Those that a dry run has left to do."""
    n_unusable: int


def run_preparation(request: Request, variants: Sequence[Request] = ()) -> Prepared:
    """Fill the cache for training with these settings, or with each of the ``variants`` that a sweep makes of them."""
    if idle := sorted(key for key in request.given if not acts(key)):
        raise InputError(f"{idle[0]}= has no say in what is cached. Leave it out here, and give it to train.")
    share = Share.of(request.settings)
    settings, root = request.settings, cache_folder(request.settings)
    tasks, unusable, n_broken = _tasks(variants or [request])
    if not tasks:
        raise InputError(f"Nothing can be prepared. {unusable[0] if unusable else 'A clip protocol needs seizures.'}")

    # Measured first, so that what other shards write meanwhile is not counted twice.
    free, lacking = free_bytes(root), _lacking(tasks, read=False)
    if _size(lacking) > free and (root / "signals").is_dir():  # the files may be copies of some that it holds
        lacking = _lacking(tasks, read=True)
    hours = sum(task.recording.duration for task in lacking) / 3600
    console.print(
        f"{len(lacking)} recordings, {hours:.1f} h. {sum(map(bool, lacking.values()))} are still to be prepared, and "
        f"need up to {decimal(_size(lacking))} in {root}, where {decimal(free)} are free."
    )
    if _size(lacking) > free:
        raise InputError(
            f"{root}: has {decimal(free)} free, but {decimal(_size(lacking))} are needed. Make room, or choose "
            "another cache=."
        )

    own = share.own(tasks)
    left = [task for task in own if lacking[task]]
    n_prepared, failures = (0, []) if settings["dry_run"] else fill(left, share.workers)
    warn_briefly([f"left out: {reason}" for reason in unusable + failures], "a training run's metrics.json", most=10)
    if own and len(failures) == len(own):
        raise InputError(f"Nothing could be prepared. {failures[0]}")
    n_left = len(left) if settings["dry_run"] else 0
    n_found = len(own) - n_prepared - n_left - len(failures)
    return Prepared(root, n_found, n_prepared, n_left, n_broken + len(unusable) + len(failures))


def _tasks(requests: Sequence[Request]) -> tuple[list[Task], list[str], int]:
    """Each recording that any of the runs will read, in an order that all shards agree on.

    With them come the reasons why others cannot be used, and the number of files that could not even be opened.
    """
    opened: dict[str, list[Dataset]] = {}
    wanted: dict[Recording, list[Cache]] = {}
    unusable: dict[str, None] = {}
    for request in requests:
        settings, detector = request.settings, make_untrained(request).detector
        cache = Cache(cache_folder(settings), detector.preparation, detector.net.extra_features)
        protocol = Protocol(**settings["protocol"])
        if (place := repr([settings[key] for key in _OPENING])) not in opened:
            opened[place] = open_datasets(request)
        for recording in (recording for dataset in opened[place] for recording in dataset.recordings):
            try:
                if cache not in wanted.get(recording, ()) and is_needed(recording, protocol):
                    PreparedRecording(recording, cache.preparation)  # refuses one that this net cannot take
                    wanted.setdefault(recording, []).append(cache)
            except InputError as error:
                unusable[str(error)] = None
    broken = [file.reason for datasets in opened.values() for dataset in datasets for file in dataset.unusable]
    return [Task(recording, caches) for recording, caches in wanted.items()], list(unusable), len(set(broken))


def _lacking(tasks: Sequence[Task], read: bool) -> dict[Task, dict[Path, int]]:
    return {task: task.lacking(read) for task in track(tasks, "Checking the cache")}


def _size(lacking: dict[Task, dict[Path, int]]) -> int:
    return sum({path: size for files in lacking.values() for path, size in files.items()}.values())
