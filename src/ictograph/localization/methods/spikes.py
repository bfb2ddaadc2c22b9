"""The rate of interictal spikes, by the detector of Janca et al. (2015) as brainmaze-eeg implements it."""

from dataclasses import dataclass

import numpy as np
from brainmaze_eeg.spikes import detect_spikes_janca

from ictograph.localization.contacts import Contacts
from ictograph.localization.features.rates import Envelope, RateMethod
from ictograph.localization.method import Evidence

BAND = (10.0, 60.0)
BACKGROUND_SECONDS = 5.0
USABLE = 0.45
"""The share of the sampling rate up to which a band may reach."""


def background_seconds(signal: np.ndarray, sfreq: float) -> float:
    """The window of the detector's background, which must fit into the signal."""
    return min(BACKGROUND_SECONDS, 0.9 * len(signal) / sfreq)


@dataclass(frozen=True)
class Spikes(RateMethod):
    """Counts the peaks of the 10–60 Hz envelope that stand out from a log-normal model of the seconds around them."""

    name = "spikes"
    kind = "spike"
    band = BAND

    threshold: float = 3.65
    """In multiples of the background's mode plus its median: the paper's k₁."""

    def examine(self, contacts: Contacts) -> Evidence:
        if (highest := USABLE * contacts.sfreq) < BAND[1]:
            contacts.note(f"its sampling rate of {contacts.sfreq:g} Hz cuts the spikes' band off at {highest:g} Hz.")
        return super().examine(contacts)

    def detect(self, signal: np.ndarray, contacts: Contacts) -> np.ndarray:
        highest, mains = USABLE * contacts.sfreq, contacts.mains
        peaks, details = detect_spikes_janca(
            signal - signal.mean(),
            contacts.sfreq,
            band=(BAND[0], min(BAND[1], highest)),
            powerline=mains if mains and mains < highest else None,
            window_s=background_seconds(signal, contacts.sfreq),
            threshold=self.threshold,
            return_details=True,
        )
        envelope = Envelope(details["envelope"], details["fs_analysis"])
        return envelope.events(envelope.places(peaks / contacts.sfreq))
