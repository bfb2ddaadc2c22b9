"""What a method may know of a recording: its signal, seizure annotations and geometry, and never its labels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ictograph.errors import InputError
from ictograph.preparation.mains import mains_frequency
from ictograph.recordings import Recording, Seizure

MIN_CONTACTS = 4
FEW_CONTACTS = 10
MIN_SFREQ = 100.0
FLAT_SECONDS = 0.25


class Unsuitable(InputError):
    """A sound recording that a method cannot use, such as an interictal one for a method that needs an onset."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """The good contacts of one recording. It holds neither the labels nor the path where they could be found."""

    read: Callable[[int, int, Sequence[str]], np.ndarray] = field(repr=False)
    """Maps start, stop and names to (contacts, samples) in microvolts."""
    names: tuple[str, ...]
    sfreq: float
    n_times: int
    seizures: tuple[Seizure, ...] | None
    positions: Mapping[str, tuple[float, float, float]] = field(repr=False)
    mains: float | None
    notes: list[str] = field(default_factory=list)
    pairs: Mapping[str, tuple[str, str]] = field(default_factory=dict, repr=False)
    """The two contacts behind each name, where they were paired here."""
    runs: Sequence[tuple[int, int]] = field(default=(), repr=False)
    """The (start, stop) samples between pauses and breaks. Nothing may be filtered or windowed across their ends."""
    references: Mapping[str, str] = field(default_factory=dict, repr=False)
    """What a contact was recorded against, where its name does not say."""

    @classmethod
    def of(cls, recording: Recording) -> "Contacts":
        blind = replace(recording, soz=None, resected=None, path=None)
        names = tuple(name for name in blind.channels if name not in blind.bads)
        require_contacts(len(names))
        if blind.sfreq < MIN_SFREQ:
            raise Unsuitable(
                f"its sampling rate of {blind.sfreq:g} Hz is too low to show an onset zone. "
                f"Export it at {MIN_SFREQ:g} Hz or more, and better at 500."
            )
        contacts = cls(
            *(blind.read, names, blind.sfreq, blind.n_times, blind.seizures, blind.positions, mains_frequency(blind)),
            runs=blind.unbroken_samples(),
            references=blind.references,
        )
        contacts.leave_out([name for name in blind.channels if name in blind.bads], "marked bad")
        if len(names) < FEW_CONTACTS:
            contacts.note(f"only {len(names)} contacts. Each is judged against the others, so few contacts say little.")
        return contacts

    @property
    def duration(self) -> float:
        return self.n_times / self.sfreq

    def run_at(self, samples: ArrayLike) -> np.ndarray:
        """Map (...) samples to (..., 2): the start and stop of the last run that begins by each, or else the first."""
        runs = np.array(self.runs or [(0, self.n_times)])
        return runs[(np.searchsorted(runs[:, 0], np.asarray(samples), side="right") - 1).clip(0)]

    def note(self, message: str) -> None:
        """Tell the user something about this result, once."""
        if message not in self.notes:
            self.notes.append(message)

    def leave_out(self, names: Sequence[str], why: str) -> None:
        """Say which contacts get no score."""
        if len(names):
            self.note(f"left out {', '.join(names)}: {why}.")

    def without(self, names: Sequence[str]) -> "Contacts":
        """The other contacts, which must be enough."""
        require_contacts(len(self.names) - len(names))
        return replace(self, names=tuple(name for name in self.names if name not in names))

    def keep(self, usable: np.ndarray, why: str) -> tuple[str, ...]:
        """The names where ``usable`` is true, which must be enough. The others are named in a note."""
        self.leave_out([name for name, good in zip(self.names, usable, strict=True) if not good], why)
        require_contacts(int(usable.sum()), "" if usable.all() else f" (the others are {why})")
        return tuple(name for name, good in zip(self.names, usable, strict=True) if good)


def require_contacts(count: int, detail: str = "") -> None:
    if count < MIN_CONTACTS:
        raise Unsuitable(
            f"too few contacts to rank: {count} usable{detail}, and at least {MIN_CONTACTS} are needed. "
            "Give a recording of the whole implant."
        )


def lost_samples(signal: np.ndarray, sfreq: float) -> np.ndarray:
    """Mark, along the last axis, what is not finite and each quarter second that is flat or saturated."""
    lost = ~np.isfinite(signal)
    block = round(FLAT_SECONDS * sfreq)
    whole = signal.shape[-1] // block * block
    blocks = signal[..., :whole].reshape(*signal.shape[:-1], whole // block, block)
    flat = (blocks == blocks[..., :1]).all(axis=-1)
    if flat.any():
        lost[..., :whole] |= flat.repeat(block, axis=-1)
        lost[..., whole:] |= flat[..., -1:] & (signal[..., whole:] == blocks[..., -1, :1])
    return lost
