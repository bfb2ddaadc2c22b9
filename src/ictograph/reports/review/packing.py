"""Arrays as short text, in the forms that ``review-data.js`` unpacks."""

import base64
import zlib

import numpy as np

_NO_PROBABILITY = 255
_NO_SAMPLE = -32768


def percent(probabilities: np.ndarray) -> np.ndarray:
    """One byte for each probability, with a value of its own for NaN."""
    return np.where(np.isfinite(probabilities), np.rint(100 * probabilities), _NO_PROBABILITY).astype(np.uint8)


def as_text(data: np.ndarray | bytes) -> str:
    """Base64, which needs no escaping in JSON or in HTML."""
    return base64.b64encode(bytes(data)).decode()


def pack_eeg(microvolts: np.ndarray, shades: np.ndarray) -> str:
    """Deflate (channels, samples) to the nearest microvolt, followed by (seconds, channels) bytes."""
    whole = np.where(np.isfinite(microvolts), np.rint(microvolts).clip(-32767, 32767), _NO_SAMPLE).astype(np.int16)
    # Neighbouring samples differ little, so with the sign in the lowest bit nearly every high byte is zero.
    # Differences that overflow wrap round, and wrap back when they are summed.
    steps = np.diff(whole.ravel(), prepend=np.int16(0))
    low, high = ((steps << 1) ^ (steps >> 15)).astype("<i2").view(np.uint8).reshape(-1, 2).T
    # EEG has no repeats worth searching for, and not searching is several times as fast.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = deflater.compress(low.tobytes() + high.tobytes() + shades.astype(np.uint8).tobytes())
    return as_text(packed + deflater.flush())
