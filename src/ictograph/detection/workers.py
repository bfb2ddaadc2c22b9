"""Sharing a long recording among the cores, a stretch to each.

A net's operations on one stretch are too small for torch's own threads to share.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch

_LARGE_BLOCK = 31 << 20  # bytes
_MOST_THREADS = 8  # beyond which reading the file cannot keep up


class Workers:
    """Does jobs, and hands their results back in order. Without a ``pool`` each is done at once."""

    def __init__(self, pool: Executor | None = None, ahead: int = 0) -> None:
        """At most ``ahead`` jobs are left unfinished by :meth:`finished`, which bounds the memory."""
        self._pool, self._ahead = pool, ahead
        self._jobs: deque[Any] = deque()

    def start(self, job: Callable[..., Any], *arguments: Any) -> None:
        self._jobs.append(self._pool.submit(job, *arguments) if self._pool else job(*arguments))

    def finished(self, last: bool = False) -> list[Any]:
        """The results that are due. At the ``last`` call that is all of them."""
        due = [self._jobs.popleft() for _ in range(len(self._jobs) - (0 if last else self._ahead))]
        return [job.result() if isinstance(job, Future) else job for job in due]


@contextmanager
def sharing_cores() -> Iterator[Workers]:
    """Workers on as many threads as torch has, each of which gets one of torch's meanwhile."""
    # Once glibc has seen so large a block freed, it keeps a stretch's memory for the next, and takes no page faults.
    np.empty(_LARGE_BLOCK, np.uint8)
    before = torch.get_num_threads()
    if (threads := min(before, _MOST_THREADS)) == 1:
        yield Workers()
        return
    torch.set_num_threads(1)
    try:
        with ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,)) as pool:
            yield Workers(pool, ahead=2 * threads)
    finally:
        torch.set_num_threads(before)
