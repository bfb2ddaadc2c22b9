"""The annotation signals of EDF+ and BDF+: the notes, and the time stamps that show where the recording paused."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ictograph.errors import InputError
from ictograph.recordings.formats.edf.header import Header
from ictograph.recordings.formats.seams import is_seam
from ictograph.recordings.marks.notes import Note
from ictograph.recordings.text import decode

_TIME = rb"([+-]\d{1,12}(?:[.,]\d*)?)"
_STAMP = re.compile(_TIME + rb"(?:\x15[\d.,]*)?\x14[\x14\0]")
_NOTE = re.compile(_TIME + rb"(?:\x15(\d{1,12}(?:[.,]\d*)?)?)?\x14([^\0]*)")
_SEAM_WORD = re.compile(rb"oundary|OUNDARY|SKIP|skip|New Segment")
_SEARCHED_FOR_SEAMS = 2048
_PROBES = 32
_BYTES_AT_ONCE = 16 << 20


class Run(NamedTuple):
    """Data records that follow each other without a pause, from ``onset`` seconds after the file's first sample."""

    onset: float
    records: range


def first_stamp(path: Path, header: Header) -> float:
    """The seconds from the header's whole second to the first sample."""
    return float(np.nan_to_num(_stamps(path, header, [0])[0]))


def read_notes(path: Path, header: Header, delay: float = 0.0) -> Iterator[Note]:
    """The notes, timed from ``delay`` seconds after the header's start."""
    for blocks in _all_blocks(path, header):
        # Nearly every record holds its time stamp alone: two separators, side by side.
        separators = blocks == 0x14
        bare = (np.count_nonzero(separators, axis=1) == 2) & (separators[:, 1:] & separators[:, :-1]).any(axis=1)
        for block in blocks[~bare]:
            # Some systems leave out the zero that should follow a record's own time stamp.
            for onset, duration, texts in _NOTE.findall(re.sub(rb"\x14\x14(?=[+-]\d)", b"\x14\x14\0", block.tobytes())):
                for text in filter(None, texts.split(b"\x14")):
                    yield Note(round(_seconds(onset) - delay, 9), _seconds(duration or b"0"), decode(text).strip())


def read_seams(path: Path, header: Header, delay: float) -> list[Note]:
    """The notes of seams and skips.

    Looking for them means a pass over the file. So a long one is searched whole only if MNE wrote it, or if its first
    records have such a note.
    """
    opening = replace(header, n_records=min(header.n_records, _SEARCHED_FOR_SEAMS))
    is_worth_it = header.is_from_mne or any(
        _SEAM_WORD.search(blocks.tobytes()) for blocks in _all_blocks(path, opening)
    )
    return list(filter(is_seam, read_notes(path, header, delay))) if is_worth_it else []


def find_runs(path: Path, header: Header, tolerance: float) -> tuple[list[Run], list[str]]:
    """Split the records where their time stamps jump by more than ``tolerance`` seconds, whatever the header says."""
    length, whole = float(header.record_seconds), [Run(0.0, range(header.n_records))]
    if not (header.discontinuous or _spans(header)):
        return whole, []
    # A pause delays every later record, so a few of them vouch for a file that says it has none.
    probes = np.unique(np.linspace(0, header.n_records - 1, _PROBES).astype(int))
    lateness = _stamps(path, header, probes.tolist()) - probes * length
    if not header.discontinuous and (np.isnan(lateness).all() or np.ptp(lateness) <= tolerance):
        return whole, []

    stamps = np.array([_stamp(block.tobytes()) for blocks in _all_blocks(path, header) for block in blocks])
    stamped = np.flatnonzero(~np.isnan(stamps))
    if header.discontinuous and (not len(stamped) or stamped[0] or stamped[-1] < header.n_records - 1):
        raise InputError(f"{path}: is discontinuous (EDF+D) but not all its records have times. Export it again.")
    if not header.discontinuous and len(stamped) > 1 and not np.ptp(stamps[stamped]):
        return whole, ["its records all bear the same time, and were read as continuous"]
    lateness = stamps[stamped] - stamped * length
    steps = np.diff(lateness)
    if len(back := np.flatnonzero(steps < -max(length / 2, tolerance))):
        before, after = stamps[stamped[back[0] : back[0] + 2]]
        raise InputError(
            f"{path}: its clock runs backwards: the record at {before:.10g} s is followed by one at {after:.10g} s, so "
            "no later time can be trusted. Export it again, or as two files."
        )
    # Rounded stamps run late and catch up again. Only a delay that lasts is a pause.
    lasting = np.minimum.accumulate(lateness[::-1])[::-1]
    jumps = np.flatnonzero((np.diff(lasting) > tolerance) & (steps > tolerance)) + 1
    if len(unsure := jumps[np.diff(stamped)[jumps - 1] > 1]):
        resumed = stamps[stamped[unsure[0]]]
        raise InputError(f"{path}: pauses before {resumed:.10g} s, among records that have no times. Export it again.")

    firsts = [0, *stamped[jumps].tolist()]
    delays = lateness[[0, *jumps]] - lateness[0]
    runs = [
        Run(first * length + float(delay), range(first, stop))
        for first, stop, delay in zip(firsts, [*firsts[1:], header.n_records], delays, strict=True)
    ]
    warnings = []
    if len(jumps) and not header.discontinuous:
        warnings.append("its header calls it continuous, but its records' time stamps show a pause; took the stamps")
    drift = np.abs(lateness - lateness[0] - np.repeat(delays, np.diff([0, *jumps, len(lateness)]))).max()
    if drift > 0.1:
        warnings.append(
            f"its time stamps stray from its sampling rate by up to {drift:.3g} s, and so may its annotations"
        )
    return runs, warnings


def _spans(header: Header) -> list[slice]:
    width, signals = header.sample_bytes, (signal for signal in header.signals if signal.holds_notes)
    return [slice(width * signal.first, width * (signal.first + signal.per_record)) for signal in signals]


def _all_blocks(path: Path, header: Header) -> Iterator[np.ndarray]:
    """The bytes of each record's notes, as (records, bytes), mapping only a part of the file at a time."""
    spans, step = _spans(header), max(1, _BYTES_AT_ONCE // header.record_bytes)
    for first in range(0, header.n_records if spans else 0, step):
        shape = (min(step, header.n_records - first), header.record_bytes)
        records = np.asarray(np.memmap(str(path), "u1", "r", header.size + first * header.record_bytes, shape))
        yield np.hstack([part for span in spans for part in (records[:, span], np.zeros((shape[0], 1), "u1"))])


def _stamps(path: Path, header: Header, records: Iterable[int]) -> np.ndarray:
    """The times of some records, or NaN."""
    span, stamps = next(iter(_spans(header)), slice(0, 0)), []
    with path.open("rb", buffering=0) as file:
        for record in records:
            file.seek(header.size + record * header.record_bytes + span.start)
            stamps.append(_stamp(file.read(span.stop - span.start)))
    return np.array(stamps)


def _stamp(block: bytes) -> float:
    found = _STAMP.match(block)
    return _seconds(found[1]) if found else np.nan


def _seconds(text: bytes) -> float:
    return float(text.replace(b",", b"."))
