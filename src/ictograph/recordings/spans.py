"""Stretches of time as (start, end), in seconds or in samples."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

Time = TypeVar("Time", int, float)


def merged(spans: Iterable[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """In order. Those that overlap or touch become one."""
    found: list[tuple[Time, Time]] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def without(spans: Iterable[tuple[Time, Time]], holes: Sequence[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    """The ``holes`` are in order."""
    left = []
    for start, end in spans:
        for first, last in holes:
            if first < end and last > start:
                left += [(start, first)] * (first > start)
                start = last
        left += [(start, end)] * (start < end or not holes)
    return left
