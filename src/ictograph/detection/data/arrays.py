"""NumPy files that are written once, row by row, and then read in small pieces at random.

They are read, not memory-mapped: mapped pages count as a job's memory, and are slow on network file systems.
After the rows, where NumPy does not look, comes a CRC-32 of each.
"""

import io
import os
import sys
import threading
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from ictograph.errors import InputError
from ictograph.storage import atomic

if sys.platform != "win32":
    import resource

_MOST_OPEN = 32768
_SUM = np.dtype("<u4")
_BYTES_AT_ONCE = 4 << 20
# Checking every short read would double the time that a training batch takes to load.
_SHORT_READ, _ONE_IN = 32, 256
_READS = count()


class ArrayFile:
    """``n_rows`` of one type. Once read it stays open, unless that would use more than half the limit on open files."""

    def __init__(self, path: Path, row: np.dtype, n_rows: int) -> None:
        self.path, self.row, self.n_rows = path, row, n_rows
        self._header = _header(row, n_rows)
        # With its name and each row's number in the sums, another entry's rows or a shifted block do not pass.
        self._seed = zlib.crc32(f"{path.parent.name}/{path.name}".encode())

    @property
    def size(self) -> int:
        """Bytes on disk."""
        return len(self._header) + self.n_rows * (self.row.itemsize and self.row.itemsize + _SUM.itemsize)

    def is_sound(self) -> bool:
        """Whether all of it is as it was written. This reads the whole file."""
        step = _BYTES_AT_ONCE // (self.row.itemsize or 1) + 1
        try:
            with self.path.open("rb") as file:
                header, sums = file.read(len(self._header)), list[int]()
                for start in range(0, self.n_rows, step):
                    sums += self._sums(file.read(min(step, self.n_rows - start) * self.row.itemsize), start)
                return header == self._header and file.read() == np.array(sums, _SUM).tobytes()
        except OSError:
            return False

    def write(self, blocks: Iterable[np.ndarray]) -> None:
        """Write consecutive rows. The file appears whole or not at all."""
        sums: list[int] = []
        with atomic(self.path) as partial:
            with partial.open("wb") as file:
                file.write(self._header)
                for block in blocks:
                    file.write(content := np.ascontiguousarray(block, self.row.base).tobytes())
                    sums += self._sums(content, len(sums))
                file.write(np.array(sums, _SUM).tobytes())
            # Dated back, so that even a change within the same tick of the file system's clock shows.
            with suppress(OSError):
                os.utime(partial, (time.time(), time.time() - 4))
        _OPEN.pop(self, None)

    def read(self, start: int, stop: int) -> np.ndarray:
        """Rows ``start:stop``."""
        rows = np.empty(max(min(stop, self.n_rows) - start, 0), self.row)
        self.read_into(rows, start)
        return rows

    def read_into(self, rows: np.ndarray, start: int) -> None:
        """Fill a contiguous array with the rows from ``start`` on."""
        descriptor = _OPEN.get(self) or self._open()
        if descriptor.read_into(cast(bytearray, rows), len(self._header) + start * self.row.itemsize) != rows.nbytes:
            raise InputError(f"{self.path}: was cut short while in use. The same command again prepares it anew.")
        if len(rows) >= _SHORT_READ or not next(_READS) % _ONE_IN:
            self._check(descriptor, rows, start)

    def _check(self, descriptor: "_Descriptor", rows: np.ndarray, start: int) -> None:
        stored = bytearray(len(rows) * _SUM.itemsize)
        descriptor.read_into(stored, self.size - (self.n_rows - start) * _SUM.itemsize)
        if stored != np.fromiter(self._sums(rows.reshape(-1).view("u1").data, start), _SUM).tobytes():
            with suppress(OSError):
                os.utime(self.path)  # which has the next job check all of it
            raise InputError(
                f"{self.path}: this part of the cache is damaged. The same command again prepares it anew."
            )

    def _sums(self, content: bytes | memoryview, start: int) -> Iterator[int]:
        view, size = memoryview(content), self.row.itemsize
        for number, at in enumerate(range(0, len(view), size or 1), self._seed + start):
            yield zlib.crc32(view[at : at + size], number & 0xFFFFFFFF)

    def open_ahead(self) -> None:
        """Open it now if there is room, so that workers forked later need not each do so."""
        if self not in _OPEN and len(_OPEN) < _capacity():
            self._open()

    def _open(self) -> "_Descriptor":
        with _opening:
            while len(_OPEN) >= _capacity():
                del _OPEN[next(iter(_OPEN))]
            try:
                descriptor = _OPEN[self] = _Descriptor(os.open(self.path, os.O_RDONLY | getattr(os, "O_BINARY", 0)))
            except OSError as error:
                raise InputError(f"{self.path}: this part of the cache cannot be read ({error.strerror}).") from None
        return descriptor


class _Descriptor:
    """Closes with its last reference, so never under a thread that is reading from it."""

    def __init__(self, number: int) -> None:
        self._number, self._close, self._seeking = number, os.close, threading.Lock()

    def read_into(self, buffer: bytearray, offset: int) -> int:
        """Return how many bytes there were. Forked workers share a file's position, so it is not used."""
        if hasattr(os, "preadv"):
            return os.preadv(self._number, [buffer], offset)
        with self._seeking, io.FileIO(self._number, closefd=False) as file:  # Windows, which does not fork
            file.seek(offset)
            return file.readinto(buffer) or 0

    def __del__(self) -> None:
        self._close(self._number)


_OPEN: WeakKeyDictionary[ArrayFile, _Descriptor] = WeakKeyDictionary()
_opening = threading.Lock()


def _capacity() -> int:
    """How many may be open. The usual soft limit of 1,024 is raised when it is reached, as far as the system allows."""
    if sys.platform == "win32":
        return 256
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, hard = (limit if 0 <= limit < 2 * _MOST_OPEN else 2 * _MOST_OPEN for limit in limits)
    if len(_OPEN) >= soft // 2 and soft < hard:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(2 * soft, hard), limits[1]))
            soft = min(2 * soft, hard)
    return soft // 2


@cache
def _header(row: np.dtype, n_rows: int) -> bytes:
    header, described = io.BytesIO(), np.lib.format.dtype_to_descr(row.base)
    np.lib.format.write_array_header_1_0(
        header, {"descr": described, "fortran_order": False, "shape": (n_rows, *row.shape)}
    )
    return header.getvalue()
