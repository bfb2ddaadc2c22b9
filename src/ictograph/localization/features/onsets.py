"""The seconds around a seizure's onset, and methods that score each seizure of a recording from them."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeVar

import numpy as np
import pandas as pd
import scipy.signal

from ictograph.localization.consensus import pool
from ictograph.localization.contacts import Contacts, Unsuitable, lost_samples
from ictograph.localization.method import Course, Evidence, Method, Reference

T = TypeVar("T")
Span = tuple[float, float]
"""Seconds before and after an onset."""

SETTLING_SECONDS = 2.0
"""Read on both sides, where the file has them, for the filters to settle in."""
MAX_LOST = 0.05
HIGHPASS = 0.5


@dataclass(frozen=True, eq=False)
class Segment:
    """Finite, filtered microvolts of the contacts that were working around one onset."""

    channels: tuple[str, ...]
    signal: np.ndarray
    sfreq: float
    onset: float
    """Seconds from the start of the recording."""
    origin: int
    """The onset's sample in ``signal``."""

    def resampled(self, sfreq: float) -> "Segment":
        ratio = Fraction(sfreq / self.sfreq).limit_denominator(500)
        signal = scipy.signal.resample_poly(self.signal, ratio.numerator, ratio.denominator, axis=1, padtype="line")
        return replace(self, signal=signal, sfreq=sfreq, origin=round(self.origin * ratio))

    def windows(self, seconds: float, step: float, before: int, after: int) -> tuple[np.ndarray, np.ndarray]:
        """Cut the window that starts at the onset, and as many of ``before`` earlier and ``after`` later as fit.

        Returns their starts in seconds from the onset, and (windows, channels, samples).
        """
        length = round(seconds * self.sfreq)
        if length < 8 or step * self.sfreq < 1:
            raise Unsuitable(f"windows of {seconds:g} s every {step:g} s hold too few samples. Make them longer.")
        starts = self.origin + np.rint(np.arange(-before, after + 1) * step * self.sfreq).astype(int)
        starts = starts[(starts >= 0) & (starts + length <= self.signal.shape[1])]
        return (starts - self.origin) / self.sfreq, np.stack([self.signal[:, at : at + length] for at in starts])

    def course(self, quantity: str, lags: np.ndarray, values: np.ndarray) -> Course:
        """Wrap ``values`` (windows, channels) of the windows that start ``lags`` seconds after the onset."""
        return Course(quantity, self.channels, self.onset + lags, values.T, self.onset)


def read_segment(
    contacts: Contacts, onset: float, wanted: Span, needed: Span, lowpass: float | None, enough: Span | None = None
) -> Segment:
    """Read and filter the ``wanted`` seconds before and after an onset, or at least the ``needed`` ones.

    Fewer than are ``enough``, which by default are all that are wanted, get a note.
    A pause, a break or a dropout of all contacts ends the segment as the file's edge does, since what follows it does
    not continue it.
    """
    sfreq, origin = contacts.sfreq, round(onset * contacts.sfreq)
    first, last = max(origin - round(wanted[0] * sfreq), 0), origin + round(wanted[1] * sfreq)
    begin, end = contacts.run_at(origin).tolist()
    if origin < begin or end <= origin < contacts.n_times:
        raise Unsuitable(f"the onset at {onset:g} s lies in a pause in the recording. Correct the time with onset=.")
    settling = round(SETTLING_SECONDS * sfreq)
    start = max(first - settling, begin)
    signal = contacts.read(start, min(last + settling, end), contacts.names).astype(float)
    lost = lost_samples(signal, sfreq)

    # Where nothing at all works, it is the contacts that are reported.
    dropped = start + np.flatnonzero(lost.all(axis=0) & ~lost.all())
    begin = int(dropped[dropped < origin].max(initial=begin - 1)) + 1
    end = int(dropped[dropped >= origin].min(initial=end))
    edges = ["the file's edge" if at in (0, contacts.n_times) else "a pause in the recording" for at in (begin, end)]
    _check_room(contacts, onset, (onset - begin / sfreq, end / sfreq - onset), edges, enough or wanted, needed)
    unbroken = slice(max(begin - start, 0), end - start)
    signal, lost, start = signal[:, unbroken], lost[:, unbroken], max(begin, start)

    working = lost[:, max(first - start, 0) : last - start].mean(axis=1) <= MAX_LOST
    channels = contacts.keep(working, f"flat, saturated or missing around {onset:g} s")
    signal, lost = signal[working], lost[working]
    broken = np.flatnonzero(lost.any(axis=1))
    for row, gaps in ((signal[index], lost[index]) for index in broken):
        row[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), row[~gaps])
    if len(broken):
        names = ", ".join(channels[index] for index in broken)
        contacts.note(f"bridged a gap in {names} near {onset:g} s with a straight line.")
    return Segment(channels, _filter(signal, contacts, lowpass), sfreq, onset, origin - start)


def _check_room(contacts: Contacts, onset: float, room: Span, edges: Sequence[str], wanted: Span, needed: Span) -> None:
    for side, edge, has, needs in zip(("before", "after"), edges, room, needed, strict=True):
        # Two samples to spare, which rounding may take when the signal is resampled and cut.
        if needs and has < needs + 2 / min(contacts.sfreq, 250):
            raise Unsuitable(
                f"the onset at {onset:g} s is too near {edge}: {max(has, 0):.3g} s lie {side} it, and the "
                f"method needs over {needs:.3g} s. Export a longer stretch, or correct the time with onset=."
            )
    if near := dict.fromkeys(edge for edge, has, wants in zip(edges, room, wanted, strict=True) if has < wants):
        contacts.note(
            f"the onset at {onset:g} s is near {' and '.join(near)}: used {np.clip(room[0], 0, wanted[0]):.3g} s "
            f"before and {min(room[1], wanted[1]):.3g} s after it, not {wanted[0]:.3g} and {wanted[1]:.3g}."
        )


def _filter(signal: np.ndarray, contacts: Contacts, lowpass: float | None) -> np.ndarray:
    """Zero-phase, so that nothing is moved against the onset."""
    sfreq = contacts.sfreq
    sections = [scipy.signal.butter(4, HIGHPASS, "highpass", fs=sfreq, output="sos")]
    if lowpass and lowpass < sfreq / 2:
        sections.append(scipy.signal.butter(4, lowpass, fs=sfreq, output="sos"))
    elif sfreq <= 200:
        contacts.note(f"its low sampling rate of {sfreq:g} Hz hides all activity above {sfreq / 2:g} Hz.")
    if contacts.mains:
        for hum in np.arange(contacts.mains, min(lowpass or np.inf, sfreq / 2 - 1), contacts.mains):
            sections.append(np.concatenate(scipy.signal.iirnotch(hum, hum / 2, sfreq)))
    padding = min(round(SETTLING_SECONDS * sfreq), signal.shape[1] - 1)
    return scipy.signal.sosfiltfilt(np.vstack(sections), signal, padtype="even", padlen=padding)


def each_onset(contacts: Contacts, examine: Callable[[float], T]) -> dict[float, T]:
    """Apply ``examine`` to each onset that it can use, of which there must be one."""
    if not contacts.seizures:
        raise Unsuitable(
            "has no seizure onset marker, which this method needs. Give onset=SECONDS, "
            "or use method=eeg_graph, which works between seizures."
        )
    results, refusals = {}, []
    for seizure in contacts.seizures:
        try:
            results[seizure.start] = examine(seizure.start)
        except Unsuitable as refusal:
            refusals.append(refusal)
    if not results:
        raise refusals[0]
    for reason in refusals:
        contacts.note(f"skipped a seizure: {reason}")
    return results


def average(seizures: Mapping[float, Evidence]) -> Evidence:
    """Give each contact its mean score over the seizures in which it was working, once they are on one scale."""
    own = {onset: pd.Series(one.scores, one.channels) for onset, one in seizures.items()}
    scores = pool(list(own.values()), [1] * len(own)).scores
    courses = tuple(course for one in seizures.values() for course in one.courses)
    by_seizure = {onset: series.to_dict() for onset, series in own.items()}
    return Evidence(tuple(scores.index), scores.to_numpy(), courses, len(seizures), by_seizure)


@dataclass(frozen=True)
class OnsetMethod(Method):
    """Scores a recording by the mean over its seizures."""

    at_onset = True

    reference: Reference = field(default="weighted", kw_only=True)

    def examine(self, contacts: Contacts) -> Evidence:
        return average(each_onset(contacts, lambda onset: self.examine_onset(contacts, onset)))

    @abstractmethod
    def examine_onset(self, contacts: Contacts, onset: float) -> Evidence:
        """Score the contacts from one seizure."""
