"""What is settled before any method looks: which contacts are faulty, and where each seizure begins."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ictograph.errors import InputError
from ictograph.localization.contacts import Contacts, Unsuitable
from ictograph.localization.features.recruitment import LASTING_SECONDS, recruitment
from ictograph.localization.method import Reference
from ictograph.localization.reference import referenced
from ictograph.preparation.outsized import find_outsized
from ictograph.recordings import Recording, Seizure

MAX_SEARCH_SECONDS = 120
_GROWTH_SECONDS = 10.0
"""A seizure that begins at the search's end may take this long to put itself beyond doubt."""
_LOOK_BACK_SECONDS = 60.0
"""How long before the search a seizure is looked for that is already under way."""


@dataclass(frozen=True)
class Onset:
    """One seizure's onset, in seconds from the start of the recording."""

    marked: float
    found: float | None = None
    """The electrographic onset, where one was looked for and found."""
    contact: str | None = None
    """The first to show it."""

    @property
    def used(self) -> float:
        return self.marked if self.found is None else self.found


@dataclass(frozen=True)
class Findings:
    """What a screening changes about a recording."""

    faulty: tuple[str, ...] = ()
    onsets: tuple[Onset, ...] = ()
    is_refined: bool = False

    def applied_to(self, recording: Recording) -> Recording:
        """The recording as the method saw it."""
        return replace(recording, bads=(*recording.bads, *self.faulty), seizures=self.seizures(recording))

    def seizures(self, recording: Recording) -> tuple[Seizure, ...] | None:
        moved = zip(self.onsets, recording.seizures or (), strict=True)
        return recording.seizures and tuple(Seizure(onset.used, seizure.end) for onset, seizure in moved)


@dataclass(frozen=True)
class Screening:
    """It is the same for the recordings that are ranked and for those that a classifier learns from."""

    refine_onset: float | None = None
    """How many seconds on each side of a mark to search."""
    keep_outsized: bool = False

    def __post_init__(self) -> None:
        reach = self.refine_onset
        if reach is not None and not (is_number(reach) and 0 <= reach <= MAX_SEARCH_SECONDS):
            raise InputError(
                f"refine_onset={reach} cannot be used. Give the seconds to search on each side of the annotation, "
                f"such as 5, and at most {MAX_SEARCH_SECONDS}."
            )

    def screen(self, recording: Recording, reference: Reference) -> tuple[Contacts, Findings]:
        """The sound contacts under this reference, with their seizures at the onsets to use."""
        contacts = Contacts.of(recording)
        faulty = self._faulty(recording, contacts)
        contacts = contacts.without(faulty)
        onsets = tuple(self._onset(contacts, seizure) for seizure in recording.seizures or ())
        findings = Findings(faulty, onsets, bool(self.refine_onset))
        return referenced(replace(contacts, seizures=findings.seizures(recording)), reference), findings

    def _faulty(self, recording: Recording, contacts: Contacts) -> tuple[str, ...]:
        faulty = []
        for contact in find_outsized(recording):
            if contact.faulty and not self.keep_outsized:
                faulty.append(contact.name)
                contacts.note(f"left out {contact}. keep_outsized=true keeps it.")
            else:
                contacts.note(f"kept {contact}. If it is faulty, mark it bad.")
        return tuple(faulty)

    def _onset(self, contacts: Contacts, seizure: Seizure) -> Onset:
        mark, reach = seizure.start, self.refine_onset
        if not reach:
            return Onset(mark)
        # One reference for all methods, so that they are compared at one onset.
        searched = referenced(replace(contacts, notes=[]), "weighted")
        try:
            first = recruitment(searched, mark, reach, reach + _GROWTH_SECONDS).onset(mark - reach)
        except Unsuitable:
            first = None
        nothing = f"found no electrographic onset within {reach:g} s of the annotation at {mark:g} s, which stays."
        if first is None:
            contacts.note(nothing)
            return Onset(mark)
        contact, time = first[0], round(_true_start(searched, mark - reach, first[1]), 3)
        if abs(time - mark) > reach or time >= (seizure.end or math.inf):
            contacts.note(
                f"{nothing} Lasting activity begins at {time:g} s; check the annotation, or raise refine_onset=."
            )
            return Onset(mark)
        contacts.note(f"found the electrographic onset at {time:g} s, for the annotation at {mark:g} s.")
        return Onset(mark, time, contact)


def _true_start(contacts: Contacts, search_start: float, found: float) -> float:
    """A late annotation puts the seizure into the search's baseline, and its spread then passes for its onset."""
    with suppress(Unsuitable):
        wider = recruitment(contacts, search_start, _LOOK_BACK_SECONDS, max(found - search_start, 0))
        first = wider.onset(search_start - _LOOK_BACK_SECONDS)
        if first and first[1] < search_start - LASTING_SECONDS and wider.lasts(first[1], found):
            return first[1]
    return found


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
