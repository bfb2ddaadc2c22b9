"""The map that clinicians know best: where fast activity grows at onset."""

from dataclasses import dataclass

import numpy as np
import scipy.signal

from ictograph.localization.contacts import Contacts, Unsuitable
from ictograph.localization.features.onsets import OnsetMethod, read_segment
from ictograph.localization.method import Evidence

WINDOW = 0.25
GUARD = 2.0
"""The last seconds before a mark may be seizure already, and are no baseline where there are enough others."""


@dataclass(frozen=True)
class FastPower(OnsetMethod):
    """A contact's mean power in the band after the onset, over its own median before it. Calm EEG gives about 1."""

    name = "fast_power"

    low: float = 30.0
    high: float = 100.0
    before_seconds: float = 20.0
    after_seconds: float = 10.0

    def examine_onset(self, contacts: Contacts, onset: float) -> Evidence:
        wanted = (max(self.before_seconds, 2 * WINDOW), max(self.after_seconds, WINDOW))
        # Files often begin only some seconds before the onset, which is no cause for a note.
        segment = read_segment(contacts, onset, wanted, (2 * WINDOW, WINDOW), None, enough=(2 * GUARD, wanted[1]))
        step = WINDOW / 2
        lags, windows = segment.windows(WINDOW, step, int(wanted[0] / step), int(wanted[1] / step) - 2)
        hz, density = scipy.signal.periodogram(windows, segment.sfreq, "hann")
        band = (hz >= self.low) & (hz <= self.high)
        if not band.any():
            raise Unsuitable(
                f"at a sampling rate of {contacts.sfreq:g} Hz it has no frequency from method.low={self.low:g} to "
                f"method.high={self.high:g}."
            )
        power = density[..., band].sum(axis=2)
        # The median looks between spikes, with which an onset zone would otherwise raise its own baseline.
        baseline = np.median(power[lags <= max(-GUARD - WINDOW, lags[0] / 2)], axis=0)
        relative = power / baseline
        course = segment.course(f"{self.low:g}–{self.high:g} Hz over baseline (dB)", lags, 10 * np.log10(relative))
        return Evidence(segment.channels, relative[lags >= 0].mean(axis=0), (course,))
