"""Signal in 16 bits a sample: each second of each channel as whole multiples of a step of its own.

The error is at most 1 / 65,534 of that second's peak, whatever the unit, and zero stays zero. Half-precision floats
would take the same room, round large values 32 times as coarsely, and end at 65,504 µV.
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
import torch

_LEVELS = 32767
_LARGEST = 1e38  # so that no rounding can carry a value beyond float32


@cache
def second_type(n_chans: int, sfreq: int) -> np.dtype:
    """One packed second."""
    return np.dtype([("step", "<f4", (n_chans, 1)), ("multiples", "<i2", (n_chans, sfreq))])


def pack(chunks: Iterable[np.ndarray], sfreq: int) -> Iterator[np.ndarray]:
    """Map consecutive (channels, samples), cut anywhere, to arrays of packed seconds."""
    left = None
    for chunk in chunks:
        samples = chunk if left is None or not left.size else np.hstack([left, chunk])
        n_seconds = samples.shape[1] // sfreq
        whole, left = np.hsplit(samples, [n_seconds * sfreq])
        seconds = whole.reshape(len(whole), n_seconds, sfreq).transpose(1, 0, 2)
        if not (np.abs(seconds) <= _LARGEST).all():
            seconds = np.nan_to_num(seconds).clip(-_LARGEST, _LARGEST)
        packed = np.empty(n_seconds, second_type(len(whole), sfreq))
        packed["step"] = np.abs(seconds).max(axis=2, keepdims=True) / _LEVELS
        # A filter that rings down on a flat channel passes through numbers too small to divide by.
        packed["step"][packed["step"] < np.finfo(np.float32).tiny] = 0
        packed["multiples"] = np.rint(seconds / np.where(packed["step"], packed["step"], 1))
        yield packed


def unpack(packed: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Map packed (..., seconds) to float32 (..., channels, samples), in a contiguous ``out`` if that is given."""
    multiples, steps = packed["multiples"].swapaxes(-3, -2), packed["step"].swapaxes(-3, -2)
    if out is None:
        out = np.empty((*multiples.shape[:-2], packed.shape[-1] * multiples.shape[-1]), np.float32)
    torch.from_numpy(out).view(multiples.shape).copy_(torch.from_numpy(multiples)).mul_(torch.from_numpy(steps))
    return out
