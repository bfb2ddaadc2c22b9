"""The only place where labels meet a method: fitting its classifier on everyone but the person to be scored."""

from collections.abc import Iterable

import numpy as np
from sklearn.base import BaseEstimator

from ictograph.datasets.shorthand import find_contacts
from ictograph.errors import InputError, warn
from ictograph.localization.contacts import Contacts, Unsuitable
from ictograph.localization.marks import MarkedEvents
from ictograph.localization.method import Examples, Learner, Method
from ictograph.localization.people import People
from ictograph.localization.reference import touching
from ictograph.localization.screening import Screening
from ictograph.recordings import Recording
from ictograph.recordings.labels import match_labels

EXAMPLES_PER_CLASS = 2000
"""From each recording, so that a long one neither outweighs the rest nor fills the memory."""


class Trainer:
    """Learns from marked events where they are given, and otherwise from the recordings' onset zones."""

    def __init__(
        self,
        method: Learner,
        screening: Screening,
        recordings: Iterable[Recording],
        events: MarkedEvents | None = None,
        scored: Iterable[Recording] = (),
    ) -> None:
        """``scored`` are the recordings to be ranked, any of which may give away a copy of its person."""
        self._method, self._events, self._recordings = method, events, list(recordings)
        self._screening = screening
        self._people = People([*self._recordings, *scored])
        self._examples: dict[Recording, tuple[np.ndarray, np.ndarray] | None] = {}
        self._last: tuple[list[Recording], BaseEstimator] | None = None

    def classifier_for(self, target: Recording) -> tuple[BaseEstimator, tuple[str, ...], list[str]]:
        """A classifier that has seen nothing of the target's person, the patients it has seen, and notes on copies."""
        own, copies = self._people.same_as(target)
        notes = [f"{copy} was not trained on. Remove one of them." for copy in copies]
        others = [other for other in self._recordings if other.person not in own]
        examples = {other: found for other in others if (found := self._labelled(other))}
        if len({label for _, labels in examples.values() for label in labels}) < 2:
            raise InputError(
                f"{self._method.label} is supervised, and there is no labelled recording of another patient to fit it "
                "on. Give a dataset of several labelled patients, or training.root= (in Python, train_on=)."
                + " Files with the same contacts count as one patient unless they are named sub-NAME."
                * (len(own) - len(copies) > 1)
                + "".join(f" {note}" for note in notes)
            )
        if self._last is None or self._last[0] != others:
            features, labels = map(np.concatenate, zip(*examples.values(), strict=True))
            self._last = others, self._method.fit(features, labels)
        return self._last[1], tuple(sorted({other.person for other in examples})), notes

    def _labelled(self, recording: Recording) -> tuple[np.ndarray, np.ndarray] | None:
        if recording not in self._examples:
            self._examples[recording] = None
            if recording.soz if self._events is None else (recording.subject, recording.name) in self._events:
                try:
                    contacts, _ = self._screening.screen(recording, self._method.reference)
                    examples = self._method.examples(contacts)
                except Unsuitable:
                    return None
                except (InputError, OSError) as error:
                    warn(f"{recording}: not used for fitting ({error}).")
                    return None
                labels = self._labels(recording, examples, contacts)
                rng = np.random.default_rng(0)
                sides = [rng.permutation(np.flatnonzero(side))[:EXAMPLES_PER_CLASS] for side in (labels, ~labels)]
                rows = np.concatenate(sides)
                self._examples[recording] = examples.features[rows], labels[rows]
        return self._examples[recording]

    def _labels(self, recording: Recording, examples: Examples, contacts: Contacts) -> np.ndarray:
        def rows_on(marked: Iterable[str]) -> np.ndarray:
            return np.isin(examples.channels, touching(contacts.names, marked, contacts.pairs))

        if self._events is None:
            return rows_on(find_contacts(recording.soz or (), recording.channels)[0])
        if examples.spans is None:
            raise InputError(f"{self._method.name} learns from onset zones, not events. Leave out training.events=.")
        events = self._events[recording.subject, recording.name]
        names = match_labels({event.channel for event in events}, recording.channels)
        if unknown := sorted({event.channel for event in events} - names.keys()):
            warn(f"{recording}: has no contact {', '.join(unknown)}, so the events marked there are not used.")
        rows_of = {name: np.flatnonzero(rows_on([contact])) for name, contact in names.items()}
        labels = np.zeros(len(examples.channels), dtype=bool)
        for name, onset, duration in events:
            if name in rows_of:
                starts, ends = examples.spans[rows_of[name]].T
                labels[rows_of[name]] |= (starts <= onset + duration) & (onset < ends)
        return labels


def trainer_for(
    method: Method,
    screening: Screening,
    recordings: Iterable[Recording],
    events: MarkedEvents | None,
    scored: Iterable[Recording] = (),
) -> Trainer | None:
    """None for a method that learns nothing."""
    if isinstance(method, Learner) and method.supervised:
        return Trainer(method, screening, recordings, events, scored)
    return None
