"""What the page keeps of one recording until it is written: a few bytes a second, and no signal."""

import hashlib
import math
from collections.abc import Container, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from ictograph.datasets.verdicts import Verdict
from ictograph.detection import Detection
from ictograph.errors import InputError
from ictograph.reports.review.display import SFREQ, Display
from ictograph.reports.review.findings import Finding, find, of_kind, seconds_of
from ictograph.reports.review.packing import as_text, pack_eeg, percent
from ictograph.reports.review.verdict_rows import as_cell, as_row
from ictograph.reports.time_axis import peaks
from ictograph.scoring.events import spans
from ictograph.simulation.common import is_simulated

TILE_SECONDS = 10
"""The EEG is stored in tiles of this length, counted from the start of the recording, which near events share."""
CONTEXT_SECONDS = 30
TIMELINE_STEPS = 1200
INVOLVED, UNJUDGED = 1, 2
"""How a channel's second is shaded."""
_UNJUDGED_STEPS = 600
_GLIMPSES = 3
SHARES = ("none", "part", "whole")

Tile = tuple[str, str]
"""Its seconds' probabilities, and its EEG."""

# What EDF's anonymisers, and programs that know no better, write.
_NO_START = datetime(1985, 1, 1)


class Sheet:
    """One recording's findings and timeline, and the means to read its tiles."""

    def __init__(
        self, name: str, detection: Detection, notes: Sequence[str], path: str, verdicts: Sequence[Verdict]
    ) -> None:
        self.path = as_cell(path)
        self.verdicts = [as_row(verdict, path) for verdict in verdicts]
        self.identity = _identity(detection)
        self.name, self.recording, self.channels = name, detection.recording, tuple(detection.channels)
        self.findings, self._montage = find(detection), getattr(detection, "montage", None)
        self.warnings = list(dict.fromkeys([*detection.warnings, *notes]))
        self.simulated = bool(self.recording.path and is_simulated(self.recording.path))
        self.n_seconds, self._threshold = len(detection.probabilities), detection.threshold
        self._percent = percent(detection.probabilities)
        self._timeline = peaks(detection.probabilities, TIMELINE_STEPS)
        shades = np.zeros((self.n_seconds, len(self.channels)), np.uint8)
        if detection.involved is not None:
            shades[detection.involved] = INVOLVED
        for finding in of_kind(detection, "channels not judged"):
            shades[seconds_of(finding), [self.channels.index(name) for name in finding.channels]] = UNJUDGED
        is_unjudged = np.zeros(self.n_seconds, bool)
        for finding in of_kind(detection, "not judged"):
            shades[seconds_of(finding)], is_unjudged[seconds_of(finding)] = UNJUDGED, True
        # Few seconds have a shaded channel, so only they are kept.
        self._shaded_seconds = np.flatnonzero(shades.any(axis=1)).astype(np.int32)
        self._shades = shades[self._shaded_seconds]
        self._n_unjudged = int(is_unjudged.sum())
        self.judged_share = detection.judged_share if self._n_unjudged else 1.0
        # However many there are, they take little room once those that a timeline cannot tell apart are joined.
        step = math.ceil(self.n_seconds / _UNJUDGED_STEPS)
        coarse = np.add.reduceat(is_unjudged, np.arange(0, self.n_seconds, step), dtype=int) > (step - 1) // 2
        self._unjudged = [(start * step, min(stop * step, self.n_seconds)) for start, stop in spans(coarse)]

    @cached_property
    def display(self) -> Display:
        return Display(self.recording, self.channels, self._montage)

    def tiles(self, start: float, stop: float) -> range:
        """The numbers of the tiles that hold these seconds."""
        return range(int(max(start, 0) // TILE_SECONDS), math.ceil(min(stop, self.n_seconds) / TILE_SECONDS))

    def span(self, finding: Finding) -> range:
        """The tiles of a whole finding, with its context."""
        start, stop = finding.extent
        return self.tiles(start - CONTEXT_SECONDS, stop + CONTEXT_SECONDS)

    def share(self, finding: Finding, held: Container[int]) -> int:
        """Which of ``SHARES`` these tiles hold of a finding. Context alone, from a neighbour, counts as none."""
        if not any(tile in held for tile in self.tiles(finding.start, max(finding.stop, finding.start + 1))):
            return 0
        return 1 + all(tile in held for tile in self.span(finding))

    def read(self, tiles: Sequence[int]) -> list[Tile]:
        """Read and pack consecutive tiles."""
        signal = self.display.read(tiles[0] * TILE_SECONDS, (tiles[-1] + 1) * TILE_SECONDS)
        pieces = signal.reshape(len(self.channels), -1, TILE_SECONDS * SFREQ).swapaxes(0, 1)
        return [self._pack(tile * TILE_SECONDS, piece) for tile, piece in zip(tiles, pieces, strict=True)]

    def describe(self, brief: str, steps: int, held: Container[int]) -> dict[str, Any]:
        """All but the EEG, as plain values. The list calls it ``brief``, and the timeline gets at most ``steps``."""
        marks, start = self.recording.seizures, self.recording.start_time
        start = start.replace(tzinfo=None) if start else _NO_START
        has_clock = start.replace(microsecond=0) != _NO_START
        return {
            "name": self.name,
            **({"brief": brief} if brief != self.name else {}),
            **({"path": self.path} if self.path != self.name else {}),
            # The file's own clock, which the browser must not move to its time zone.
            "clock": (start - datetime(1970, 1, 1)).total_seconds() if has_clock else None,
            "duration": self.recording.duration,
            "seconds": self.n_seconds,
            "threshold": float(self._threshold),
            "channels": self.channels,
            "marks": None if marks is None else [[float(s), None if e is None else float(e)] for s, e in marks],
            "warnings": self.warnings,
            **({"judged": round(self.judged_share, 4), "unjudged": self._unjudged} if self._n_unjudged else {}),
            "timeline": as_text(percent(peaks(self._timeline, steps))) if steps else "",
            "findings": [self._row(finding, held) for finding in self.findings],
        }

    def _row(self, finding: Finding, held: Container[int]) -> list[Any]:
        """A list rather than a mapping, since there may be many thousands."""
        event, span, marks = finding.event, self.span(finding), self.recording.seizures or ()
        return [
            finding.kind,
            round(float(finding.start), 3),
            round(float(finding.stop), 3),
            round(float(event.confidence), 3) if event and math.isfinite(event.confidence) else None,
            [self.channels.index(name) for name in finding.channels],
            [marks.index(mark) for mark in finding.marks],
            span.start,
            span.stop,
            self.share(finding, held),
        ]

    def _pack(self, start: int, signal: np.ndarray) -> Tile:
        rows = slice(*np.searchsorted(self._shaded_seconds, [start, start + TILE_SECONDS]))
        shades = np.zeros((TILE_SECONDS, len(self.channels)), np.uint8)
        shades[self._shaded_seconds[rows] - start] = self._shades[rows]
        return as_text(self._percent[start : start + TILE_SECONDS]), pack_eeg(signal, shades)


def _identity(detection: Detection) -> str:
    """What tells a recording from another patient's of the same name. The threshold has no part in it."""
    recording = detection.recording
    header = (recording.start_time, recording.n_times, recording.sfreq, recording.channels)
    digest = hashlib.sha256(ascii(header).encode())
    digest.update(percent(detection.probabilities).tobytes())
    # Anonymised headers are alike, and so are the probabilities of two quiet recordings.
    with suppress(InputError, OSError):
        for glimpse in recording.glimpses(1, _GLIMPSES):
            digest.update(glimpse.tobytes())
    return digest.hexdigest()
