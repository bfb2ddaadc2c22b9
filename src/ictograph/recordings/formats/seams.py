"""The notes by which MNE, EEGLAB and BrainVision tell of a seam or a skip, in whichever format they end up."""

import math
import re
from collections.abc import Iterable

from ictograph.recordings.marks.notes import Note
from ictograph.recordings.recording import Gap
from ictograph.recordings.spans import merged

# An export to BrainVision gives each note a type, and one to EDF may tie it to a channel.
_SEAM = re.compile(
    r"(?:Comment/)?(?:New Segment\b.*|(?:BAD[ _]|EDGE[ _])?boundary|BAD[ _]ACQ[ _]SKIP)(?:@@.*)?",
    re.IGNORECASE,
)


def is_seam(note: Note) -> bool:
    """Whether a note says that the signal does not run on."""
    return bool(_SEAM.fullmatch(note.text)) and math.isfinite(note.onset + note.duration)


def find_gaps(notes: Iterable[Note], sfreq: float, n_times: int, pauses: Iterable[Gap] = ()) -> tuple[Gap, ...]:
    """The gaps that the notes tell of, merged with any ``pauses``."""
    spans = [(round(start * sfreq), round(end * sfreq)) for start, end in pauses]
    for note in filter(is_seam, notes):
        # A boundary lies half a sample before the first sample that follows it.
        first = math.ceil(note.onset * sfreq - 0.25)
        # Only a skip takes up samples. EEGLAB's boundary has a length too, but of what was cut out.
        length = round(note.duration * sfreq) if re.search("(?i)acq.skip", note.text) else 0
        start, stop = max(first, 0), min(first + length, n_times)
        if start < stop or 1 < start < n_times - 1:
            spans.append((start, stop))
    return tuple(Gap(start / sfreq, stop / sfreq) for start, stop in merged(spans))
