"""Cutting an unbroken run of seconds into the overlapping windows of a sequence net.

``train``, ``evaluate``, ``detect`` and streams all cut it here, and so give one second the same window.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np


class Tile(NamedTuple):
    """Seconds ``start:stop`` of a run, judged from the window that begins ``lead`` seconds before them."""

    start: int
    stop: int
    lead: int


class Tiling(NamedTuple):
    """Each window gives ``stride`` seconds their logits, and reaches ``ahead`` seconds beyond them."""

    window: int
    stride: int
    ahead: int

    @property
    def lead(self) -> int:
        """The seconds of a window before those that it judges."""
        return self.window - self.stride - self.ahead

    @property
    def lag(self) -> int:
        """The longest that a second waits for the end of its window."""
        return self.stride - 1 + self.ahead

    def tiles(self, start: int, stop: int) -> Iterator[Tile]:
        """Cover seconds ``start:stop`` once. The windows lie on a grid from the run's start, whatever is asked for."""
        for edge in range(start - start % self.stride, stop, self.stride):
            first = max(edge, start)
            yield Tile(first, min(edge + self.stride, stop), self.lead + first - edge)


def read_window(
    read: Callable[[int, int], np.ndarray], start: int, seconds: int, run: tuple[int, int], sfreq: int
) -> np.ndarray:
    """Return (channels, samples) from second ``start`` on. What lies outside the ``run`` is a reflection of the rest.

    ``read`` maps a start and a stop in seconds to (channels, samples).
    """
    first, last = max(start, run[0]), min(start + seconds, run[1])
    lacking = (first - start) * sfreq, (start + seconds - last) * sfreq
    return np.pad(read(first, last), ((0, 0), lacking), "reflect") if any(lacking) else read(first, last)


def lead_in(opening: np.ndarray, n_times: int) -> np.ndarray:
    """Make up the samples before a causal net's first second, by reflecting a run's (channels, samples) opening."""
    return np.pad(opening, ((0, 0), (n_times, 0)), "reflect")[:, :n_times]
