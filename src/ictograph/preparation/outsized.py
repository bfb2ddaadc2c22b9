"""Finding intracranial contacts that are out of all proportion, and telling faulty ones from a loud onset zone.

Size alone cannot tell them apart. A seizure or a spike is brief, so only the usual deflection outside seizures counts.
Loud tissue is loud in the EEG's own band, and shows on the contacts beside it; a fault is drift or hum, or is alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.signal

from ictograph.preparation.electrodes import are_bipolar, place_of
from ictograph.recordings.recording import Recording
from ictograph.recordings.spans import without

OUTSIZED = 10.0
"""Times the median contact. Sound contacts of the real excerpts reach 6, in a seizure."""
BEYOND_TISSUE = 100.0
MIN_SHARE = 0.2
"""Of the pieces that are looked at."""
MIN_CONTACTS = 8
_FRACTION = 0.25
"""Of a contact's excess. With less in the EEG's band it is no EEG, and with less on each neighbour it is alone."""
_EEG_BAND = (2.0, 40.0)
_PIECE_SECONDS = 5.0
_PIECES = 24
_SEIZURE_SECONDS = 300.0


@dataclass(frozen=True)
class Outsized:
    """A contact that is far larger than the rest."""

    name: str
    factor: float
    """Its deflection over the median contact's, while it is outsized."""
    faulty: bool
    reason: str
    """Why it cannot be the brain, or why it may be."""

    def __str__(self) -> str:
        return f"{self.name} ({self.factor:.0f} times the median contact, {self.reason})"


def find_outsized(recording: Recording) -> list[Outsized]:
    """Look at up to two minutes, spread over the time outside seizures. Contacts marked bad take no part."""
    names = [name for name in recording.channels if name not in recording.bads]
    if len(names) < MIN_CONTACTS or recording.sfreq <= 2 * _EEG_BAND[1]:
        return []
    calm = _pieces(_outside_seizures(recording), recording.sfreq)
    pieces = calm or _pieces(recording.unbroken_samples(), recording.sfreq)
    if not pieces:
        return []
    shares_reference = not are_bipolar(names, recording.references)
    measured = [_sizes(recording.read(*piece, names), recording.sfreq, shares_reference) for piece in pieces]
    sizes, in_band = np.transpose(measured, (1, 0, 2))

    found = []
    for index in np.flatnonzero((sizes >= OUTSIZED).mean(axis=0) >= MIN_SHARE).tolist():
        during = sizes[:, index] >= OUTSIZED
        typical = np.median(sizes[during], axis=0)
        band = float(np.median(in_band[during, index]))
        # In a seizure, one contact may well be loud alone.
        beside = typical[_beside(index, names)].max() if calm else np.inf
        found.append(Outsized(names[index], float(typical[index]), *_judged(typical, index, band, beside)))
    return found


def _judged(sizes: np.ndarray, index: int, in_band: float, beside: float) -> tuple[bool, str]:
    """Whether one of (contacts,) sizes is a fault, given its size in the EEG's band and its largest neighbour's."""
    lower, upper = np.quantile(sizes[sizes > 0], [0.25, 0.75])
    if upper > OUTSIZED * lower:
        return False, "though the contacts have no common scale"
    if in_band < _FRACTION * sizes[index]:
        return True, "by drift or noise"
    if sizes[index] >= BEYOND_TISSUE:
        return True, "more than tissue gives"
    if beside < _FRACTION * sizes[index]:
        return True, "unlike its neighbours"
    return False, "but it may be the brain"


def _outside_seizures(recording: Recording) -> list[tuple[int, int]]:
    seconds = ((onset, onset + _SEIZURE_SECONDS if end is None else end) for onset, end in recording.seizures or ())
    samples = [(round(onset * recording.sfreq), round(end * recording.sfreq)) for onset, end in seconds]
    return without(recording.unbroken_samples(), sorted(samples))


def _pieces(runs: Sequence[tuple[int, int]], sfreq: float) -> list[tuple[int, int]]:
    """Equal pieces, spread evenly. Under two seconds say too little: they may be the start of a seizure."""
    longest = max((stop - start for start, stop in runs), default=0)
    length = min(round(_PIECE_SECONDS * sfreq), longest)
    if length < 2 * sfreq:
        return []
    starts = [first for start, stop in runs for first in range(start, stop - length + 1, length)]
    chosen = np.unique(np.linspace(0, len(starts) - 1, _PIECES).round().astype(int))
    return [(starts[index], starts[index] + length) for index in chosen]


def _sizes(signal: np.ndarray, sfreq: float, shares_reference: bool) -> np.ndarray:
    """Map (contacts, samples) to (2, contacts): deflections against the median contact's, in all and in the band."""
    sizes = np.zeros((2, len(signal)))
    working = np.isfinite(signal).all(axis=1) & (signal != signal[:, :1]).any(axis=1)
    if working.sum() < MIN_CONTACTS:
        return sizes
    # Every few samples give the same medians, and what folds into the band is as much a fault there.
    step = max(int(sfreq // 250), 1)
    signal = signal[working, ::step].astype(float)
    signal -= np.median(signal, axis=1, keepdims=True)
    if shares_reference:
        signal -= np.median(signal, axis=0)
    band = scipy.signal.butter(4, _EEG_BAND, "bandpass", fs=sfreq / step, output="sos")
    for row, traces in zip(sizes, (signal, scipy.signal.sosfiltfilt(band, signal)), strict=True):
        deflections = np.median(np.abs(traces), axis=1)
        row[working] = deflections / (np.median(deflections) or np.inf)
    return sizes


def _beside(index: int, names: Sequence[str]) -> list[int]:
    """The other contacts of its electrode, any of which may touch it on a grid. Without one, all others."""
    electrodes = [(place_of(name) or (name,))[0] for name in names]
    others = [other for other in range(len(names)) if other != index]
    return [other for other in others if electrodes[other] == electrodes[index]] or others
