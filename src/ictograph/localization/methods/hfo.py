"""The rates of ripples and fast ripples: the spike detector's envelope in their bands, keeping only what lasts."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.ndimage
from brainmaze_eeg.spikes import detect_spikes_janca

from ictograph.localization.contacts import Contacts, Unsuitable
from ictograph.localization.features.rates import Envelope, RateMethod
from ictograph.localization.method import Evidence
from ictograph.localization.methods.spikes import USABLE, background_seconds

BANDS = {"ripple": (80.0, 250.0), "fast_ripple": (250.0, 500.0)}
MIN_SFREQ = {"ripple": 400.0, "fast_ripple": 1000.0}
MERGED_SECONDS = 0.02


@dataclass(frozen=True)
class Ripples(RateMethod):
    """Counts the bursts of ripples or fast ripples whose envelope stands out from the seconds around them."""

    name = "hfo"
    may_be_zero = ("min_seconds", "margin_seconds")

    threshold: float = 1.75
    """In multiples of the background's mode plus its median."""
    min_seconds: float = 0.03
    """How long the envelope must stay near its peak. A sharp transient rings in the band too, but for less."""
    level: Literal["held", "peak"] = "held"
    """What must pass the threshold: the envelope's median over ``min_seconds``, or its peak.

    Noise has high peaks but holds no level, so the first allows a far lower threshold.
    """
    oscillation: Literal["ripple", "fast_ripple"] = "ripple"

    @property
    def kind(self) -> str:
        return self.oscillation

    @property
    def band(self) -> tuple[float, float]:
        return BANDS[self.oscillation]

    def examine(self, contacts: Contacts) -> Evidence:
        if contacts.sfreq < MIN_SFREQ[self.kind]:
            raise Unsuitable(
                f"its sampling rate of {contacts.sfreq:g} Hz is too low to show {self.events}. Export it at "
                f"{MIN_SFREQ[self.kind]:g} Hz or more, and better at {4 * self.band[1]:g}, or use method=spikes."
            )
        if (highest := USABLE * contacts.sfreq) < self.band[1]:
            contacts.note(
                f"its sampling rate of {contacts.sfreq:g} Hz cuts the {self.events}' band off at {highest:g} Hz."
            )
        return super().examine(contacts)

    def detect(self, signal: np.ndarray, contacts: Contacts) -> np.ndarray:
        highest, mains = min(self.band[1], USABLE * contacts.sfreq), contacts.mains
        peaks, details = detect_spikes_janca(
            signal - signal.mean(),
            contacts.sfreq,
            preset="ripple",
            band=(self.band[0], highest),
            target_fs=4 * self.band[1],
            powerline=mains,
            notch_harmonics=int(highest // mains) if mains else 1,
            window_s=background_seconds(signal, contacts.sfreq),
            threshold=self.threshold,
            return_details=True,
        )
        envelope = Envelope(details["envelope"], details["fs_analysis"])
        length = max(round(self.min_seconds * envelope.sfreq), 1)
        if self.level == "held":
            return envelope.events(_held(envelope, details["threshold"], length | 1))
        places = envelope.places(peaks / contacts.sfreq)
        # The highest level that the envelope keeps for a whole stretch of this length around each sample.
        kept = scipy.ndimage.grey_opening(envelope.values, length, mode="constant")
        return envelope.events(places[kept[places] >= envelope.values[places] / 2])


def _held(envelope: Envelope, threshold: np.ndarray, length: int) -> np.ndarray:
    """The middle of each burst whose running median passes the threshold, and is half its peak or more."""
    level = scipy.ndimage.median_filter(envelope.values, length, mode="constant")
    peak = scipy.ndimage.maximum_filter1d(envelope.values, 2 * length)
    above = scipy.ndimage.binary_closing(level > threshold, np.ones(round(MERGED_SECONDS * envelope.sfreq)))
    bursts = (burst for (burst,) in scipy.ndimage.find_objects(scipy.ndimage.label(above)[0]))
    lasting = [burst for burst in bursts if level[burst].max() >= peak[burst].max() / 2]
    return np.array([burst.start + envelope.values[burst].argmax() for burst in lasting], dtype=int)
