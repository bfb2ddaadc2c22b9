"""How near contacts are to one another: by their coordinates, or failing those by their names."""

from collections.abc import Sequence

import numpy as np
import scipy.spatial.distance

from ictograph.localization.contacts import Contacts
from ictograph.preparation.electrodes import place_of

PITCH = 10.0
"""Millimetres between consecutive contacts, where no coordinates say otherwise."""
MIN_DISTANCE = 1.0


def distances(contacts: Contacts, channels: Sequence[str]) -> np.ndarray:
    """Millimetres, (channels, channels): infinite on the diagonal and between contacts not known to be near."""
    points = np.array([contacts.positions.get(name, (np.nan,) * 3) for name in channels], dtype=float)
    measured = scipy.spatial.distance.cdist(points, points)
    np.fill_diagonal(measured, np.inf)
    located = np.isfinite(points).all(axis=1)
    if not (measured[np.isfinite(measured)] > 0).any():
        # One point for all contacts is a placeholder, not a position.
        located[:] = False
    if not located.all():
        steps = _steps(channels)
        both = np.outer(located, located)
        consecutive = measured[both & (steps == 1)]
        measured = np.where(both, measured, steps * (np.median(consecutive) if consecutive.size else PITCH))
        who = f"{(~located).sum()} of {len(channels)} contacts have" if located.any() else "has"
        contacts.note(f"{who} no coordinates, so neighbours are taken from contact names (AD1 beside AD2).")
        if np.isinf(measured).all():
            contacts.note("the contacts' names show no neighbours either, so the spatial factor has no effect.")
    return np.maximum(measured, MIN_DISTANCE)


def coupling(distance: np.ndarray, length_scale: float | None, reach: float | None) -> np.ndarray:
    """The spatial factor's 1 / d² for each pair, with d in units of ``length_scale`` millimetres.

    With None, each pair is instead divided by the larger of its two contacts' totals. A contact's couplings then add
    up to 1, or less at a rim, whether it lies in a dense depth electrode or a wide grid, and the unit cancels.

    ``reach`` leaves out a pair that is farther apart, for both its contacts, than so many times their nearest
    neighbour. In a large grid the many distant contacts would together outvote any small onset zone.
    """
    if reach is not None:
        nearest = distance.min(axis=1)
        distance = np.where(distance <= reach * np.maximum(nearest[:, None], nearest), distance, np.inf)
    if length_scale is not None:
        return (length_scale / distance) ** 2
    weights = distance**-2.0
    totals = weights.sum(axis=1)
    return weights / np.maximum(totals[:, None], totals).clip(np.finfo(float).tiny)


def _steps(channels: Sequence[str]) -> np.ndarray:
    """How many contacts apart two names lie on one electrode. A bipolar channel lies at its first contact."""
    places = [place_of(name) or ("", np.nan) for name in channels]
    electrodes, numbers = map(np.array, zip(*places, strict=True))
    steps = np.abs(numbers[:, None] - numbers)
    return np.where((electrodes[:, None] == electrodes) & (steps > 0), steps, np.inf)
