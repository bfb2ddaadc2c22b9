"""The epileptogenicity index (Bartolomei et al. 2008): the onset zone turns to fast activity first, and most."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy.signal

from ictograph.localization.contacts import Contacts
from ictograph.localization.features.onsets import OnsetMethod, read_segment
from ictograph.localization.method import Evidence

SLOW = (3.5, 12.4)
FAST = (12.4, 97.0)
GAMMA = (30.0, 97.0)
STEP = 0.125
SUMMED_SECONDS = 5.0
DELAY_OFFSET = 1.0
CEILING = 10.0


def page_hinkley(series: np.ndarray, bias: float, threshold: float, earliest: int = 1) -> int | None:
    """The index, from ``earliest`` on, at which a series first rises for good above its running mean, or None."""
    running_mean = np.cumsum(series) / np.arange(1, len(series) + 1)
    drift = np.cumsum(series - running_mean - bias)[earliest - 1 :]
    alarms = np.flatnonzero(drift - np.minimum.accumulate(drift) > threshold)
    return int(drift[: alarms[0]].argmin()) + earliest if len(alarms) else None


def epileptogenicity_index(ratios: np.ndarray, rises: list[int | None], step: float) -> np.ndarray:
    """Scale each contact's summed energy ratio by its delay; ``ratios`` is (contacts, windows ``step`` s apart)."""
    earliest = min((rise for rise in rises if rise is not None), default=0)
    index = np.zeros(len(ratios))
    for contact, rise in enumerate(rises):
        if rise is not None:
            summed = ratios[contact, rise : rise + round(SUMMED_SECONDS / step)].sum()
            index[contact] = summed / ((rise - earliest) * step + DELAY_OFFSET)
    return index / (index.max() or 1)


@dataclass(frozen=True)
class Epileptogenicity(OnsetMethod):
    """From 1 for the most epileptogenic contact to 0 for one whose energy ratio never rises."""

    name = "epileptogenicity"
    may_be_zero = ("bias",)

    window_seconds: float = 0.5
    before_seconds: float = 5.0
    after_seconds: float = 15.0
    bias: float = 1.0
    """Page-Hinkley's ν, in multiples of the contact's median ratio before onset."""
    threshold: float = 30.0
    """Page-Hinkley's λ, in the same unit."""
    first_threshold: float | None = 100.0
    """The λ that some contact must pass before any counts. Among a hundred, one passes ``threshold`` by chance."""
    rise: Literal["gamma", "fast", "ratio"] = "gamma"
    """With ``fast``, the ratio counts only as far as fast energy has grown too, and only up to ``CEILING``.

    With ``gamma``, growth above 30 Hz will also do: a low-voltage onset loses more below that than it gains above.
    """

    def examine_onset(self, contacts: Contacts, onset: float) -> Evidence:
        window = max(self.window_seconds, 2 * STEP)
        wanted = (max(self.before_seconds, window + STEP), max(self.after_seconds, window))
        segment = read_segment(contacts, onset, wanted, (window + STEP, window), lowpass=100)
        lags, windows = segment.windows(window, STEP, int(wanted[0] / STEP), int((wanted[1] - window) / STEP))
        hz, power = scipy.signal.periodogram(windows, segment.sfreq, "hann")
        fast, slow, gamma = (power[..., (hz >= low) & (hz < high)].sum(axis=2).T for low, high in (FAST, SLOW, GAMMA))
        ratios = fast / slow

        def over_baseline(values: np.ndarray) -> np.ndarray:
            """So that one bias and one threshold serve all contacts."""
            return values / np.median(values[:, lags <= STEP / 2 - window], axis=1, keepdims=True)

        tested = over_baseline(ratios)
        if self.rise != "ratio":
            # In calm EEG the ratio leaps whenever the slow waves pause, and one spike can outweigh seconds of seizure.
            growth = np.maximum(over_baseline(fast), over_baseline(gamma) if self.rise == "gamma" else 0)
            tested = np.minimum(tested, growth).clip(max=CEILING)
        rises = self.rises(tested)
        detections = {
            name: onset + lags[rise] + window / 2
            for name, rise in zip(segment.channels, rises, strict=True)
            if rise is not None
        }
        if not detections:
            contacts.note(
                f"no contact turns to lasting fast activity near {onset:g} s, so every index is 0. "
                "If the signal shows that one does, lower method.first_threshold= and method.threshold=."
            )
        course = replace(segment.course("Energy ratio", lags, ratios.T), detections=detections)
        return Evidence(segment.channels, epileptogenicity_index(ratios, rises, STEP), (course,))

    def rises(self, series: np.ndarray) -> list[int | None]:
        """Where each row of (contacts, windows) rises, if it does. No rise precedes the first that is beyond doubt."""
        sure = [page_hinkley(row, self.bias, max(self.first_threshold or 0, self.threshold)) for row in series]
        first = min((rise for rise in sure if rise is not None), default=None)
        return sure if first is None else [page_hinkley(row, self.bias, self.threshold, first) for row in series]
