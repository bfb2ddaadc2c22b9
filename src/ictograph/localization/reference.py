"""What each contact is measured against: an average of all, its neighbour, or the reference it was recorded with."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import scipy.ndimage

from ictograph.localization.contacts import MIN_CONTACTS, Contacts, Unsuitable, lost_samples
from ictograph.localization.method import Evidence, Reference
from ictograph.preparation.electrodes import are_bipolar, place_of

QUIET_SHARE = 0.25
"""The quietest contacts weigh alike in the weighted average, which would otherwise close in on one of them."""
REWEIGHTINGS = 4
FEW_FOR_AVERAGE = 16
ROW_END = 1.7
"""Consecutive contacts so many times farther apart than is usual on their electrode lie in two rows of a grid."""

Pairs = Mapping[str, tuple[str, str]]


def referenced(contacts: Contacts, reference: Reference) -> Contacts:
    """The same recording under another reference. Flat samples would no longer look flat there, so they read as NaN."""
    if reference not in ("weighted", "average", "bipolar"):
        return contacts
    if are_bipolar(contacts.names, contacts.references):
        contacts.note("its channels are bipolar already, and keep their reference.")
        return contacts
    if reference == "bipolar":
        return _bipolar(contacts)
    if reference == "average" and len(contacts.names) < FEW_FOR_AVERAGE:
        contacts.note(
            f"the average of only {len(contacts.names)} contacts carries much of each into the others. "
            "method.reference=weighted carries less."
        )
    return replace(contacts, read=partial(_read_against_average, contacts, reference == "weighted"))


def by_contact(values: Mapping[str, float], pairs: Pairs, merge: Callable[[list[float]], float]) -> dict[str, float]:
    """Give each contact the merged values of the pairs that it is part of. Without pairs, they are its own already."""
    shares: dict[str, list[float]] = {}
    for channel, value in values.items():
        for contact in pairs.get(channel, (channel,)):
            shares.setdefault(contact, []).append(value)
    return {contact: float(merge(own)) for contact, own in shares.items()}


def touching(channels: Iterable[str], contacts: Iterable[str], pairs: Pairs) -> list[str]:
    """The channels that are one of these contacts, or a pair with one."""
    wanted = set(contacts)
    return [channel for channel in channels if wanted.intersection(pairs.get(channel, (channel,)))]


def on_contacts(evidence: Evidence, contacts: Contacts) -> Evidence:
    """Score each contact by the mean of its pairs. The courses stay those of the pairs, which the method saw."""
    if not contacts.pairs:
        return evidence
    scores = by_contact(dict(zip(evidence.channels, evidence.scores, strict=True)), contacts.pairs, np.mean)
    paired = dict.fromkeys(contact for pair in contacts.pairs.values() for contact in pair)
    contacts.leave_out([name for name in paired if name not in scores], "in no pair that works")
    seizures = {onset: by_contact(own, contacts.pairs, np.mean) for onset, own in evidence.seizures.items()}
    return replace(evidence, channels=tuple(scores), scores=np.array(list(scores.values())), seizures=seizures)


def _read_working(contacts: Contacts, start: int, stop: int, names: Sequence[str]) -> np.ndarray:
    signal = np.array(contacts.read(start, stop, names), dtype=float)
    signal[lost_samples(signal, contacts.sfreq)] = np.nan
    return signal


def _read_against_average(
    contacts: Contacts, weighted: bool, start: int, stop: int, names: Sequence[str]
) -> np.ndarray:
    signal = _read_working(contacts, start, stop, contacts.names)
    lost = np.isnan(signal)
    # Each side of a dropout has offsets and weights of its own.
    for (run,) in scipy.ndimage.find_objects(scipy.ndimage.label(~lost.all(axis=0))[0]):
        part, working = signal[:, run], (~lost[:, run]).astype(float)
        part[lost[:, run]] = 0
        # Offsets can be far larger than the signal, and a contact that drops out must not make the average jump.
        part -= (part.sum(axis=1) / working.sum(axis=1).clip(1))[:, None]
        part *= working
        part -= _average(part, working, REWEIGHTINGS * weighted)
    signal[lost] = np.nan
    return signal if tuple(names) == contacts.names else signal[[contacts.names.index(name) for name in names]]


def _average(signal: np.ndarray, working: np.ndarray, reweightings: int) -> np.ndarray:
    """Average the contacts that work at each sample, and again with each weighted by 1 / its variance about the last.

    The plain average carries a seizure or a faulty contact into every quiet one. The weights start from it, and so do
    not depend on the recorded reference either. ``signal`` is 0 wherever ``working`` is.
    """

    def mean(weights: np.ndarray) -> np.ndarray:
        total = weights @ working
        return weights @ signal / np.where(total > 0, total, 1)

    counts, energy = working.sum(axis=1), np.vecdot(signal, signal)
    members = counts >= counts.max() / 2
    average = mean(members.astype(float))
    for _ in range(reweightings):
        variance = (energy - 2 * (signal @ average) + working @ average**2) / counts.clip(1)
        floor = np.quantile(variance[members], QUIET_SHARE)
        if floor > 0:
            average = mean(members * floor / np.maximum(variance, floor))
    return average


def _bipolar(contacts: Contacts) -> Contacts:
    pairs = {f"{first}-{second}": (first, second) for first, second in _consecutive(contacts)}
    if len(pairs) < MIN_CONTACTS:
        raise Unsuitable(
            f"its contacts' names give {len(pairs)} pairs of neighbours such as AD1 and AD2, and at least "
            f"{MIN_CONTACTS} are needed. Use method.reference=weighted."
        )
    paired = {name for pair in pairs.values() for name in pair}
    contacts.leave_out([name for name in contacts.names if name not in paired], "no neighbour to be paired with")
    if not paired <= contacts.positions.keys():
        contacts.note("contacts without coordinates are paired by number, even across the end of a grid's row.")
    positions = {
        name: tuple(np.mean([contacts.positions[contact] for contact in pair], axis=0))
        for name, pair in pairs.items()
        if contacts.positions.keys() >= set(pair)
    }

    def read(start: int, stop: int, names: Sequence[str]) -> np.ndarray:
        signal = _read_working(contacts, start, stop, contacts.names)
        first, second = ([contacts.names.index(pairs[name][side]) for name in names] for side in (0, 1))
        return signal[first] - signal[second]

    return replace(contacts, read=read, names=tuple(pairs), positions=positions, pairs=pairs)


def _consecutive(contacts: Contacts) -> list[tuple[str, str]]:
    """Each contact with the next on its electrode, unless coordinates show that the next starts a new row."""
    names = {place: name for name in contacts.names if (place := place_of(name))}
    rows = []
    for (electrode, number), first in names.items():
        if second := names.get((electrode, number + 1)):
            ends = [contacts.positions.get(name, (np.nan,) * 3) for name in (first, second)]
            rows.append((first, second, electrode, math.dist(*ends)))
    pairs = pd.DataFrame(rows, columns=["first", "second", "electrode", "length"]).astype({"length": float})
    pairs = pairs[~(pairs["length"] > ROW_END * pairs.groupby("electrode")["length"].transform("median"))]
    return list(zip(pairs["first"], pairs["second"], strict=True))
