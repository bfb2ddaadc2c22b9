"""Finding the files of annotations beside a recording, whether or not they can be read."""

import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PurePath

from ictograph.datasets.annotations import formats, tables
from ictograph.datasets.annotations.alarms import not_annotations
from ictograph.errors import InputError
from ictograph.recordings.formats.catalogue import FORMATS, holds_notes_only
from ictograph.recordings.formats.companions import sibling
from ictograph.recordings.marks.notes import Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording, recording_name
from ictograph.recordings.text import Row

_TABLES = (".csv", ".tsv", ".txt")
_READERS: dict[str, Callable[[Path, Markers, Recording | None], Marks]] = {
    **dict.fromkeys(_TABLES, tables.read_events),
    **dict.fromkeys((".edf", ".bdf"), formats.read_edf_notes),
    ".seizures": formats.read_wfdb,
    ".fif": formats.read_fif_notes,
    ".lay": formats.read_lay,
}
_FOR_MARKS = {".seizures", ".tse", ".tse_bi", ".csv_bi", ".lbl", ".lbl_bi", ".ann", ".annot", ".evt", ".mrk", ".ent"}
# These hold marks as often as anything else.
_FOR_ANYTHING = {*_TABLES, ".xlsx", ".xls", ".ods", ".json", ".xml", ".mat", ".npy", ".vmrk", ".rec", ".eve", ".atr"}
_WORD = r"(?:events?|evt|annot(?:ation)?s?|marks?|markers?|labels?|seizures?|sz|notes?|comments?|hypnogram)"
_MARK_WORD = re.compile(rf"(?<![a-z]){_WORD}(?![a-z])")
_OWN_ENDING = re.compile(rf"(?:[-_. ]+(?:{_WORD}|raw|i?eeg|edf|bdf))*\.\w+")
_SHEET_OF_MARKS = re.compile(r"(?:seizures?|sz|annotations?)\.(?:xlsx?|ods)")
_NO_MARKS = re.compile(
    r"(?:^|_)(?:(?:channels|electrodes|scans|sessions|participants|probabilities|physio|stim|blood)\.tsv"
    r"|(?:i?eeg|events|channels|electrodes|coordsystem|scans|sessions|physio|stim)\.json)$"
    r"|\.(?:png|jpe?g|svg|mp4|avi|html|py|m|ipynb|md|old|bak)$"
)
_ADVICE = "save its annotations as {}_events.tsv, with the columns onset, duration and description, and move it away"
_FOR_SEVERAL = "save it as a table with the columns file, onset, duration and description"


def is_named_for_marks(path: Path) -> bool:
    """Whether a file's name says that it holds marks."""
    return path.suffix.lower() in _FOR_MARKS or bool(_MARK_WORD.search(path.name.lower()))


class Folder:
    """One folder's files, listed once however many recordings it holds."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            listed = [file.name for file in path.iterdir() if not file.name.startswith((".", "~$"))]
        except OSError:
            listed = []
        self._names = sorted((name.lower(), name) for name in listed)
        self._notes_only: dict[str, bool] = {}
        self._read_rows: dict[Path, list[Row]] = {}
        self._shared: dict[Path, list[Row]] | None = None

    def signal_files(self) -> list[Path]:
        """The files that have a recording's extension. None is opened."""
        return [self._path / name for lower, name in self._names if PurePath(lower).suffix in FORMATS]

    def for_several(self, path: Path) -> list[Path]:
        """The files of marks that may be of a recording's whole study: ``evt.bdf``, or ``p1.csv`` for ``p1_part2``."""
        return list(filter(self._is_for_a_study, self._named_like(path)))

    def is_for_several(self, file: Path) -> bool:
        """Whether :meth:`for_several` gives this file for any recording."""
        return file in self._ownerless and self._is_for_a_study(file) and any(self._meant_by(file))

    def is_only_for(self, file: Path, paths: Collection[Path]) -> bool:
        """Whether such a file can mean no others. A table beside one recording would be named after it."""
        names = {path.name for path in paths}
        return (len(names) > 1 or file.suffix.lower() in FORMATS) and all(x in names for x in self._meant_by(file))

    def read_for_several(self, file: Path, study: Recording | None, markers: Markers) -> Marks:
        """Read such a file against its study, or name it where that is not known."""
        reader, ending = _READERS.get(file.suffix.lower()), f"_{file.name}"
        if not (reader and study):
            return _unread(file, ending, _FOR_SEVERAL)
        try:
            return reader(file, markers, study)
        except InputError as error:
            return _unread(file, ending, _cause(file, error))

    def _meant_by(self, file: Path) -> Iterator[str]:
        return self._begun_with(self._ownerless[file])

    def _begun_with(self, start: str) -> Iterator[str]:
        return (name for _, name in self._starting(start) if _begins(name, start) and self._is_recording(name))

    def _named_like(self, path: Path) -> list[Path]:
        """The ownerless files whose names give the beginning of this recording's."""
        name = path.name.lower()
        starts = self._by_start.keys() & {name[:length] for length in range(len(name) + 1)}
        return sorted(file for start in starts if _begins(name, start) for file in self._by_start[start])

    def _is_for_a_study(self, file: Path) -> bool:
        rows = self._rows(file)
        return bool(rows or _promises_marks(file)) and not tables.file_column(rows)

    def _rows(self, file: Path) -> list[Row]:
        if file not in self._read_rows:
            self._read_rows[file] = _event_rows(file)
        return self._read_rows[file]

    @cached_property
    def _ownerless(self) -> dict[Path, str]:
        """The likely files of marks that are named after no one recording, with how their recordings' names begin."""
        found = {}
        for lower, name in self._names:
            file, stem = self._path / name, PurePath(lower).stem
            is_likely = _promises_marks(file) or file.suffix.lower() in _TABLES
            # BIDS has its own rules of inheritance.
            if is_likely and not re.match("sub-|task-", lower) and self.may_hold_marks(file) and not self.owners(name):
                start = "" if re.fullmatch(r"evt[\W\d_]*", stem) else _MARK_WORD.sub("", stem).strip("-_. ")
                # p1/p1_seizures.csv is for all of p1's folder.
                is_for_all = start == self._path.absolute().name.lower() and not any(self._begun_with(start))
                found[file] = "" if is_for_all else start
        return found

    @cached_property
    def _by_start(self) -> dict[str, list[Path]]:
        found: dict[str, list[Path]] = {}
        for file, start in self._ownerless.items():
            found.setdefault(start, []).append(file)
        return found

    @cached_property
    def _foreign(self) -> list[Path]:
        """Files of marks named like nothing here. Beside ``night1.edf``, ``night2.csv`` only lacks its recording."""
        named = list(filter(_promises_marks, self._ownerless))
        others = (name for lower, name in self._names if named and PurePath(lower).suffix in ("", *FORMATS))
        usual = {_before_numbers(name) for name in others if self._path / name not in self._ownerless}
        return [
            file
            for file in named
            if usual.isdisjoint(map(_before_numbers, (file.name, self._ownerless[file])))
            and not any(self._meant_by(file))
        ]

    def marks(self, path: Path, recording: Recording | None, markers: Markers, known: Collection[Path]) -> list[Marks]:
        """What each file that goes with a recording says, apart from the ``known`` ones."""
        passed = {file.name for file in (path, *known, *(recording.parts if recording else ()))}
        if (header := sibling(path, ".vhdr")) and header != path:
            passed.add(f"{path.stem}.vmrk")
        found = []
        for file, ending in self._named_after(path):
            if file.name not in passed and self.may_hold_marks(file):
                found.append(self._read(file, ending, path, recording, markers))
        for file, rows in self._for_everybody().items():
            if file.name not in passed:
                found.append(self._shared_marks(file, rows, path, recording, markers))
        return found

    def marks_unclaimed(
        self, path: Path, recording: Recording | None, markers: Markers, known: Collection[Path]
    ) -> list[Marks]:
        """What the files say that :meth:`marks` passes over, and that may yet be of this recording's patient."""
        files = dict.fromkeys([*self._named_like(path), *self._foreign])
        passed = {*known, *self._for_everybody()}
        likely = (file for file in files if file not in passed and (self._rows(file) or _promises_marks(file)))
        return [self._shared_marks(file, self._rows_by_file(file), path, recording, markers) for file in likely]

    def marks_below(self, path: Path, recording: Recording | None, markers: Markers) -> list[Marks]:
        """What this folder's files say of a recording in a subfolder, if they may mean it."""
        general = [file for file, rows in self._for_everybody().items() if rows]
        named = [*self._named_like(path), *self._by_start.get(path.absolute().parent.name.lower(), ())]
        files = dict.fromkeys([*general, *filter(self._may_be_for_subfolders, named)])
        return [self._shared_marks(file, self._rows_by_file(file), path, recording, markers) for file in files]

    def _may_be_for_subfolders(self, file: Path) -> bool:
        """This folder may lie outside the dataset, so a name such as ``labels.json`` is not enough."""
        if self.is_for_several(file):
            return False
        if rows := self._rows(file):
            return not not_annotations(file, rows)
        is_vague = _MARK_WORD.fullmatch(file.stem.lower()) and not _SHEET_OF_MARKS.fullmatch(file.name.lower())
        return file.suffix.lower() in FORMATS or (_promises_marks(file) and not is_vague)

    def _rows_by_file(self, file: Path) -> list[Row]:
        """A table's rows, if they name their recordings."""
        rows = self._rows(file)
        return rows if tables.file_column(rows) else []

    def _shared_marks(
        self, file: Path, rows: list[Row], path: Path, recording: Recording | None, markers: Markers
    ) -> Marks:
        if not rows:
            return _unread(file, "", _FOR_SEVERAL)
        try:
            own, folder = tables.rows_of(path, rows), path.absolute().parent
            if folder != self._path.absolute():
                # Every subfolder may have a night1.edf.
                if vague := [row for row in own if folder.name.casefold() not in str(tables.named_file(row))]:
                    raise vague[0].error(f"does not say which subfolder it means. Write {folder.name}/{path.name}")
            elif not own and (stray := [row for row in rows if not self._holds(tables.named_file(row))]):
                raise stray[0].error("names no recording here, and may mean this one. Give the files' own names")
            return tables.marks_in(file, own, markers, recording) if own else Marks()
        except InputError as error:
            return _unread(file, "", _cause(file, error))

    def _holds(self, named: PurePath) -> bool:
        """Whether a name in a table is that of a recording here, or of one in a subfolder."""
        if named.parent.name not in ("", self._path.absolute().name.casefold()):
            return any(lower == named.parts[0] for lower, _ in self._starting(named.parts[0]))
        return any(named.name in (lower, *_stems(Path(lower))) for lower, _ in self._starting(named.name))

    def may_hold_marks(self, file: Path) -> bool:
        """Whether a file could be somebody's marks, going by its name and, for a recording's extension, its header."""
        if _NO_MARKS.search(file.name.lower()) or file.is_dir():
            return False
        if file.suffix.lower() in FORMATS:
            return not self._is_recording(file.name)
        return is_named_for_marks(file) or file.suffix.lower() in _FOR_ANYTHING

    def owners(self, name: str) -> list[str]:
        """The recordings that a file is named after. Of ``a.edf`` and ``a_2.edf``, ``a_2.csv`` goes with the second."""
        name = name.lower()
        for cut in reversed([found.start() for found in re.finditer(r"[-_. ]", name)]):
            alike = (other for _, other in self._starting(name[:cut]) if name[:cut] in _stems(Path(other)))
            if owners := [other for other in alike if self._is_recording(other)]:
                return owners
        return []

    def _is_recording(self, name: str) -> bool:
        file = self._path / name
        if file.suffix.lower() not in FORMATS:
            return False
        if name not in self._notes_only:
            # TUH's older releases keep events in a .rec beside the EDF. Notes that cannot be opened are still notes.
            twin = file.suffix.lower() == ".rec" and file.with_suffix(".edf").exists() and not _opens_like_edf(file)
            broken = bool(re.search(r"annot(?:ation)?s?$", file.stem.lower())) and not _opens_like_edf(file)
            self._notes_only[name] = twin or (broken and file.suffix.lower() == ".edf") or holds_notes_only(file)
        return not self._notes_only[name]

    def _starting(self, prefix: str) -> Iterator[tuple[str, str]]:
        later = map(self._names.__getitem__, range(bisect_left(self._names, (prefix, "")), len(self._names)))
        return takewhile(lambda names: names[0].startswith(prefix), later)

    def _named_after(self, path: Path) -> Iterator[tuple[Path, str]]:
        stem = min(_stems(path), key=len)
        for lower, name in self._starting(stem):
            ending = lower[len(stem) :]
            # A further BIDS entity makes it another run's.
            if name != path.name and re.match(r"[-_. ]", ending) and not re.match(r"_(?:run|ses|task|acq)-", ending):
                owners = self.owners(name) if self.may_hold_marks(self._path / name) else []
                if path.name in owners or not (owners or self._is_recording(path.name)):
                    yield self._path / name, ending

    def _read(self, file: Path, ending: str, path: Path, recording: Recording | None, markers: Markers) -> Marks:
        reader = _READERS.get(file.suffix.lower()) if _OWN_ENDING.fullmatch(ending) else None
        if reader is None:
            return _unread(file, ending, _ADVICE.format(recording_name(path)))
        try:
            return reader(file, markers, recording)
        except InputError as error:
            return _unread(file, ending, _cause(file, error))

    def _for_everybody(self) -> dict[Path, list[Row]]:
        """Files such as ``seizures.csv`` that are named after no recording, with their rows if they name recordings."""
        if self._shared is None:
            self._shared = {}
            for lower, name in self._names:
                file = self._path / name
                # With a number in its name, a file is more likely that of a recording which is not here.
                general = not re.search(r"^sub-|task-|\d|^(?:notes|readme)", re.sub(r"(?:19|20)\d\d|v\d+", "", lower))
                if (
                    general
                    and file.suffix
                    and is_named_for_marks(file)
                    and self.may_hold_marks(file)
                    and not self.owners(name)
                ):
                    self._shared[file] = self._rows_by_file(file)
        return self._shared


def _promises_marks(file: Path) -> bool:
    """``notes.txt`` is more often prose."""
    return is_named_for_marks(file) and not file.name.lower().startswith("notes")


def _before_numbers(name: str) -> str:
    return re.split(r"\d", name.lower())[0].strip("-_. ")


def _event_rows(file: Path) -> list[Row]:
    with suppress(InputError):
        return tables.read_event_rows(file) if file.suffix.lower() in _TABLES else []
    return []


def _begins(name: str, start: str) -> bool:
    """``p1_part2`` begins with ``p1``, but ``p10_part2`` does not."""
    return name.lower().startswith(start) and not (start[-1:].isdigit() and name[len(start) :][:1].isdigit())


def _stems(path: Path) -> set[str]:
    return {path.stem.lower(), re.sub(r"[-_]raw$", "", recording_name(path).lower())}


def _opens_like_edf(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(8) == b"0       "
    return False


def _cause(file: Path, error: InputError) -> str:
    return str(error).removeprefix(str(file)).lstrip(",: ").rstrip(".")


def _unread(file: Path, ending: str, reason: str) -> Marks:
    """A file that is named for marks outweighs a list without seizures. One that may be anything does not."""
    certain = is_named_for_marks(Path(f"x{ending}")) or file.suffix.lower() in (".edf", ".bdf", ".lay")
    warning = f"{file.name} {'was not read' if certain else 'may hold annotations, and was not read'}: {reason}"
    return Marks(None, (warning,), doubtful=certain, files=(file,), unread=True)
