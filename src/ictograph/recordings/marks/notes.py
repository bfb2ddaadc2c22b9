"""From clinicians' notes and event tables to seizures."""

import math
import re
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ictograph.recordings.labels import match_labels
from ictograph.recordings.marks.vocabulary import MARKS, Markers, hints_at_seizure, seizure_type, untied
from ictograph.recordings.recording import Seizure

SAME_ONSET = 60.0
"""Seconds within which two onset marks, with no end between them, are taken for one seizure."""
STILL_SEIZING = 600.0
"""Seconds within which a bare "sz" and an onset mark, with no end between them, are taken for one seizure."""

_BEGINNING = re.compile("onset|start|begin", re.IGNORECASE)
_ENDING = re.compile("end|stop|off|fin|结束|終了", re.IGNORECASE)
# Text in another code page comes out as runs of accented letters and signs.
_GARBLED = re.compile(
    r"[\x80-\xff\u0152-\u0192\u02c6\u02dc\u2013-\u2122\ufffd]{3}|[\x80-\x9f\u0192\ufffd\U00032400-\U0010ffff]"
)
_OTHER_SCRIPT = re.compile(r"[^\0-\u024f\u2000-\u21ff]")
_MOST_NAMED = 8
_ROUNDING = 0.02  # seconds


class Note(NamedTuple):
    """A line of text at a moment of the recording, in seconds."""

    onset: float
    duration: float
    text: str


@dataclass(frozen=True)
class Marks:
    """What one source says about a recording's seizures. None means that it does not say."""

    seizures: tuple[Seizure, ...] | None = None
    warnings: tuple[str, ...] = ()
    doubtful: bool = False
    """Something suggests a seizure that has no usable mark, so the recording must not pass for seizure-free."""
    by_omission: bool = False
    """The source has no seizure, but does not say outright that there is none."""
    files: tuple[Path, ...] = ()
    """The file that says so, and then any others that it speaks for."""
    unread: bool = False
    """The source is a file that may hold marks, and could not be read."""
    hints: str = ""
    """The notes that speak of a seizure but mark none, quoted."""
    unscored: tuple[tuple[float, float], ...] = ()
    """The (start, end) seconds that are neither seizure nor background, in any order. One of no length is warned of."""
    types: tuple[tuple[float, str], ...] = ()
    """As :attr:`Recording.seizure_types`."""
    notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)
    """Those that bear on the labels, in order, so that they can be shared out among the pieces of a study."""
    first_note: float = field(default=math.inf, repr=False, compare=False)
    """The time of the earliest note, harmless or not."""


def find_seizures(notes: Iterable[Note], markers: Markers, channels: Collection[str] = ()) -> Marks:
    """Pair onsets with ends, and say which was taken wherever one seizure has several marks."""
    groups: list[_Group] = []
    unused: list[Note] = []
    unknown: list[Note] = []
    background = False
    # A note that is tied to several channels counts once.
    kinds = {(note._replace(text=untied(note.text)), _kind(note, markers, channels)) for note in notes}
    # At one instant an end comes first, as it belongs to the seizure before.
    ordered = sorted(((note, kind) for note, kind in kinds if kind not in ("ignore", "harmless")), key=_order)
    for note, kind in ordered:
        last = groups[-1] if groups else None
        if kind in ("onset", "seizure"):
            if last and last.takes(note, kind):
                last.starts.append((note, kind))
            else:
                groups.append(_Group([(note, kind)], []))
        elif kind == "end" and last and not last.ends:
            last.ends.append(note)
        elif kind == "end" and (queried := _queried_onset(unused, last, markers)):
            unused.remove(queried)
            groups.append(_Group([(queried, "queried")], [note]))
        elif kind == "end" and last:
            last.ends.append(note)
        elif kind == "background":
            background = True
        else:
            (unused if kind == "end" or hints_at_seizure(note.text) else unknown).append(note)

    for index in range(len(groups) - 1, 0, -1):
        if groups[index].echoes(groups[index - 1]):
            echo = groups.pop(index)
            groups[index - 1].starts += echo.starts
    warnings = [warning for group in groups for warning in group.choices()]
    seizures = tuple(group.seizure for group in groups)
    # A queried onset may have become a seizure's mark.
    taken = {note for group in groups for note, _ in group.starts}
    unscored = {note for note, _ in kinds if note not in taken and _is_unscored(note, markers)}
    unknown = [note for note in unknown if note not in unscored]
    # A hint at a seizure is settled only if its time is left out.
    unused = [note for note in unused if not (note in unscored and note.duration > 0)]
    hints = _unexplained(unused, groups, markers)
    if stray := sorted(hints + _unexplained(unknown, groups, markers)):
        warnings.append(_not_understood(stray, hints, markers))
    return Marks(
        seizures if seizures or (background and not stray) else None,
        tuple(warnings),
        doubtful=bool(stray),
        hints=_quote(hints),
        unscored=tuple(sorted((note.onset, note.onset + note.duration) for note in unscored)),
        types=tuple((note.onset, kind) for x in groups for note, _ in x.starts if (kind := seizure_type(note.text))),
        notes=tuple(sorted(filter(_has_times, unscored.union(note for note, _ in ordered)))),
        first_note=min((note.onset for note, _ in kinds), default=math.inf),
    )


def _has_times(note: Note) -> bool:
    return math.isfinite(note.onset + note.duration)


def _is_unscored(note: Note, markers: Markers) -> bool:
    return _has_times(note) and markers.is_unscored(note.text)


def _kind(note: Note, markers: Markers, channels: Collection[str]) -> str | None:
    kind = markers.kind(note.text)
    if not _has_times(note):
        return None if kind in MARKS else kind
    # "N2 onset" is a stage of sleep, unless N2 is also a contact.
    named = re.match(r"(?i)(\w+\d)\W+o(?:n|ff)set", note.text) if kind == "harmless" else None
    return "doubtful" if named and match_labels([named[1]], list(channels)) else kind


def _unexplained(notes: Sequence[Note], groups: Sequence["_Group"], markers: Markers) -> list[Note]:
    """The first note of each text that is not just a remark on a seizure."""
    found: dict[str, Note] = {}
    starts = [group.seizure.start for group in groups]
    for note in notes:
        index = bisect_left(starts, note.onset)
        if note.text not in found and not any(g.explains(note, markers) for g in groups[max(index - 1, 0) : index + 1]):
            found[note.text] = note
    return list(found.values())


def _not_understood(notes: Sequence[Note], hints: Sequence[Note], markers: Markers) -> str:
    """Name the notes, and give the keys that would read them in the likeliest way."""
    shown = sorted(sorted(notes, key=lambda note: note not in hints)[:_MOST_NAMED])
    likely = [note for note in shown if note in hints] if len(shown) > 2 and hints else shown
    moments = [note for note in likely if note.duration <= 1]
    ends = [note for note in moments[1:] if len(moments) == 2 or _ENDING.search(note.text)]
    guess = {
        "onset": [note for note in moments if note not in ends],
        "end": ends,
        "seizure": [note for note in likely if note not in moments],
    }
    keys = " ".join(_key(kind, listed, markers) for kind, listed in guess.items() if listed)
    more = f" and {len(notes) - len(shown)} more" if len(notes) > len(shown) else ""
    encoding = ", in an unknown encoding" if any(_GARBLED.search(note.text) for note in shown) else ""
    return (
        f"no seizure was made of {_quote(shown, _MOST_NAMED)}{more}{encoding}. If one is meant, add {keys}; "
        f"if none is, add {_key('ignore', shown, markers)}"
    )


def _key(kind: str, notes: Sequence[Note], markers: Markers) -> str:
    """A line for the shell. Dots stand for the signs that it, Hydra or a regular expression would act on."""
    patterns = ("^" + re.sub(r"[^\w :,/-]", ".", note.text[:40]) + "$" * (len(note.text) <= 40) for note in notes)
    listed = ",".join(f"'{pattern}'" for pattern in (*markers.given.get(kind, ()), *patterns))
    return f'"markers.{kind}=[{listed}]"'


@dataclass
class _Group:
    """The annotations of one seizure, in order of time."""

    starts: list[tuple[Note, str]]
    ends: list[Note]

    @property
    def start(self) -> Note:
        """The first mark that states an onset or a length; failing those, the first."""
        stated = (note for note, kind in self.starts if kind == "onset" or note.duration > 0)
        return next(stated, self.starts[0][0])

    @property
    def has_onset(self) -> bool:
        return any(kind == "onset" for _, kind in self.starts)

    @property
    def seizure(self) -> Seizure:
        # Some systems give every marker a nominal second, which is not the seizure's length.
        spans = [n.onset + n.duration for n, _ in self.starts if n.duration > (1 if self.has_onset else 0)]
        return Seizure(self.start.onset, max(spans + [end.onset for end in self.ends[:1]], default=None))

    def takes(self, note: Note, kind: str) -> bool:
        start, end = self.seizure
        nominal = kind == "onset" and not self.ends and end is not None and end - start <= 1
        if end is not None and not nominal:
            # A seizure that changes its type is written as two rows that touch.
            changes_type = seizure_type(note.text) != seizure_type(self.starts[-1][0].text) and not self.ends
            return note.onset < end + _ROUNDING * changes_type
        restates = not note.duration and self.has_onset != (kind == "onset")
        return note.onset - start <= (STILL_SEIZING if restates else SAME_ONSET)

    def echoes(self, before: "_Group") -> bool:
        """Whether this is only a bare "sz" typed just after the seizure before."""
        bare = self.seizure.end is None and all(kind == "seizure" for _, kind in self.starts)
        return bare and before.is_near(self.start) and before.seizure.end is not None

    def is_near(self, note: Note) -> bool:
        start, end = self.seizure
        return start - SAME_ONSET <= note.onset <= (start + STILL_SEIZING if end is None else end + SAME_ONSET)

    def explains(self, note: Note, markers: Markers) -> bool:
        """Whether a note that marks nothing is a remark on this seizure, and not perhaps the onset of another."""
        unreadable = note.duration > 1 or _GARBLED.search(note.text) or _OTHER_SCRIPT.search(note.text)
        if unreadable and markers.kind(note.text) is None and not _BEGINNING.search(note.text):
            start, end = self.seizure
            return start <= note.onset <= (start if end is None else end + 1)
        if markers.kind(note.text) is None and _BEGINNING.search(note.text):
            return abs(note.onset - self.seizure.start) <= SAME_ONSET
        return self.is_near(note)

    def choices(self) -> Iterable[str]:
        if self.starts[0][1] == "queried":
            yield f"took the doubtful {_quote([self.start])} as an onset, since {_quote(self.ends[:1])} has no other"
        if others := [note for note, _ in self.starts if note.onset != self.start.onset]:
            yield f"took {_quote([self.start])} as the onset, not {_quote(others)}"
        if self.ends[1:]:
            yield f"took {_quote(self.ends[:1])} as the end, not {_quote(self.ends[1:])}"


def _queried_onset(unused: Sequence[Note], last: _Group | None, markers: Markers) -> Note | None:
    """A "?onset" is no onset by itself, but an end with nothing else before it shows that the seizure was real."""
    since = last.ends[-1].onset if last else -float("inf")
    queried = (note for note in unused if note.onset > since and "?" in (note.text[:1], note.text[-1:]))
    return next((note for note in queried if markers.kind(note.text.strip("? ")) == "onset"), None)


def _order(item: tuple[Note, str | None]) -> tuple[float, bool, Note, str]:
    return item[0].onset, item[1] != "end", item[0], item[1] or ""


def _quote(notes: Sequence[Note], most: int = 4) -> str:
    quoted = ", ".join(f"{note.text[:60]!r} at {note.onset:.2f} s" for note in notes[:most])
    return quoted + (f" and {len(notes) - most} more" if len(notes) > most else "")
