"""Which contacts spike all the time, and so have no quiet epoch to be compared with."""

import numpy as np
import scipy.signal

from ictograph.localization.contacts import Contacts, lost_samples
from ictograph.localization.features.band_power import BandPowers, pieces

BANDS = ((14.0, 45.0), (4.0, 45.0))
"""Of spikes and of sharp waves, below the mains."""
SHARE = 0.75
"""Of a contact's epochs."""
PEAKED = 2.0
"""Times the calmer contacts. Those of the real excerpts that do not spike stay below it."""
_RUNS = 4
_RUN_EPOCHS = 10


def spiking_throughout(contacts: Contacts, powers: BandPowers, epoch_seconds: float) -> np.ndarray:
    """Mark those of ``powers.channels`` in which most epochs have a peak that towers over the rest of the epoch.

    Each epoch is set against itself, so that a contact's gain does not matter. A sample of the epochs is enough.
    """
    length = round(epoch_seconds * contacts.sfreq)
    epochs = np.rint(powers.times * contacts.sfreq / length).astype(int)
    firsts = np.linspace(0, max(len(epochs) - _RUN_EPOCHS, 0), _RUNS).astype(int)
    sample = epochs[np.unique(firsts[:, None] + np.arange(min(_RUN_EPOCHS, len(epochs))))]
    rows = [contacts.names.index(name) for name in powers.channels]
    signals = (signal[rows] for _, signal in pieces(contacts, sample, length, _RUN_EPOCHS))
    peaks = np.concatenate([_peakedness(signal, contacts.sfreq, contacts.mains) for signal in signals], axis=2)
    usual = np.quantile(peaks, 1 - SHARE, axis=2)
    working = (usual > 0).min(axis=0)
    if not working.any():
        return working
    # The lower quartile, since most of a small implant may spike.
    calm = np.quantile(usual[:, working], 0.25, axis=1, keepdims=True)
    return (usual > PEAKED * calm).max(axis=0)


def _peakedness(signal: np.ndarray, sfreq: float, mains: float | None) -> np.ndarray:
    """Map consecutive (contacts, epochs, samples) to (bands, contacts, epochs): the envelope's peak over its quartile.

    It is 0 for an epoch with lost samples.
    """
    lost = lost_samples(signal, sfreq).max(axis=-1)
    step = max(int(sfreq // 200), 1)
    # Filtered one by one, each epoch would ring at its edges like a spike.
    joined = np.where(lost[..., None], 0, signal)[..., : signal.shape[-1] // step * step]
    joined = joined.reshape(len(signal), -1, step).mean(axis=-1)
    rate, ratios = sfreq / step, []
    notch = [np.concatenate(scipy.signal.iirnotch(mains, 5, rate))] if mains and mains < rate / 2 else []
    for band in BANDS:
        sections = np.vstack([scipy.signal.butter(2, band, "bandpass", fs=rate, output="sos"), *notch])
        filtered = scipy.signal.sosfiltfilt(sections, joined, padtype="even")
        envelope = np.abs(scipy.signal.hilbert(filtered)).reshape(*lost.shape, -1)
        floor = np.quantile(envelope, 0.25, axis=-1)
        ratios.append(envelope.max(axis=-1) / np.where(lost | (floor == 0), np.inf, floor))
    return np.array(ratios)
