"""Nihon Kohden: samples in an ``.EEG`` file, labels in a ``.21E``, notes in a ``.LOG`` and the start in a ``.PNT``."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import mne

from ictograph.errors import InputError
from ictograph.recordings.formats.companions import sibling
from ictograph.recordings.formats.raw import KeepsAnnotations, open_with_mne
from ictograph.recordings.formats.stored import Stored, with_surplus_told
from ictograph.recordings.text import decode

_N_CONTROL_BLOCKS = 0x91
"""The byte that holds their number."""
_EXTENSION = 0x3EE
_FIRST_BLOCK = 0x17FE


def open_nihon(path: Path, kinds: Mapping[str, str]) -> Stored:
    """Open an ``.eeg`` file, an extension that BrainVision, Natus and others use too."""
    with path.open("rb") as file:
        opening = file.read(_N_CONTROL_BLOCKS + 1)
    if not opening.startswith((b"EEG-", b"QI-", b"DAE-")):
        raise InputError(
            f"{path}: is not a Nihon Kohden file. If it is BrainVision's, give the .vhdr file that belongs to it; "
            "otherwise export it as EDF+ from the program that made it."
        )
    # MNE refuses any other number too, but only after following every address in them, which can take many minutes.
    if opening[_N_CONTROL_BLOCKS:] != b"\1":
        raise InputError(f"{path}: is damaged, or has several control blocks. Export it as EDF+ from Nihon Kohden.")
    parts = {suffix: sibling(path, suffix) for suffix in (".21E", ".LOG", ".PNT")}
    for suffix in (".21E", ".LOG"):
        # MNE would pass over it, and take the default labels or no notes.
        if (part := parts[suffix]) and not path.with_suffix(suffix).exists():
            raise InputError(f"{path}: {part.name} cannot be read. Make sure it is there and ends in {suffix}.")
    stored = open_with_mne(path, kinds, _read_raw)
    lacking = {".21E": "its channels have the system's default labels", ".LOG": "its notes are missing"}
    warnings = tuple(f"has no {suffix} file, so {loss}" for suffix, loss in lacking.items() if not parts[suffix])
    recording = replace(
        stored.recording,
        parts=tuple(part for part in parts.values() if part and part.exists()),
        warnings=stored.recording.warnings + warnings,
    )
    notes = [note._replace(text=decode(note.text.encode("latin-1").replace(b"\0", b""))) for note in stored.notes()]
    n_held = _n_held(path, recording.n_signals, n_blocks=len(recording.gaps) + 1)
    return with_surplus_told(Stored(recording, stored.units, lambda: notes, are_notes_lost=not parts[".LOG"]), n_held)


def _n_held(path: Path, n_signals: int, n_blocks: int = 1) -> float:
    """The samples of each signal that the file has room for. Each sample has one more value, for the marker keys."""
    headers = _FIRST_BLOCK + n_blocks * (0x27 + 10 * n_signals)
    return (path.stat().st_size - headers) / (2 * (n_signals + 1))


def _has_extension(path: Path) -> bool:
    """Whether the file points to further blocks. The old ones, which alone MNE reads, may then hold a mere stub."""
    with path.open("rb") as file:
        opening = file.read(_EXTENSION + 4)
    return opening.startswith(b"EEG-12") or any(opening[_EXTENSION:])


def _read_raw(path: Path) -> "mne.io.BaseRaw":
    from mne.io.nihon.nihon import RawNihon  # here, since MNE's readers take long to import

    class Raw(KeepsAnnotations, RawNihon):
        pass

    # Latin-1 keeps every byte, where MNE would drop a note that it cannot decode.
    raw = Raw(path, encoding="latin-1", verbose="error")
    if _n_held(path, len(raw.ch_names)) > 2 * raw.n_times and _has_extension(path):
        raise InputError(
            f"{path}: keeps its samples in the newer blocks of the EEG-1200, which cannot be read. Export it as EDF+, "
            "with its notes, from Nihon Kohden's viewer."
        )
    # MNE takes any label with a Z in it, such as CZ, for something other than EEG.
    return raw.set_channel_types(dict.fromkeys(raw.ch_names, "eeg"), on_unit_change="ignore", verbose="error")
