"""Finding every recording under a folder, and accounting for those that cannot be used."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ictograph.datasets.annotations.beside import is_named_for_marks
from ictograph.datasets.annotations.reconciling import weigh
from ictograph.datasets.layouts import LAYOUTS, Layout, find_layout
from ictograph.datasets.people import assign_people
from ictograph.datasets.reader import Patterns, Reader
from ictograph.datasets.studies.strays import Standing, doubt_later_files
from ictograph.errors import InputError
from ictograph.pool import in_order
from ictograph.recordings.formats.catalogue import FORMAT_NAMES, FORMATS, may_hold_signal
from ictograph.recordings.marks.notes import Marks
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording, Seizure

# In a BIDS dataset these hold other copies of the same recordings.
_NOT_RAW_DATA = {"derivatives", "sourcedata", "code"}
_OTHER_SIGNALS = {"ecg", "ekg", "emg", "eog", "mov", "motion", "movement", "acc", "physio", "resp", "nirs", "beh"}
_BUNDLES = (".mff", ".mefd", ".medd")
# The files that go with a header of the same stem, and are nothing without it.
_COMPANIONS = {".vhdr": (".eeg", ".dat"), ".set": (".fdt",), ".lay": (".dat",), ".data": (".head",), ".hea": (".dat",)}


@dataclass(frozen=True)
class Unusable:
    """A file that was left out. ``reason`` is a whole message, with the file's name."""

    path: Path
    reason: str
    absent: bool = False
    """A summary or a sidecar speaks of it, but it is not there, as after a partial download."""
    seizures: tuple[Seizure, ...] | None = None
    """The seizures that are lost with it, where the files beside it say."""


@dataclass(frozen=True)
class Dataset:
    """The recordings under one folder, in sorted order."""

    root: Path
    layout: str
    recordings: tuple[Recording, ...]
    unusable: tuple[Unusable, ...] = ()
    other_signals: tuple[Path, ...] = ()
    """The files of ECG, EMG or movement in folders of their own, which are passed over."""


def read_dataset(
    root: str | Path,
    layout: str | Layout | None = None,
    *,
    marks: bool = True,
    markers: Patterns | None = None,
    line_freq: float | None = None,
    assume_seizure_free: bool = False,
    workers: int = 1,
) -> Dataset:
    """Open every recording under a folder, or one file. The layout is recognised unless given.

    The options are those of :func:`read_recording`. With ``marks=False`` no list is read, so none is found absent.
    A large folder is read by up to ``workers`` processes.
    """
    root, reader = Path(root), Reader(layout, marks, Markers(markers), line_freq, assume_seizure_free)
    if not (root.exists() or root.is_symlink()):
        raise InputError(f"{root}: no such file or folder.")
    paths, unusable = _survey(root, reader) if root.is_dir() else ([root], [])
    others = [path for path in paths if root.is_dir() and _is_named_for_other_signals(path)]
    paths = sorted(set(paths) - set(others))
    if not paths and not unusable:
        raise InputError(f"{root}: holds no recordings. Expected files in {FORMAT_NAMES}.")
    found = Counter(reader.layout_of(path).name for path in paths or [file.path for file in unusable])
    named = find_layout(layout).name if layout else None
    if named and not found.keys() & {named, "bids"} and named not in ("bids", "folder"):
        raise InputError(f"{root}: is not in the {named} layout. It looks like {found.most_common(1)[0][0]}.")

    recordings, standings, failures = _read_all(paths, reader, workers)
    for file in failures:
        if file.path.parent.name.lower() in _OTHER_SIGNALS and root.is_dir() and ": is not EEG" in file.reason:
            others.append(file.path)
        else:
            unusable.append(file)
    plain = [recording for recording in recordings if reader.layout_of(recording.files[0]).name == "folder"]
    recordings = [*set(recordings) - set(plain), *assign_people(root, plain)]
    recordings = doubt_later_files(sorted(recordings, key=lambda recording: recording.files[0]), standings)
    return Dataset(
        root,
        named or found.most_common(1)[0][0],
        tuple(recordings),
        tuple(_with_seizures(file, reader) for file in sorted(unusable, key=lambda file: file.path)),
        tuple(sorted(others)),
    )


def _read_all(
    paths: Sequence[Path], reader: Reader, workers: int
) -> tuple[list[Recording], dict[Path, Standing], list[Unusable]]:
    recordings, standings, unusable, owners = [], {}, [], dict[Path, Path]()

    def order(path: Path) -> tuple[Path, bool, Path]:
        """A header comes before its data file, and the first file of a split FIF before the rest."""
        return path.parent, path.suffix.lower() == ".eeg" or path.suffix.lower() not in FORMATS, path.with_suffix("")

    paths = sorted(paths, key=order)
    for path, read in zip(paths, in_order(partial(_read, reader), paths, workers, "Reading"), strict=True):
        if owners and (_place(path) in owners or path.resolve() in owners):
            continue
        if isinstance(read, Unusable):
            unusable.append(read)
            continue
        recording, standings[path] = read
        if shared := next((part for part in recording.parts if _place(part) in owners), None):
            reason = (
                f"{path}: names {shared.name}, as {owners[_place(shared)].name} does, and one of them must be "
                "wrong. Give each recording's files one name."
            )
            unusable.append(Unusable(path, reason))
        else:
            owners.update((_place(part), path) for part in recording.parts)
            recordings.append(recording)
    return sorted(recordings, key=lambda recording: recording.files[0]), standings, unusable


def _read(reader: Reader, path: Path) -> tuple[Recording, Standing] | Unusable:
    try:
        return reader.read_with_standing(path)
    except InputError as error:
        return Unusable(path, str(error))


def _place(path: Path) -> Path:
    """Not what the file itself links to, which git-annex makes the same for any two of equal content."""
    return path.parent.resolve() / path.name


def _is_named_for_other_signals(path: Path) -> bool:
    return path.name.startswith("sub-") and path.stem.rpartition("_")[2].lower() in _OTHER_SIGNALS


def _survey(root: Path, reader: Reader) -> tuple[list[Path], list[Unusable]]:
    """The files that should hold signal, and what is already known to be wrong."""
    paths, unusable, seen = [], dict[Path, Unusable](), set[Path]()

    def refuse(error: OSError) -> None:
        unusable[Path(error.filename)] = Unusable(Path(error.filename), f"{error.filename}: {error.strerror}.")

    for folder, subfolders, names in os.walk(root, onerror=refuse, followlinks=True):
        if (real := Path(folder).resolve()) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        is_bids = "dataset_description.json" in names or any(name.startswith("sub-") for name in subfolders)
        bundles = [name for name in subfolders if Path(name).suffix in _BUNDLES]
        skipped = {"__MACOSX", *bundles, *(_NOT_RAW_DATA if is_bids else ())}
        subfolders[:] = sorted(name for name in subfolders if name not in skipped and not name.startswith("."))
        files = [Path(folder, name) for name in sorted(names + bundles) if not name.startswith(".")]
        for file in _signal_files(files):
            beside = reader.folder(file)
            if file.suffix.lower() not in FORMATS or not beside.may_hold_marks(file):
                paths.append(file)
            elif not reader.marks or beside.owners(file.name) or beside.is_for_several(file):
                continue
            # What detect wrote lies beside its probabilities, not beside a recording.
            elif not any(map(_is_output, names)):
                reason = f"{file}: holds notes only, and no recording beside it is named like it."
                unusable[file] = Unusable(file, reason, absent=True)
        if reader.marks:
            unusable.update((file.path, file) for file in _absent(files, reader.layout))
    return paths, list(unusable.values())


def _signal_files(files: Sequence[Path]) -> Iterator[Path]:
    """Leave out a header's companions, and arrays that are named for marks or after a recording."""
    names = {file.name.lower() for file in files}
    stems = {file.stem.lower() for file in files if file.suffix.lower() in FORMATS}
    for file in filter(may_hold_signal, files):
        stem, suffix = file.stem.lower(), file.suffix.lower()
        companion = any(suffix in parts and stem + header in names for header, parts in _COMPANIONS.items())
        if not companion and not (suffix in (".mat", ".h5", ".hdf5") and (stem in stems or is_named_for_marks(file))):
            yield file


def _is_output(name: str) -> bool:
    return name.endswith("_probabilities.tsv")


def _absent(files: Sequence[Path], asked: str | Layout | None) -> Iterator[Unusable]:
    for layout in dict.fromkeys([*LAYOUTS.values(), find_layout(asked or "folder")]):
        try:
            for path, source in layout.listed(files):
                yield Unusable(path, f"{path}: is missing, though {source.name} speaks of it.", absent=True)
        except InputError as error:
            yield Unusable(files[0].parent, str(error))


def _with_seizures(file: Unusable, reader: Reader) -> Unusable:
    if reader.marks:
        with suppress(InputError, OSError, ValueError):
            return replace(file, seizures=weigh(reader.marks_beside(file.path, None), Marks(), False).seizures)
    return file
