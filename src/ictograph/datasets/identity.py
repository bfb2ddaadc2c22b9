"""Recognising a recording or a patient under another name, so that nobody is both trained and tested on."""

import hashlib
from weakref import WeakKeyDictionary

from ictograph.datasets.layouts.bids import original_name
from ictograph.datasets.stamps import Stamp, are_settled, stamp
from ictograph.recordings import Recording

_IN_MEMORY: WeakKeyDictionary[Recording, str] = WeakKeyDictionary()
_ON_DISK: WeakKeyDictionary[Recording, tuple[list[Stamp], str]] = WeakKeyDictionary()


def digest(recording: Recording) -> str:
    """Identify a recording by its files' sizes and a few pieces of each, whatever their names and dates.

    It recognises a copy. It does not prove one, since most of a file is not looked at.
    """
    if not recording.files:
        return _digest_samples(recording)
    stamps = list(map(stamp, recording.files))
    if (known := _ON_DISK.get(recording)) and known[0] == stamps:
        return known[1]
    is_settled, found = are_settled(stamps), _digest_pieces(recording)
    if is_settled:
        remember_digest(recording, stamps, found)
    return found


def remember_digest(recording: Recording, stamps: list[Stamp], found: str) -> None:
    """Spare :func:`digest` the reading for as long as the recording's files have these stamps."""
    _ON_DISK[recording] = stamps, found


def _digest_pieces(recording: Recording) -> str:
    summary = hashlib.sha256()
    for path in recording.files:
        size = path.stat().st_size
        summary.update(str(size).encode())
        with path.open("rb") as file:
            for eighth in range(9):
                file.seek(max(size - 4096, 0) * eighth // 8)
                summary.update(file.read(4096))
    return summary.hexdigest()[:24]


def _digest_samples(recording: Recording) -> str:
    """A signal in memory has no date that would betray an edit, so all of it counts."""
    if recording not in _IN_MEMORY:
        summary = hashlib.sha256(repr((recording.channels, recording.sfreq)).encode())
        for chunk in recording.chunks():
            summary.update(chunk.tobytes())
        _IN_MEMORY[recording] = summary.hexdigest()[:24]
    return _IN_MEMORY[recording]


def names_of(recording: Recording) -> set[str]:
    """The names that a recording's person may have in another copy of the data."""
    name = bare_name(recording)
    return {recording.person, name, original_name(recording.path, name) if recording.path else name}


def bare_name(recording: Recording) -> str:
    """What a recording's own dataset calls its patient, without the ``@site`` that tells namesakes apart."""
    return recording.person.removesuffix(f"@{recording.site}") if recording.site is not None else recording.person
