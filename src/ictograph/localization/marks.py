"""Spikes and oscillations that somebody has marked: in a table, or in a recording's BIDS events."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ictograph.datasets.sidecars import find_sidecars
from ictograph.recordings import Recording
from ictograph.recordings.text import Row, read_rows

_KINDS = {
    "frandr": ("ripple", "fast_ripple"),
    "fast[_ -]?ripples?|fr": ("fast_ripple",),
    "ripples?|hfos?": ("ripple",),
    "spikes?|ieds?": ("spike",),
}


class MarkedEvent(NamedTuple):
    """An abnormal event on one contact, in seconds."""

    channel: str
    onset: float
    duration: float


MarkedEvents = Mapping[tuple[str, str], Sequence[MarkedEvent]]
"""By subject and recording name."""


def read_marked_events(path: str | Path, kind: str | None = None) -> MarkedEvents:
    """Read a table of ``subject recording channel onset duration``.

    With a ``kind`` (``spike``, ``ripple`` or ``fast_ripple``), rows whose ``kind`` column names another are left out.
    """
    events: dict[tuple[str, str], list[MarkedEvent]] = {}
    for row in read_rows(path, ["subject", "recording", "channel", "onset", "duration"]):
        event = _event(row, row["channel"])
        if not kind or not row.get("kind") or kind in _kinds(row):
            events.setdefault((row["subject"].removeprefix("sub-"), row["recording"]), []).append(event)
    return events


def marks_beside(recording: Recording, kind: str) -> list[MarkedEvent]:
    """The rows of a BIDS events table such as ``ripple_HL2-3``, or ``spike`` with a ``channel`` column."""
    events = []
    for table in find_sidecars(recording.path, "events.tsv")[:1] if recording.path else ():
        for row in read_rows(table, ["onset"]):
            kinds, rest = _named(row["trial_type"])
            if kind in kinds and (channel := row.get("channel") or row.get("channels") or rest):
                events.append(_event(row, channel))
    # An event of two kinds has a row for each, and one for both.
    return list(dict.fromkeys(events))


def _kinds(row: Row) -> tuple[str, ...]:
    kinds, _ = _named(row["kind"])
    if not kinds:
        raise row.error(f"kind is {row['kind']!r}. Use spike, ripple or fast_ripple")
    return kinds


def _named(text: str) -> tuple[tuple[str, ...], str]:
    """The kinds that a text begins with, and what follows."""
    for pattern, kinds in _KINDS.items():
        if found := re.fullmatch(rf"(?:{pattern})(?:[_ :]+(.*))?", text, re.IGNORECASE):
            return kinds, found[1] or ""
    return (), ""


def _event(row: Row, channel: str) -> MarkedEvent:
    onset, duration = row.number("onset"), row.number("duration", small=True) or 0.0
    if onset is None or min(onset, duration) < 0:
        raise row.error("needs an onset and a duration of 0 or more seconds")
    return MarkedEvent(channel, onset, duration)
