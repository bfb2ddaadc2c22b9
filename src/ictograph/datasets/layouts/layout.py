"""What a layout must know."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ictograph.recordings.marks.notes import Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording


@dataclass(frozen=True)
class Layout:
    """One way of naming recordings and of keeping their seizure annotations."""

    name: str
    subject: Callable[[Path], str | None]
    """The case that a file belongs to, or None where the file is not of this layout."""
    marks: Callable[[Path, Recording | None, Markers], Marks]
    """What the files beside a recording say of its seizures. It gets no recording where the signal is unusable."""
    listed: Callable[[Sequence[Path]], Iterable[tuple[Path, Path]]] = lambda files: ()
    """Given a folder's files: the recordings that should be there but are not, each with the file that says so."""
    person: Callable[[Path, str], str] = lambda path, subject: subject
    """The human being behind a case."""
