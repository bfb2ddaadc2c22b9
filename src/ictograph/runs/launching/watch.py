"""How those who watch a job's ranks, on one node or several, agree on how it has ended.

Under NCCL nothing wakes a rank that waits for one which has failed, so the news goes through torch's key-value store.
"""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from enum import IntEnum
from functools import cache
from itertools import count
from typing import Any, cast

import torch.distributed
from lightning.pytorch.plugins.environments import ClusterEnvironment
from torch.distributed import DistError, PrefixStore, Store

from ictograph.errors import InputError

POLL_SECONDS = 0.1
_ANSWER_SECONDS = 60
_JOBS = count()


class End(IntEnum):
    """Where ranks end differently, the later of these is the cause: a killed rank makes the others fail."""

    WELL = 0
    LOST = 1
    FAILED = 2
    FOLDER_TAKEN = 3
    KILLED = 4
    STOPPED = 5


@dataclass(frozen=True)
class Outcome:
    end: End = End.WELL
    message: str = ""

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Outcome":
        content = json.loads(text)
        return cls(End(content["end"]), content["message"])


_LOST = Outcome(End.LOST, "The job did not finish: another of its processes has gone. The same command continues it.")


@dataclass(frozen=True)
class Watch:
    """One job, as the ``index``-th of its ``size`` watchers sees it. The first may be the one who holds the store."""

    store: Store
    index: int = 0
    size: int = 1

    @classmethod
    def meet(cls, cluster: ClusterEnvironment, index: int, size: int) -> "Watch":
        """Join the others for the next job. Its keys are its own, because the store lasts as long as the sweep."""
        if size == 1:
            return cls(cast(Store, _OwnStore()))
        address = cluster.main_address, cluster.main_port
        try:
            return cls(PrefixStore(f"job{next(_JOBS)}", _store(*address, index, size)), index, size)
        except DistError as error:
            cause = str(error).splitlines()[0]
            raise InputError(f"The job's processes cannot meet at {address[0]}:{address[1]}: {cause}") from None

    def begin(self, port: int, job: Mapping[str, Any]) -> int:
        """Return the first watcher's ``port``. Ranks must never share the work of two jobs, such as two folds."""
        mine = {key: repr(value) for key, value in job.items()}
        if self.index == 0:
            self.store.set("job", json.dumps([port, mine]))
        port, first = json.loads(self.store.get("job"))
        if keys := [key for key in first | mine if first.get(key) != mine.get(key)]:
            raise InputError(f"The job's processes differ in {', '.join(keys[:4])}. Give all of them the same command.")
        return port

    def is_alarmed(self) -> bool:
        """Whether any watcher has seen trouble, or is out of reach."""
        try:
            return self.store.check(["alarm"])
        except DistError:
            return True

    def raise_alarm(self) -> None:
        with suppress(DistError):
            self.store.set("alarm", "")

    def agree(self, own: Outcome) -> Outcome:
        """Tell the others how this watcher's ranks have ended, and return the outcome that explains the rest."""
        outcomes = [f"outcome/{index}" for index in range(self.size)]
        heard = [own, _LOST]
        with suppress(DistError):
            self.store.set(outcomes[self.index], own.to_json())
            _wait(lambda: self.store.check(outcomes))
            heard = [Outcome.from_json(self.store.get(key)) if self.store.check([key]) else _LOST for key in outcomes]
            self.store.add("heard", 1)
            # The store may end with this process.
            _wait(lambda: self.index > 0 or self.store.add("heard", 0) >= self.size - heard.count(_LOST))
        return max(heard, key=lambda outcome: outcome.end)


class _OwnStore:
    """For a watcher who is alone. torch's own such store is missing on Windows."""

    def __init__(self) -> None:
        self._values: dict[str, str] = {}

    def set(self, key: str, value: str) -> None:
        self._values[key] = value

    def get(self, key: str) -> bytes:
        return self._values[key].encode()

    def check(self, keys: Sequence[str]) -> bool:
        return all(key in self._values for key in keys)

    def add(self, key: str, amount: int) -> int:
        self.set(key, str(total := int(self._values.get(key, 0)) + amount))
        return total


@cache
def _store(host: str, port: int, index: int, size: int) -> Store:
    """torchrun's own store if there is one, or else one that the first watcher holds."""
    host = f"[{host}]" if ":" in host else host
    store = next(torch.distributed.rendezvous(f"tcp://{host}:{port}", index, size))[0]
    # torchrun may start its processes again, and keep the store.
    return PrefixStore(f"ictograph/start{(store.add('ictograph/arrivals', 1) - 1) // size}", store)


def _wait(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _ANSWER_SECONDS
    while not condition() and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
