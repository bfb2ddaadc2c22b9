"""What a reader is asked to judge: each event and sustained pattern, and each marked seizure that no event meets."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ictograph.detection import Detection, Event
from ictograph.recordings.recording import Seizure

EARLY, LATE = 30, 60
"""SzCORE's tolerances: the seconds before and after a marked seizure in which an event still finds it."""

Kind = Literal["found", "extra", "missed", "not recorded", "unlabelled", "sustained"]


@dataclass(frozen=True, eq=False)
class Finding:
    """An event with the annotations that it meets, one of those alone, or a sustained pattern. In seconds."""

    kind: Kind
    start: float
    stop: float
    event: Event | None
    marks: tuple[Seizure, ...]
    channels: tuple[str, ...] = ()

    @property
    def strength(self) -> float:
        """Long and sure events are strong. A mark or a sustained pattern counts as sure."""
        return (self.stop - self.start) * (self.event.confidence if self.event else 1)

    @property
    def extent(self) -> tuple[float, float]:
        """From the earliest onset to the latest end, ours or marked."""
        return min([self.start, *(mark.start for mark in self.marks)]), max([self.stop, *map(_end, self.marks)])


def find(detection: Detection) -> list[Finding]:
    """Set the events beside the recording's marks, in order of time. Where nobody labelled it, none is extra."""
    marks, findings = detection.recording.seizures, []
    for event in detection.events:
        start, stop = event.onset, event.onset + event.duration
        met = tuple(mark for mark in marks or () if start < _end(mark) + LATE and stop > mark.start - EARLY)
        kind: Kind = "found" if met else "unlabelled" if marks is None else "extra"
        findings.append(Finding(kind, start, stop, event, met, event.channels))
    found = {mark for finding in findings for mark in finding.marks}
    is_recorded = np.isfinite(detection.probabilities)
    for stretch in of_kind(detection, "not judged"):
        is_recorded[seconds_of(stretch)] = True
    for mark in marks or ():
        if mark not in found:
            # The detector cannot miss what lies in a pause, or past the end of a truncated file.
            recorded = is_recorded[int(mark.start) : int(_end(mark)) + 1].any()
            findings.append(Finding("missed" if recorded else "not recorded", mark.start, _end(mark), None, (mark,)))
    for pattern in of_kind(detection, "sustained"):
        findings.append(
            Finding("sustained", pattern.onset, pattern.onset + pattern.duration, None, (), pattern.channels)
        )
    return sorted(findings, key=lambda finding: finding.start)


def of_kind(detection: Detection, kind: str) -> list[Any]:
    """Some of a detection's own findings. One that a caller has put together may have none."""
    return [finding for finding in getattr(detection, "findings", ()) if finding.kind == kind]


def seconds_of(stretch: Any) -> slice:
    """The whole seconds of one of a detection's own findings."""
    return slice(int(stretch.onset), int(stretch.onset + stretch.duration))


def _end(mark: Seizure) -> float:
    return mark.start if mark.end is None else mark.end
