"""When a seizure shows in each contact, and so where its electrographic onset lies."""

from dataclasses import dataclass

import numpy as np
import scipy.ndimage
import scipy.signal

from ictograph.localization.contacts import Contacts
from ictograph.localization.features.onsets import read_segment

STEP = 0.125
BANDS = ((4.0, 30.0), (30.0, 100.0))
"""Rhythmic discharges, and low-voltage fast activity, which may lower the first band as it raises the second."""
RISE = 2.5
"""Times a contact's own amplitude in the baseline."""
LASTING_SECONDS = 3.0
LASTING_SHARE = 0.8
SURE_RISE = 6.0
SURE_SECONDS = 4.0
"""A contact that holds this rise for so long seizes. Runs of rhythm in the calm excerpts reach 5.5."""
BRIDGED_SHARE = 1 / 3
"""Bursts belong to the seizure for as long as they fill this much of the time up to it."""
BASELINE_SECONDS = 15.0
MIN_BASELINE_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class Recruitment:
    """How far each contact has risen above its baseline, around one mark."""

    channels: tuple[str, ...]
    times: np.ndarray
    """Each step's start, in seconds from the start of the recording."""
    rise: np.ndarray
    """(channels, steps): the amplitude over the baseline's, in whichever band that is higher."""
    raised: np.ndarray
    """(channels, steps): whether that is enough, and more than the contact's own spikes gave before."""

    def onset(self, earliest: float = -np.inf) -> tuple[str, float] | None:
        """The first to join of the contacts that seize beyond doubt, and when."""
        held = scipy.ndimage.median_filter(self.rise, (1, round(SURE_SECONDS / STEP) | 1), mode="constant")
        sure = {name for name, own in zip(self.channels, held, strict=True) if own.max() >= SURE_RISE}
        return next((join for join in self.joins(earliest).items() if join[0] in sure), None)

    def lasts(self, start: float, stop: float) -> bool:
        """Whether some contact stays raised for most of this time."""
        during = self.rise[:, (self.times >= start) & (self.times <= stop)]
        return bool(during.size and (during >= RISE).mean(axis=1).max() >= LASTING_SHARE)

    def joins(self, earliest: float = -np.inf) -> dict[str, float]:
        """When each contact that shows lasting activity began to, earliest first."""
        length = round(LASTING_SECONDS / STEP)
        joins: dict[str, float] = {}
        if len(self.times) < length:
            return joins
        for name, raised in zip(self.channels, self.raised, strict=True):
            shares = np.lib.stride_tricks.sliding_window_view(raised, length).mean(axis=1)
            lasting = (shares >= LASTING_SHARE) & raised[: len(shares)] & (self.times[: len(shares)] >= earliest)
            if lasting.any():
                # The likeliest change point: from it on, the raised steps outweigh the others the most.
                gains = np.cumsum(raised[lasting.argmax() :: -1] - BRIDGED_SHARE)
                joins[name] = float(self.times[lasting.argmax() - gains.argmax()])
        return dict(sorted(joins.items(), key=lambda join: join[1]))


def recruitment(contacts: Contacts, mark: float, before: float, after: float) -> Recruitment:
    """Measure from ``before`` seconds before a mark to ``after`` it, against the seconds that precede those."""
    wanted = (before + BASELINE_SECONDS, after + LASTING_SECONDS)
    segment = read_segment(contacts, mark, wanted, (MIN_BASELINE_SECONDS, 0), lowpass=None)
    lags, _ = segment.windows(2 * STEP, STEP, int(wanted[0] / STEP), int(wanted[1] / STEP))
    baseline = lags < max(-before, lags[0] + MIN_BASELINE_SECONDS)
    starts = segment.origin + np.rint(lags * segment.sfreq).astype(int)
    samples = starts[:, None] + np.arange(round(STEP * segment.sfreq))

    rises, raised = [], []
    for low, high in BANDS:
        band = (low, min(high, 0.45 * segment.sfreq))
        sections = scipy.signal.butter(2, band, "bandpass", fs=segment.sfreq, output="sos")
        filtered = scipy.signal.sosfiltfilt(sections, segment.signal)
        # Any average carries some of the seizure into every contact, and all would seem to join at once.
        envelope = np.abs(scipy.signal.hilbert(filtered - np.median(filtered, axis=0)))
        amplitude = np.median(envelope[:, samples], axis=2)
        usual, upper = np.quantile(amplitude[:, baseline], [0.5, 0.75], axis=1, keepdims=True)
        rises.append(amplitude / np.where(usual > 0, usual, np.inf))
        raised.append(amplitude > np.maximum(RISE * usual, 1.5 * upper))
    return Recruitment(segment.channels, mark + lags, np.max(rises, axis=0), np.any(raised, axis=0))
