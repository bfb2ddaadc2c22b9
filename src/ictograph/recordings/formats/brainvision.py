"""The two text files of a BrainVision recording: what they claim, and getting MNE to read them in any encoding."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import mne

from ictograph.errors import InputError
from ictograph.recordings.channels import stated_references
from ictograph.recordings.formats.companions import find_companion, find_samples
from ictograph.recordings.formats.limits import check_limits
from ictograph.recordings.formats.raw import KeepsAnnotations, open_with_mne
from ictograph.recordings.formats.stored import Stored, truncated, with_surplus_told
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import read_text


@dataclass(frozen=True)
class Header:
    """A ``.vhdr`` file, and the files that it names."""

    text: str
    data: Path
    markers: Path | None
    warnings: tuple[str, ...]

    @property
    def channels(self) -> dict[int, list[str]]:
        """Each row's label, reference, resolution and unit, as the header spells them."""
        found = re.findall(r"(?im)^Ch(\d{1,9})\s*=(.*)", self.text.split("[Coordinates]")[0])
        return {int(row) - 1: [field.strip() for field in f"{line},,,".split(",")[:4]] for row, line in found}

    @property
    def lacks_markers(self) -> bool:
        """Whether it names a marker file that cannot be used."""
        return self.markers is None and bool(_value(self.text, "MarkerFile"))

    def n_held(self, recording: Recording) -> float:
        """The samples of each signal that the data file has room for. Of text there is no telling."""
        if _value(self.text, "DataFormat").upper() != "BINARY":
            return recording.n_times
        return self.data.stat().st_size / (recording.n_signals * (2 if "INT_16" in self.text else 4))

    def ends_abruptly(self, recording: Recording) -> bool:
        """The length comes from the data file's size, so only a broken last sample or a count shows a cut."""
        return bool(self.n_held(recording) % 1 or _count(self.text, "DataPoints") > recording.n_times)


def open_brainvision(path: Path, kinds: Mapping[str, str]) -> Stored:
    """Open a ``.vhdr`` file."""
    if path.suffix != ".vhdr":
        raise InputError(f"{path}: this format needs a lower-case extension. Rename it to end in .vhdr.")
    header = read_header(path)
    stored = open_with_mne(path, kinds, read_raw, {row: fields[3] for row, fields in header.channels.items()})
    recording = stored.recording
    cut = (truncated(recording.duration),) if header.ends_abruptly(recording) else ()
    references = {label: reference for label, reference, *_ in header.channels.values() if label in recording.channels}
    recording = replace(
        recording,
        parts=tuple(part for part in (header.data, header.markers) if part),
        warnings=tuple(dict.fromkeys(recording.warnings + header.warnings + cut)),
        references=stated_references(references),
    )
    stored = replace(stored, recording=recording, are_notes_lost=header.lacks_markers)
    return with_surplus_told(stored, header.n_held(recording))


def read_header(path: Path) -> Header:
    """Check what a header claims before MNE acts on it."""
    text = read_text(path)
    if n_channels := _count(text, "NumberOfChannels"):
        check_limits(path, n_channels=n_channels)
    data, markers = (_value(text, key).replace("$b", path.stem) for key in ("DataFile", "MarkerFile"))
    if not data:
        raise InputError(f"{path}: cannot be read as EEG (it names no DataFile). Copy or export it again.")
    samples, warnings = find_samples(path, data, ".eeg")
    found, renamed = find_companion(path, markers, ".vmrk")
    if found and found.is_file() and found.stat().st_size:
        return Header(text, samples, found, warnings + renamed)
    if markers:
        fault = (
            "belongs to another recording" if not found and (path.parent / markers).is_file() else "is missing or empty"
        )
        warnings += (f"its marker file {markers} {fault}, and any annotations with it were not read",)
    return Header(text, samples, None, warnings)


def read_raw(path: Path, verbose: str = "error") -> "mne.io.BaseRaw":
    """Open lazily through UTF-8 copies of the text files: MNE fails on UTF-16, and on accents in ANSI markers."""
    from mne.io.brainvision.brainvision import RawBrainVision  # here, since MNE's readers take long to import

    class Raw(KeepsAnnotations, RawBrainVision):
        pass

    header = read_header(path)
    with TemporaryDirectory() as folder:
        copy = _write_utf8(Path(folder, path.name), header.text)
        markers = _write_utf8(copy.with_suffix(".vmrk"), read_text(header.markers)) if header.markers else False
        files = {"data_fname": header.data.absolute(), "marker_fname": markers}
        return Raw(copy, overrides=files, verbose=verbose)


def _value(text: str, key: str) -> str:
    found = re.search(rf"(?im)^{key}[ \t]*=(.*)", text)
    return found[1].strip() if found else ""


def _count(text: str, key: str) -> int:
    digits = re.match(r"\d{1,18}", _value(text, key))
    return int(digits[0]) if digits else 0


def _write_utf8(path: Path, text: str) -> Path:
    path.write_text(re.sub(r"(?im)^Codepage[ \t]*=.*", "Codepage=UTF-8", text, count=1), encoding="utf-8")
    return path
