"""A detection as plain values, from which its page can be drawn again without running the net."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ictograph.detection.events import Detection, Event
from ictograph.detection.findings import Finding
from ictograph.preparation.montage import Montage
from ictograph.recordings import Recording
from ictograph.scoring.events import spans


def describe_detection(detection: Detection) -> dict[str, Any]:
    """All but the probabilities and the evidence."""
    involved = detection.involved
    return {
        "channels": detection.channels,
        "judged_share": detection.judged_share,
        "has_background": detection.has_background,
        "sustained": [asdict(finding) for finding in detection.sustained],
        "warnings": detection.warnings,
        "alarms": [asdict(event) for event in detection.events],
        "findings": [asdict(finding) for finding in detection.findings],
        "montage": detection.montage and detection.montage.terms,
        "involved": None if involved is None else [" ".join(f"{a}:{b}" for a, b in spans(x)) for x in involved.T],
    }


@dataclass(frozen=True, eq=False)
class _Restored(Detection):
    alarms: tuple[Event, ...] = ()

    @property
    def events(self) -> list[Event]:
        """As they were, since the evidence that ordered their channels is not kept."""
        return list(self.alarms)


def restore_detection(
    described: Mapping[str, Any], recording: Recording, probabilities: np.ndarray, threshold: float
) -> Detection:
    """The inverse of :func:`describe_detection`."""
    channels, involved = tuple(described["channels"]), None
    if described["involved"] is not None:
        involved = np.zeros((len(probabilities), len(channels)), bool)
        for column, text in zip(involved.T, described["involved"], strict=True):
            for span in text.split():
                column[slice(*map(int, span.split(":")))] = True
    terms = {name: tuple(map(tuple, listed)) for name, listed in (described["montage"] or {}).items()}
    return _Restored(
        recording,
        probabilities,
        threshold,
        channels,
        involved=involved,
        warnings=tuple(described["warnings"]),
        montage=Montage(terms) if terms else None,
        findings=tuple(Finding(**x | {"channels": tuple(x["channels"])}) for x in described["findings"]),
        has_background=described["has_background"],
        alarms=tuple(Event(**x | {"channels": tuple(x["channels"])}) for x in described["alarms"]),
    )
