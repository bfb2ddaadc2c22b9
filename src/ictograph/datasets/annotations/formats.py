"""The files of annotations that are no table with a header."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne
import numpy as np

from ictograph.datasets.annotations.tables import complete, since_start
from ictograph.errors import InputError
from ictograph.recordings.formats.edf.header import read_notes_header
from ictograph.recordings.formats.edf.notes import first_stamp, read_notes
from ictograph.recordings.formats.fif import check_tags
from ictograph.recordings.formats.persyst import read_comments
from ictograph.recordings.formats.raw import explained
from ictograph.recordings.marks.notes import Marks, Note, find_seizures
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import MAX_TEXT_BYTES, require_file

# The codes of WFDB's annotation files. CHB-MIT marks a seizure with those for "[" and "]".
_START, _END, _NOTE, _SKIP, _AUX = 32, 33, 22, 59, 63
_CHBMIT_SFREQ = 256
_NO_DATE = datetime(1985, 1, 1, tzinfo=UTC)


def read_wfdb(path: Path, markers: Markers, recording: Recording | None) -> Marks:
    """Read CHB-MIT's ``.seizures``: words of a 6-bit code and 10 bits of samples since the annotation before."""
    require_file(path)
    with path.open("rb") as file:
        data = file.read(MAX_TEXT_BYTES >> 6)
    words, at, sample, edges = np.frombuffer(data[: len(data) // 2 * 2], "<u2").tolist(), 0, 0, []
    while at < len(words) and words[at]:
        code, value = divmod(words[at], 1024)
        if code == _SKIP:  # A signed 32-bit step follows, its high half first.
            high, low = [*words[at + 1 : at + 3], 0, 0][:2]
            sample += (high << 16 | low) - (high >> 15 << 32)
        elif code < _SKIP:
            sample += value
            edges += [(code, sample)] if code not in (0, _NOTE) else []
        at += 3 if code == _SKIP else 1 + (value + 1) // 2 if code == _AUX else 1
    times = [sample for _, sample in edges]
    paired = [code for code, _ in edges] == [_START, _END] * max(len(edges) // 2, 1)
    if at != len(words) - 1 or not paired or times != sorted(times) or times[0] < 0:
        raise InputError(f"{path}: is not a whole WFDB list of seizures' starts and ends. Copy or download it again.")
    stated = re.search(rb"## time resolution: ([1-9]\d{0,5}(?:\.\d+)?)", data)
    sfreq = float(stated[1]) if stated else recording.sfreq if recording else _CHBMIT_SFREQ
    spans = zip(times[::2], times[1::2], strict=True)
    return complete(
        path, [Note(start / sfreq, (end - start) / sfreq, "seizure") for start, end in spans], Markers(), None
    )


def read_edf_notes(path: Path, markers: Markers, recording: Recording | None) -> Marks:
    """Read an EDF+ file that holds notes only. They count from its own start, where that is a real one."""
    header = read_notes_header(path)
    if header is None or header.warnings:
        raise InputError(f"{path}: is not a whole EDF+ file of notes. Copy or export it again.")
    delay, zero = first_stamp(path, header), header.start_time
    if zero and recording and recording.start_time and zero.date() == _NO_DATE.date() and zero != _NO_DATE:
        # Anonymising keeps the time of day.
        zero += timedelta(days=round((recording.start_time - zero) / timedelta(days=1)))
    shift = since_start(zero, recording) if zero and zero != _NO_DATE else None
    marks = complete(path, list(read_notes(path, header, delay if shift is None else -shift)), markers, recording)
    if shift is None and zero != _NO_DATE and recording and marks.seizures:
        return _with_warning(
            marks, f"{path.name} has another start than the recording; its times count from the latter"
        )
    if shift is not None and abs(shift + delay) >= 1:
        return _with_warning(marks, f"{path.name} starts at {shift + delay:g} s, and its times were moved by that")
    return marks


def read_fif_notes(path: Path, markers: Markers, recording: Recording | None) -> Marks:
    """Read what ``mne.Annotations.save`` writes to a ``-annot.fif``."""
    require_file(path)
    check_tags(path)
    with explained(path), mne.use_log_level("error"):
        found = mne.read_annotations(path)
    shift = (found.orig_time and since_start(found.orig_time, recording)) or 0.0
    rows = zip(found.onset.tolist(), found.duration.tolist(), map(str, found.description), strict=True)
    return complete(path, [Note(onset + shift, duration, text) for onset, duration, text in rows], markers, recording)


def read_lay(path: Path, markers: Markers, recording: Recording | None) -> Marks:
    """Read the comments that Persyst saves beside another maker's file. A lack of them proves nothing."""
    return replace(find_seizures(read_comments(path), markers), files=(path,))


def _with_warning(marks: Marks, warning: str) -> Marks:
    return replace(marks, warnings=(*marks.warnings, warning))
