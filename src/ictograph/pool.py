"""Doing one job for many files, in processes side by side."""

import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

from ictograph.errors import InputError
from ictograph.progress import console, track

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_SECONDS_BETWEEN_LINES = 60
_WORTH_WORKERS = 600
_BATCH = 50


def in_processes(
    job: Callable[[Item], Outcome], items: Sequence[Item], workers: int, description: str
) -> Iterator[tuple[Item, Outcome]]:
    """Yield each item with its outcome as it is done, behind a progress bar. At most one worker runs on each core.

    An :class:`InputError` or ``OSError`` of the job is raised here, and ends all workers.
    """
    work, last_line = _Work(job, items), time.monotonic()
    workers = min(workers, len(items), n_cores())
    outcomes = _from_workers(work, workers) if workers > 1 else map(work.__getitem__, range(len(items)))
    for n_done, (index, outcome, error) in enumerate(track(outcomes, description, len(items)), 1):
        if error:
            raise error
        yield items[index], outcome
        # A cluster's log shows no bar.
        if not console.is_interactive and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            console.print(f"{description}: {n_done} of {len(items)} done.")
            last_line = time.monotonic()


def in_order(job: Callable[[Item], Outcome], items: Sequence[Item], workers: int, description: str) -> list[Outcome]:
    """The outcomes of a job that takes only milliseconds. Workers start only for enough items to repay it."""
    if min(workers, n_cores()) <= 1 or len(items) < _WORTH_WORKERS:
        return [job(item) for item in track(items, description)]
    batches = [range(first, min(first + _BATCH, len(items))) for first in range(0, len(items), _BATCH)]
    done = dict(in_processes(partial(_each, job, items), batches, workers, f"{description}, in batches of {_BATCH}"))
    return [outcome for batch in batches for outcome in done[batch]]


def _each(job: Callable[[Item], Outcome], items: Sequence[Item], batch: range) -> list[Outcome]:
    return [job(items[index]) for index in batch]


def n_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_worker(_: int) -> None:
    """SLURM warns every process of a job that its time is up. Only the main one may answer by requeueing it."""
    for warning in (signal.SIGUSR1, signal.SIGUSR2) if hasattr(signal, "SIGUSR1") else ():
        signal.signal(warning, signal.SIG_IGN)


class _Work(Generic[Item]):
    def __init__(self, job: Callable[[Item], Any], items: Sequence[Item]) -> None:
        self._job, self._items = job, items

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: int) -> tuple[int, Any, Exception | None]:
        try:
            return index, self._job(self._items[index]), None
        except (InputError, OSError) as error:
            return index, None, error


def _from_workers(work: Any, workers: int) -> Iterator[Any]:
    """A DataLoader is the pool: its workers share this process's imports, use one thread each, and end with it."""
    import torch  # here, since one worker does without it

    pool = torch.utils.data.DataLoader(
        work,
        batch_size=None,
        collate_fn=_as_it_is,
        num_workers=workers,
        in_order=False,
        worker_init_fn=start_worker,
        generator=torch.Generator(),
    )
    # The workers start now, before the progress bar has a thread that a fork would copy.
    return _unless_killed(iter(pool))


def _as_it_is(outcome: Any) -> Any:
    return outcome


def _unless_killed(outcomes: Iterator[Any]) -> Iterator[Any]:
    try:
        yield from outcomes
    except RuntimeError as error:
        if not str(error).startswith("DataLoader worker (pid"):
            raise
        raise InputError(
            "A worker was killed, perhaps for lack of memory. Lower workers=. The same command again continues."
        ) from None
