"""Power in bands for every contact and epoch between seizures, read a piece at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

import numpy as np
import scipy.fft
import scipy.signal

from ictograph.localization.contacts import MIN_CONTACTS, Contacts, Unsuitable, lost_samples, require_contacts
from ictograph.localization.method import Course, Evidence, Method, Reference

BANDS = ((0, 3), (3, 6), (6, 9), (9, 14), (14, 25), (30, 55), (65, 115), (125, 150))
FEW_SECONDS = 60
TAPER_SECONDS = 0.75
"""Of each epoch, both ends together. A shorter one would let the mains leak into the bands beside it."""
_SAMPLES_AT_ONCE = 1 << 21


@dataclass(frozen=True, eq=False)
class BandPowers:
    channels: tuple[str, ...]
    times: np.ndarray
    """Each epoch's start, in seconds."""
    power: np.ndarray
    """(epochs, channels, bands) in µV², NaN where a contact's signal was lost."""
    last_resort: bool = False
    """Whether the epochs lie in or near a seizure, for want of any others."""

    @property
    def valid(self) -> np.ndarray:
        """(epochs, channels)"""
        return ~np.isnan(self.power[..., 0])

    def features(self, scale: Literal["log", "raw"]) -> np.ndarray:
        return np.log10(self.power) if scale == "log" else self.power

    def evidence(self, quantity: str, values: np.ndarray) -> Evidence:
        """Score each contact by the mean of ``values`` (epochs, channels) over the epochs in which it worked."""
        values = np.where(self.valid, values, np.nan)
        course = Course(quantity, self.channels, self.times, values.T.astype(np.float32))
        scores = np.nanmean(values, axis=0, dtype=float)
        return Evidence(self.channels, scores, (course,), weight=0 if self.last_resort else len(self.times))


@dataclass(frozen=True)
class InterictalMethod(Method):
    """Scores a recording from the epochs between its seizures."""

    may_be_zero: ClassVar[tuple[str, ...]] = ("margin_seconds",)

    epoch_seconds: float = 3.0
    seizure_seconds: float = 300.0
    """How long a seizure is taken to last where its end is not marked."""
    reference: Reference = field(default="weighted", kw_only=True)
    margin_seconds: float = field(default=300.0, kw_only=True)
    """How far from a seizure an epoch must lie. What leads up to one or follows it gives the onset zone away."""

    def band_powers(self, contacts: Contacts) -> BandPowers:
        length, epochs, last_resort = self.epochs(contacts)
        tapered = min(max(TAPER_SECONDS / self.epoch_seconds, 0.25), 1)
        taper = scipy.signal.windows.tukey(length, tapered, sym=False).astype(np.float32)
        bands = _band_matrix(contacts, length) * np.float32(2 / (length * (taper @ taper)))

        power = np.empty((len(epochs), len(contacts.names), bands.shape[1]), dtype=np.float32)
        at_once = max(_SAMPLES_AT_ONCE // (length * len(contacts.names)), 1)
        for rows, signal in pieces(contacts, epochs, length, at_once):
            power[rows] = _epoch_powers(signal, contacts.sfreq, taper, bands).transpose(1, 0, 2)
        return replace(without_losses(contacts, epochs * length / contacts.sfreq, power), last_resort=last_resort)

    def epochs(self, contacts: Contacts) -> tuple[int, np.ndarray, bool]:
        """An epoch's samples, the numbers of the epochs to score, and whether those are a last resort.

        They are the unbroken ones beyond the margin of every marked seizure. For want of any, they are those outside
        the seizures, or else all.
        """
        length = round(self.epoch_seconds * contacts.sfreq)
        if self.epoch_seconds < 0.5 or length > contacts.n_times:
            raise Unsuitable(
                f"lasts {contacts.duration:.3g} s, and cannot be cut into epochs of {self.epoch_seconds:g} s. "
                "Give a longer recording, or a method.epoch_seconds= from 0.5 up to its length."
            )
        firsts = np.arange(contacts.n_times // length) * length
        begins, ends = contacts.run_at(firsts).T
        unbroken = np.flatnonzero((begins <= firsts) & (firsts + length <= ends))
        if not len(unbroken):
            raise Unsuitable(
                f"has no whole epoch of {self.epoch_seconds:g} s between its pauses. Lower method.epoch_seconds=."
            )
        starts = firsts[unbroken] / contacts.sfreq
        outside, clear = (self._away(contacts, starts, length, margin) for margin in (0, self.margin_seconds))
        last_resort = not clear.any()
        if contacts.seizures is None:
            contacts.note("nothing says whether it holds seizures, so all of it is taken as interictal.")
        if not outside.any():
            contacts.note("has no whole interictal epoch, so the seizure itself had to be used.")
            clear = ~outside
        elif last_resort:
            contacts.note(
                f"all of it lies within {self.margin_seconds:g} s of a seizure (method.margin_seconds=), so it is not "
                "interictal. It counts only for a patient who has nothing else, and then flatters the method."
            )
            clear = outside
        if not clear.all():
            where = "in annotated seizures" + " or their margins" * bool((clear != outside).any())
            contacts.note(f"skipped {(~clear).sum()} of {len(clear)} epochs, which lie {where}.")
        if clear.sum() * self.epoch_seconds < FEW_SECONDS:
            contacts.note(f"only {clear.sum() * self.epoch_seconds:g} s were scored; the method was made for hours.")
        return length, unbroken[clear], last_resort

    def _away(self, contacts: Contacts, starts: np.ndarray, length: int, margin: float) -> np.ndarray:
        """Which of the epochs that start at these seconds keep this margin from every seizure."""
        away = np.ones(len(starts), dtype=bool)
        for onset, end in contacts.seizures or ():
            # An onset on an epoch's last sample marks the end of a preictal clip, and spoils nothing.
            before = starts + (length - 1.5) / contacts.sfreq <= onset - margin
            after = starts >= (onset + self.seizure_seconds if end is None else end) + margin
            away &= before | after
        return away


def pieces(
    contacts: Contacts, epochs: np.ndarray, length: int, at_once: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Read up to ``at_once`` consecutive epochs at a time: their rows in ``epochs``, and (channels, rows, samples)."""
    # A break can fall just between two epochs.
    apart = (np.diff(epochs) > 1) | (np.diff(contacts.run_at(epochs * length)[:, 0]) > 0)
    for run in np.split(np.arange(len(epochs)), np.flatnonzero(apart) + 1):
        for rows in np.array_split(run, -(-len(run) // at_once)):
            signal = contacts.read(int(epochs[rows[0]]) * length, int(epochs[rows[-1]] + 1) * length, contacts.names)
            yield rows, signal.reshape(len(signal), len(rows), length)


def _band_matrix(contacts: Contacts, length: int) -> np.ndarray:
    """(frequencies, bands) of 0 and 1, without the mains and its harmonics."""
    if dropped := [f"{low}–{high}" for low, high in BANDS if high > contacts.sfreq / 2]:
        contacts.note(f"its sampling rate of {contacts.sfreq:g} Hz is too low for the bands {', '.join(dropped)} Hz.")
    hz = np.fft.rfftfreq(length, 1 / contacts.sfreq)
    counted = hz > 0
    if mains := contacts.mains:
        counted &= np.abs(hz - mains * np.maximum(np.rint(hz / mains), 1)) > 2
    bands = [counted & (hz >= low) & (hz < high) for low, high in BANDS[: len(BANDS) - len(dropped)]]
    return np.transpose(bands)[hz < BANDS[-1][1]].astype(np.float32)


def _epoch_powers(signal: np.ndarray, sfreq: float, taper: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Map (channels, epochs, samples) to (channels, epochs, bands)."""
    lost = lost_samples(signal, sfreq).max(axis=-1)
    if lost.any():
        signal = np.where(lost[..., None], 0, signal)
    centred = (signal - signal.mean(axis=-1, keepdims=True)).astype(np.float32)
    centred *= taper
    spectrum = scipy.fft.rfft(centred)[..., : len(bands)]
    power = np.maximum((spectrum.real**2 + spectrum.imag**2) @ bands, np.finfo(np.float32).tiny)
    power[lost] = np.nan
    return power


def without_losses(contacts: Contacts, times: np.ndarray, power: np.ndarray) -> BandPowers:
    """Drop the epochs in which too few contacts work, and the contacts that work in under half of the rest."""
    valid = ~np.isnan(power[..., 0])
    require_contacts(int(valid.sum(axis=1).max()), " (the others are flat, saturated or missing)")
    live = valid.sum(axis=1) >= MIN_CONTACTS
    working = valid[live].mean(axis=0) >= 0.5
    channels = contacts.keep(working, "flat, saturated or missing most of the time")
    if not (valid := valid[:, working]).all():
        contacts.note(
            f"{(~valid).sum()} of {valid.size} contact-epochs are flat, saturated or missing, and not counted."
        )
    live = valid.sum(axis=1) >= 2
    return BandPowers(channels, times[live], power[np.ix_(live, working)])
