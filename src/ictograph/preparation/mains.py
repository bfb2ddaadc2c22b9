"""Which mains frequency a recording was made under."""

from functools import lru_cache

import numpy as np

from ictograph.recordings.recording import Recording

CANDIDATES = (50.0, 60.0)
PIECE_SECONDS = 2.0
MIN_PROMINENCE = 3.0
"""How many times the power of the neighbouring frequencies a peak must reach."""


def mains_frequency(recording: Recording) -> float | None:
    """The stated mains frequency in Hz, else 50 or 60 as the spectrum shows, or None where neither stands out."""
    if recording.line_freq is not None:
        return recording.line_freq
    pieces = [piece for piece in recording.glimpses(PIECE_SECONDS, count=12) if piece.shape[1] >= recording.sfreq]
    candidates = [mains for mains in CANDIDATES if mains + 1 < recording.sfreq / 2]
    if not pieces or not candidates:
        return None
    frequencies, waves = _waves(pieces[0].shape[1], recording.sfreq)
    with np.errstate(invalid="ignore"):
        parts = np.concatenate([(piece @ waves)[np.ptp(piece, axis=1) > 0] for piece in pieces])
    power = np.square(parts[np.isfinite(parts).all(axis=1)]).reshape(-1, 2, len(frequencies)).sum(axis=1)
    if not len(power):
        return None
    # A mean of logarithms, so that one loud channel or moment does not decide.
    level = np.log(power + np.finfo(float).tiny).mean(axis=0)

    def prominence(mains: float) -> float:
        distance = np.abs(frequencies - mains)
        return float(np.exp(level[distance <= 0.5].max() - np.median(level[(distance >= 2) & (distance <= 5)])))

    best = max(candidates, key=prominence)
    # The fewer spectra are averaged, the higher a peak that chance alone can raise.
    return best if prominence(best) >= max(MIN_PROMINENCE, np.exp(5 / np.sqrt(len(power)))) else None


@lru_cache(maxsize=8)
def _waves(length: int, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """The Fourier frequencies near the mains, and their tapered cosines and then sines, which ignore an offset."""
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    frequencies = frequencies[(frequencies >= min(CANDIDATES) - 6) & (frequencies <= max(CANDIDATES) + 6)]
    angles = 2 * np.pi * np.outer(np.arange(length) / sfreq, frequencies)
    waves = np.hstack([np.cos(angles), np.sin(angles)]) * np.hanning(length)[:, None]
    return frequencies, waves - waves.mean(axis=0)
