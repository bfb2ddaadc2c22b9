"""Which channels take part in an event: a graph cut over channels and time, as in EEG-GRAPH."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from ictograph.inference import min_cut
from ictograph.recordings.labels import parse_label
from ictograph.scoring.events import spans

_UNJUDGED = -30.0  # log-odds, so that a channel takes no part while it is not judged


def involved_channels(
    evidence: np.ndarray, detected: np.ndarray, channels: Sequence[str], temporal: float = 2.0, spatial: float = 0.25
) -> np.ndarray:
    """Turn (seconds, channels) log-odds into booleans, within the ``detected`` seconds.

    A channel pays ``temporal`` each time it changes state, and ``spatial`` for each second in which it differs from a
    channel with which it shares an electrode.
    """
    electrodes = [set(parse_label(name)) - {None} for name in channels]
    neighbours = np.array([[a is not b and bool(a & b) for a in electrodes] for b in electrodes], dtype=float)
    involved = np.zeros(evidence.shape, dtype=bool)
    for start, stop in spans(detected):
        steps = scipy.sparse.eye_array(stop - start, k=1)
        weights = scipy.sparse.kronsum(spatial * scipy.sparse.csr_array(neighbours), temporal * (steps + steps.T))
        log_odds = np.nan_to_num(evidence[start:stop].ravel(), nan=_UNJUDGED)
        states = min_cut(np.column_stack([log_odds, np.zeros_like(log_odds)]), weights)
        involved[start:stop] = states.reshape(stop - start, -1)
    return involved
