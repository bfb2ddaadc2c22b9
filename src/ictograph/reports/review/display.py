"""The EEG as a reader expects to see it: the net's montage, through the filters of a clinical machine."""

from collections.abc import Sequence
from copy import deepcopy
from functools import lru_cache

import numpy as np
import scipy.signal

from ictograph.preparation.mains import CANDIDATES, mains_frequency
from ictograph.preparation.montage import Montage, Terms, derive
from ictograph.preparation.preparer import Preparation, Preparer
from ictograph.recordings import Recording

SFREQ = 200
HIGHPASS, LOWPASS = 0.5, 70
_SETTLING_SECONDS = 3


class Display:
    """Reads any few seconds of one recording. Pieces read apart join without a seam."""

    def __init__(self, recording: Recording, channels: Sequence[str], montage: Montage | None = None) -> None:
        good = [label for label in recording.channels if label not in recording.bads]
        self._montage = montage or derive(good, channels, recording.references)
        self._recording, self._runs, self._mains = recording, recording.unbroken_samples(), mains_frequency(recording)
        self._lowpass = scipy.signal.butter(2, LOWPASS, fs=SFREQ, output="sos")

    @property
    def filters(self) -> str:
        """What was done to the signal, for a caption."""
        notches = [f"{hz:g}" for hz in ([self._mains] if self._mains else CANDIDATES) if hz < SFREQ / 2]
        notch = f"notch {' and '.join(notches)} Hz" if notches else "no notch"
        return f"High-pass {HIGHPASS:g} Hz, low-pass {LOWPASS:g} Hz, {notch}; recorded at {self._recording.sfreq:g} Hz"

    def read(self, start: int, stop: int) -> np.ndarray:
        """Seconds ``start:stop`` as (channels, samples) in microvolts at ``SFREQ``. What was not recorded is NaN."""
        sfreq, shown = self._recording.sfreq, np.full((len(self._montage.channels), (stop - start) * SFREQ), np.nan)
        # The resampler looks a little ahead.
        earliest, latest = round((start - _SETTLING_SECONDS) * sfreq), round((stop + 1) * sfreq)
        # Each run between pauses is filtered on its own, or the jump from one to the next would pass for a slow wave.
        for first, last in self._runs:
            if first < latest and last > earliest:
                signal = self._filtered(max(first, earliest), min(last, latest), afresh=first > earliest)
                at = round(max(first, earliest) / sfreq * SFREQ) - start * SFREQ
                piece = signal[:, max(-at, 0) : max(shown.shape[1] - at, 0)]
                shown[:, max(at, 0) : max(at, 0) + piece.shape[1]] = piece
        shown[[not terms for terms in self._montage.terms.values()]] = np.nan
        return shown

    def _filtered(self, first: int, last: int, afresh: bool) -> np.ndarray:
        """The file's samples ``first:last``, which have no pause among them. ``afresh`` says that none come before."""
        sfreq, montage = self._recording.sfreq, self._montage
        samples = self._recording.read(first, last, montage.inputs)
        # The filters then settle on repeats of the first second, in which the mains hum comes full circle.
        lead = _SETTLING_SECONDS if afresh else 0
        repeats = np.arange(-round(lead * sfreq), 0) % min(round(sfreq), samples.shape[1])
        samples = np.hstack([samples[:, repeats], samples])
        lost = ~np.isfinite(samples)
        # A channel that begins lost must not step from nothing to its amplifier's offset.
        samples[:, 0] = np.nan_to_num(samples[np.arange(len(samples)), lost.argmin(axis=1)])
        preparer = deepcopy(_unused_preparer(tuple(montage.terms.items()), sfreq, self._mains))
        signal = scipy.signal.sosfilt(self._lowpass, np.hstack([preparer.push(samples), preparer.flush()]))
        if lost.any():
            nearest = np.minimum(np.arange(signal.shape[1]) * sfreq / SFREQ, lost.shape[1] - 1).astype(int)
            signal += montage.apply(np.where(lost[:, nearest], np.nan, 0))
        return signal[:, lead * SFREQ :]


@lru_cache(maxsize=8)
def _unused_preparer(terms: tuple[tuple[str, Terms], ...], sfreq: float, mains: float | None) -> Preparer:
    """One to copy, since designing the resampler takes as long as running it over a page."""
    return Preparer(Preparation(sfreq=SFREQ, highpass=HIGHPASS), Montage(dict(terms)), sfreq, mains)
