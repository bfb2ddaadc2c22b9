"""MNE's own format."""

import re
import struct
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import mne

from ictograph.errors import InputError
from ictograph.recordings.formats.raw import RawSource, open_with_mne
from ictograph.recordings.formats.stored import Stored, with_surplus_told
from ictograph.recordings.recording import Recording

_TAG = struct.Struct(">iiii")  # Kind, type, size, and where the next is: 0 for straight after, -1 for nowhere.
_VALUE_BYTES = {"short": 2, "int": 4, "single": 4}
_HEADER_BYTES = 32 << 10
_MISSING_PART = re.compile(r"Split raw file detected but next file (.+) does not exist")


def open_fif(path: Path, kinds: Mapping[str, str]) -> Stored:
    """Open a recording, with the files that it is continued in."""
    check_tags(path)
    stored = open_with_mne(path, kinds, _read_raw)
    return with_surplus_told(stored, _n_held(stored.recording))


def check_tags(path: Path) -> None:
    """Refuse a file whose tags lead in a circle, which MNE would follow for ever."""
    at, turns = 0, set[int]()
    with path.open("rb", buffering=0) as file:
        while at >= 0 and file.seek(at) == at and len(tag := file.read(_TAG.size)) == _TAG.size:
            *_, size, following = _TAG.unpack(tag)
            following = following or at + _TAG.size + size
            if following <= at:
                if at in turns:
                    raise InputError(f"{path}: cannot be read as EEG (its tags run in a circle). Copy it again.")
                turns.add(at)
            at = following


def _n_held(recording: Recording) -> float:
    """The samples of each signal that the files have room for, if that is far more than headers could explain."""
    assert isinstance(recording.source, RawSource)
    frame_bytes = recording.n_signals * _VALUE_BYTES.get(recording.source.raw.orig_format, 8)
    size = sum(file.stat().st_size for file in recording.files)
    is_far_larger = size > 1.5 * recording.n_times * frame_bytes + _HEADER_BYTES + 512 * recording.n_signals
    return size / frame_bytes if is_far_larger else recording.n_times


def _read_raw(path: Path) -> "mne.io.BaseRaw":
    try:
        raw = mne.io.read_raw_fif(path, verbose="error")
    except ValueError as error:
        if missing := _MISSING_PART.match(str(error)):
            raise InputError(
                f"{path}: is continued in {Path(missing[1]).name}, which is missing. Put all its parts in one folder, "
                "under the names that they were saved with."
            ) from None
        if (content := mne.what(path)) in ("epochs", "evoked"):
            raise InputError(
                f"{path}: holds MNE's {content}, whose times are no longer the recording's. Give the Raw that they "
                "were cut from."
            ) from None
        raise
    # MNE drops the annotations past the last sample, as in a copy that was cut short.
    with suppress(OSError, ValueError), mne.use_log_level("error"):
        stored = mne.read_annotations(path)
        if (
            len(stored)
            and max(stored.onset + stored.duration) > raw.first_time + raw.duration
            and not raw.filenames[1:]
        ):
            raw.all_annotations = mne.Annotations(stored.onset - raw.first_time, stored.duration, stored.description)
    return raw
