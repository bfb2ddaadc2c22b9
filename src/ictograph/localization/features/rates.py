"""Methods that count brief events in each contact between seizures."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import scipy.ndimage

from ictograph.localization.contacts import Contacts, Unsuitable, lost_samples
from ictograph.localization.features.band_power import InterictalMethod, pieces, without_losses
from ictograph.localization.method import Events, Evidence

PIECE_SECONDS = 60.0
MIN_SECONDS = 1.0
"""Less than this, unbroken, shows no background for an event to stand out from."""
_LONGEST_SIDE = 0.2
"""Seconds that an event may reach on each side of its peak."""


@dataclass(frozen=True, eq=False)
class Envelope:
    """One contact's amplitude in a band, in microvolts, at the detector's own rate."""

    values: np.ndarray
    sfreq: float

    def places(self, seconds: np.ndarray) -> np.ndarray:
        return np.rint(seconds * self.sfreq).astype(int).clip(max=len(self.values) - 1)

    def events(self, peaks: np.ndarray) -> np.ndarray:
        """Map places to (events, 4): the seconds of each start, peak and end, at half its height, and that height."""
        reach = round(_LONGEST_SIDE * self.sfreq)
        padded, steps = np.pad(self.values, reach), np.arange(1, reach + 1)
        heights = self.values[peaks]
        sides = (padded[peaks[:, None] + reach + side * steps] >= heights[:, None] / 2 for side in (-1, 1))
        before, after = (np.logical_and.accumulate(above, axis=1).sum(axis=1) for above in sides)
        return np.column_stack([*(np.array([peaks - before, peaks, peaks + after + 1]) / self.sfreq), heights])


@dataclass(frozen=True)
class RateMethod(InterictalMethod):
    """A contact's score is its events a minute, over the epochs in which it worked."""

    epoch_seconds: float = 1.0

    @property
    @abstractmethod
    def kind(self) -> str:
        """What ``discharges.tsv`` calls its events."""

    @property
    @abstractmethod
    def band(self) -> tuple[float, float]:
        """In Hz."""

    @property
    def events(self) -> str:
        """What it counts, in words."""
        return f"{self.kind.replace('_', ' ')}s"

    @abstractmethod
    def detect(self, signal: np.ndarray, contacts: Contacts) -> np.ndarray:
        """Map one contact's unbroken (samples,) to what :meth:`Envelope.events` gives."""

    def examine(self, contacts: Contacts) -> Evidence:
        if self.epoch_seconds < MIN_SECONDS:
            raise Unsuitable(f"{self.name} needs a method.epoch_seconds= of {MIN_SECONDS:g} or more.")
        length, epochs, last_resort = self.epochs(contacts)
        seconds = length / contacts.sfreq
        counts = np.full((len(epochs), len(contacts.names)), np.nan, dtype=np.float32)
        found, columns = [np.empty((0, 4))], []
        for rows, column, signal in self._stretches(contacts, epochs, length):
            own = self.detect(signal, contacts)
            counts[rows, column] = np.bincount((own[:, 1] // seconds).astype(int), minlength=len(rows))[: len(rows)]
            own[:, :3] += epochs[rows[0]] * seconds
            found.append(own)
            columns += [column] * len(own)

        counted = replace(without_losses(contacts, epochs * seconds, counts[..., None]), last_resort=last_resort)
        evidence = counted.evidence(f"{self.events.capitalize()} a minute", counted.power[..., 0] * (60 / seconds))
        channels = np.array(contacts.names)[np.array(columns, dtype=int)]
        kept = np.isin(channels, counted.channels)
        return replace(evidence, events=Events(self.kind, channels[kept], *np.vstack(found)[kept].T))

    def _stretches(
        self, contacts: Contacts, epochs: np.ndarray, length: int
    ) -> Iterator[tuple[np.ndarray, int, np.ndarray]]:
        """The rows in ``epochs``, the contact and the samples of each stretch in which a contact works throughout."""
        for rows, signal in pieces(contacts, epochs, length, max(int(PIECE_SECONDS / self.epoch_seconds), 1)):
            for column, own in enumerate(signal):
                # No filter may run across a gap, whose edges would ring like events.
                unbroken, _ = scipy.ndimage.label(~lost_samples(own, contacts.sfreq).any(axis=1))
                for (run,) in scipy.ndimage.find_objects(unbroken):
                    yield rows[run], column, own[run].ravel()
