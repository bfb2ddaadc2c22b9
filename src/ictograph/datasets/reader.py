"""Opening one recording, with all that the files beside it say."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import mne

from ictograph.datasets.annotations.beside import Folder
from ictograph.datasets.annotations.reconciling import weigh
from ictograph.datasets.annotations.unscored import with_unscored
from ictograph.datasets.layouts import LAYOUTS, Layout, find_layout
from ictograph.datasets.sidecars import ChannelTable, find_sidecars, read_channels, with_sidecars
from ictograph.datasets.studies.labelling import Studies
from ictograph.datasets.studies.strays import Standing
from ictograph.errors import InputError
from ictograph.recordings.formats.catalogue import open_signal
from ictograph.recordings.formats.raw import wrap_raw
from ictograph.recordings.formats.stored import Stored, standardise
from ictograph.recordings.marks.notes import Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording, Seizure

Patterns = Mapping[str, Sequence[str] | str | None]


@dataclass(frozen=True)
class Reader:
    """The options of :func:`read_recording`, checked once for a whole dataset."""

    layout: str | Layout | None
    marks: bool
    markers: Markers
    line_freq: float | None
    assume_seizure_free: bool
    _folders: dict[Path, Folder] = field(default_factory=dict, init=False, repr=False)
    _studies: dict[Path, Studies] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.layout is not None:
            find_layout(self.layout)
        mains = self.line_freq
        if mains is not None and not (isinstance(mains, int | float) and 10 < mains < math.inf):
            raise InputError(f"line_freq={mains} is not a mains frequency. Give it in Hz, such as 50 or 60.")

    def layout_of(self, path: Path) -> Layout:
        """The layout that was asked for if the file fits it, else the first that does: a conversion to BIDS, say."""
        asked = [find_layout(self.layout)] if self.layout else []
        # Any file fits a plain folder, which must not hide the summary of a dataset that is known.
        if asked == [LAYOUTS["folder"]] and LAYOUTS["bids"].subject(path) is None:
            asked = []
        return next(layout for layout in (*asked, *LAYOUTS.values()) if layout.subject(path) is not None)

    def folder(self, path: Path) -> Folder:
        """The folder that a file is in."""
        folder = self._folders.pop(path.parent, None) or Folder(path.parent)
        # Files come folder by folder, so the last few are enough.
        self._folders[path.parent] = folder
        if len(self._folders) > 4:
            self._studies.pop(oldest := next(iter(self._folders)), None)
            del self._folders[oldest]
        return folder

    def marks_beside(self, path: Path, recording: Recording | None, known: Collection[Path] = ()) -> list[Marks]:
        """What the layout's own list says, and then each other file of the recording's but the ``known`` ones."""
        layout = self.layout_of(path)
        listed = layout.marks(path, recording, self.markers)
        found = [listed, *self.folder(path).marks(path, recording, self.markers, (*listed.files, *known))]
        if layout.name == "folder":
            found += self.folder(path).marks_unclaimed(path, recording, self.markers, (*listed.files, *known))
            found += self.folder(path.absolute().parent).marks_below(path, recording, self.markers)
        return found

    def read(self, path: Path) -> Recording:
        """Open a file, or raise an :class:`InputError` that names it."""
        return self.read_with_standing(path)[0]

    def read_with_standing(self, path: Path) -> tuple[Recording, Standing]:
        """Also tell how its labels bear on the patient's other files."""
        try:
            return self._read(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from error

    def _read(self, path: Path) -> tuple[Recording, Standing]:
        layout, (table, fault) = self.layout_of(path), _channel_table(path)
        # The other layouts list each file's seizures in its own time.
        studies = self._studies_around(path) if self.marks and layout.name in ("folder", "bids") else None
        stored = studies.open(path) if studies else _open(path, table)
        recording = with_sidecars(stored.recording, table)
        standing = Standing(path)
        if not self.marks:
            marks = Marks(None, (f"its channel table was not used: {fault}",) if fault else ())
        else:
            try:
                if fault:
                    raise fault
                if studies:
                    marks, standing = self._marks_in_study(path, studies)
                else:
                    inside = stored.marks(self.markers)
                    marks = weigh(self.marks_beside(path, recording), inside, self.assume_seizure_free)
            except InputError as error:
                raise InputError(f"{path}: its annotations cannot be used. {error}") from error

        # The pieces of one study are one patient, whatever their names suggest.
        subject = layout.subject(standing.study) or layout.subject(path) or path.stem
        person = find_layout(self.layout or layout).person(path, layout.person(path, subject))
        line_freq = float(self.line_freq) if self.line_freq else recording.line_freq
        return with_marks(replace(recording, subject=subject, person=person, line_freq=line_freq), marks), standing

    def _marks_in_study(self, path: Path, studies: Studies) -> tuple[Marks, Standing]:
        beside, inside = studies.marks(path)
        marks = weigh(beside, inside, self.assume_seizure_free)
        is_assumed = marks.seizures == () and all(source.seizures is None for source in (*beside, inside))
        study = studies.study_of(path)
        stray = next((doubt.warning for doubt in studies.strays(study) if path == study.paths[0]), None)
        return marks, Standing(study.paths[0], stray, is_assumed)

    def _studies_around(self, path: Path) -> Studies:
        folder = self.folder(path)
        if path.parent not in self._studies:
            self._studies[path.parent] = Studies(folder, self.markers, _open, self.marks_beside)
        return self._studies[path.parent]


def _channel_table(path: Path) -> tuple[ChannelTable, InputError | None]:
    """A recording's ``channels.tsv``, or an empty one and the reason."""
    try:
        return next(map(read_channels, find_sidecars(path, "channels.tsv")), ChannelTable()), None
    except InputError as error:
        return ChannelTable(), error


def _open(path: Path, table: ChannelTable | None = None) -> Stored:
    """A file's EEG channels in microvolts, and its notes."""
    stored = open_signal(path, (table or _channel_table(path)[0]).kinds)
    return replace(stored, recording=standardise(stored))


def with_marks(recording: Recording, marks: Marks) -> Recording:
    """Attach seizures and unscored time. Seizures that run past the end keep their marked times, with a warning."""
    warnings, seizures = [*recording.warnings, *marks.warnings], []
    for start, end in marks.seizures or ():
        if start < 0:
            warnings.append(f"the seizure at {start:g} s starts before the recording; only the rest of it counts")
        elif start > recording.duration or (end or 0) > recording.duration + 1:
            how = "starts" if start > recording.duration else "ends"
            warnings.append(f"the seizure at {start:g} s {how} after the recording's end, at {recording.duration:g} s")
        elif any(gap.start <= start < gap.end for gap in recording.gaps):
            warnings.append(f"the seizure at {start:g} s starts in a gap; do its annotations leave out the pauses?")
        if end is None or end > 0:
            seizures.append(Seizure(max(start, 0.0), end))
    marked = replace(recording, seizures=None if marks.seizures is None else tuple(seizures), warnings=tuple(warnings))
    types = tuple((max(time, 0.0), kind) for time, kind in marks.types)
    return with_unscored(replace(marked, seizure_types=types), marks.unscored)


def read_recording(
    path: str | Path,
    *,
    layout: str | Layout | None = None,
    marks: bool = True,
    markers: Patterns | None = None,
    line_freq: float | None = None,
    assume_seizure_free: bool = False,
) -> Recording:
    """Open one file lazily, with the annotations that lie beside it or in it. Repairs are listed in its ``warnings``.

    ``marks=False`` reads no seizures, so that a broken list of them cannot keep the signal from being used.
    ``markers`` maps ``onset``, ``end``, ``seizure``, ``background``, ``unscored`` or ``ignore`` to regular
    expressions for notes. ``line_freq`` overrides the mains frequency. ``assume_seizure_free`` makes a file with no
    annotation seizure-free, unless it has a note that is not understood, or a file of annotations that cannot be read.
    """
    return Reader(layout, marks, Markers(markers), line_freq, assume_seizure_free).read(Path(path))


def read_raw(raw: "mne.io.BaseRaw", markers: Patterns | None = None, assume_seizure_free: bool = False) -> Recording:
    """The work of :meth:`Recording.from_raw`."""
    stored = wrap_raw(raw, {})
    marks = stored.marks(Markers(markers))
    return with_marks(standardise(stored), weigh([], marks, True) if assume_seizure_free else marks)
