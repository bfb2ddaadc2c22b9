"""Setting a recording's detected spikes or oscillations beside the marked ones."""

from collections.abc import Sequence

import numpy as np

from ictograph.datasets.shorthand import find_contacts
from ictograph.errors import InputError
from ictograph.localization.examination import Examination
from ictograph.localization.features.rates import RateMethod
from ictograph.localization.marks import MarkedEvent, MarkedEvents, marks_beside
from ictograph.localization.method import Method
from ictograph.recordings import Recording
from ictograph.scoring.discharges import Discharge, DischargeScores, score_discharges


def against_marks(
    recording: Recording, method: Method, examination: Examination, given: MarkedEvents | None, notes: list[str]
) -> DischargeScores | None:
    """Score against the ``given`` marks, or else the recording's own. None where there are none."""
    events = examination.evidence.events
    if events is None or not isinstance(method, RateMethod):
        return None
    try:
        marks = given.get((recording.subject, recording.name)) if given else marks_beside(recording, events.kind)
    except InputError as error:
        notes.append(f"no marked {method.events} were taken from {error}")
        return None
    if not marks:
        return None
    marked = _searched(marks, recording, examination, method.epoch_seconds)
    if len(marked) < len(marks):
        notes.append(
            f"{len(marks) - len(marked)} of {len(marks)} marked {method.events} lie on contacts or at times that were "
            "not searched, and do not count."
        )
    detected = [
        Discharge(frozenset(examination.pairs.get(channel, (channel,))), start, end)
        for channel, start, end in zip(events.channels.tolist(), events.starts, events.ends, strict=True)
    ]
    return score_discharges(detected, marked)


def _searched(
    marks: Sequence[MarkedEvent], recording: Recording, examination: Examination, epoch_seconds: float
) -> list[Discharge]:
    """The annotations that the method could have found."""
    ranked, epochs = set(examination.evidence.channels), examination.evidence.courses[0].times
    contacts = {name: frozenset(find_contacts([name], recording.channels)[0]) for name in {x.channel for x in marks}}
    searched = []
    for channel, onset, duration in marks:
        epoch = np.searchsorted(epochs, onset, side="right") - 1
        if contacts[channel] & ranked and epoch >= 0 and onset < epochs[epoch] + epoch_seconds:
            searched.append(Discharge(contacts[channel], onset, onset + duration))
    return searched
