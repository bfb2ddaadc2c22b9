"""The recordings that would decide a calibration on their own."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.special import logit

from ictograph.detection import Detector
from ictograph.detection.training.calibration import threshold_on_calm
from ictograph.recordings import Recording

Probabilities = Mapping[Recording, Sequence[np.ndarray]]
"""Of each recording's unbroken stretches."""

FEWEST_FILES = 3
"""Of two files that disagree, nothing tells which is the odd one."""
_DECISIVE = 2.0  # log-odds by which the threshold moves
_MUCH_IN_ALARM, _FEW_FILES = 0.25, 1 / 3  # shares
_ODD = 4  # times the share of time in alarm that the other files have
_CANDIDATES = 3


def by_person(files: Probabilities, without: Collection[Recording] = ()) -> list[list[np.ndarray]]:
    """Each patient's stretches."""
    people = defaultdict[str, list[np.ndarray]](list)
    for recording, stretches in files.items():
        if recording not in without:
            people[recording.person] += stretches
    return list(people.values())


def find_outliers(detector: Detector, files: Probabilities, per_day: float) -> list[Recording]:
    """Those few files that are in alarm for much of their time, or else any one, if they alone raise the threshold.

    Where the other files alarm alike, that is the site, and the threshold should follow.
    """

    def threshold(without: Collection[Recording]) -> float:
        return float(logit(np.clip(threshold_on_calm(detector, by_person(files, without), per_day), 1e-9, 1 - 1e-9)))

    def is_odd(odd: Collection[Recording]) -> bool:
        rest = [recording for recording in files if recording not in odd]
        (own, own_alarm), (others, others_alarm) = (
            (sum(seconds[x] for x in group), sum(in_alarm[x] for x in group)) for group in (odd, rest)
        )
        stands_out = own <= others and own_alarm / own > _ODD * others_alarm / others
        return stands_out and with_all - threshold(odd) > _DECISIVE

    if len(files) < 2:
        return []
    with_all = threshold(())
    seconds = {recording: sum(map(len, stretches)) for recording, stretches in files.items()}
    in_alarm = {
        recording: sum(int(detector.rule.mask(x, detector.threshold).sum()) for x in stretches)
        for recording, stretches in files.items()
    }
    loud = [recording for recording in files if in_alarm[recording] > _MUCH_IN_ALARM * seconds[recording]]
    if loud and len(loud) <= _FEW_FILES * len(files) and is_odd(loud):
        return loud
    candidates = sorted(files, key=lambda recording: -in_alarm[recording])[:_CANDIDATES]
    return next(([recording] for recording in candidates if is_odd([recording])), [])
