"""One patient, from seizure annotations to the degree of heterogeneity."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ictograph.datasets.shorthand import find_contacts
from ictograph.errors import InputError, InputWarning
from ictograph.preictal.contacts import damaged_contacts, share_contacts
from ictograph.preictal.heterogeneity import Heterogeneity, degree_of_heterogeneity
from ictograph.preictal.networks import Networks, estimate_networks
from ictograph.preictal.null import Null, permutation_null
from ictograph.preictal.preparation import LOWPASS, window_covariances
from ictograph.preictal.settings import Settings
from ictograph.preictal.stretches import LeftOut, Stretch, UnusableStretch, doubts, find_stretches, longest_stretches
from ictograph.preparation.electrodes import are_bipolar
from ictograph.preparation.mains import mains_frequency
from ictograph.preparation.outsized import find_outsized
from ictograph.progress import track
from ictograph.recordings import Recording


@dataclass(frozen=True, eq=False)
class Patient:
    """One patient's results. ``networks`` and ``heterogeneity`` are keyed by estimator, and empty if none ran."""

    subject: str
    contacts: tuple[str, ...] = ()
    soz: tuple[str, ...] | None = None
    """The marked onset contacts among ``contacts``."""
    networks: Mapping[str, tuple[Networks, ...]] = field(default_factory=dict, repr=False)
    heterogeneity: Mapping[str, Heterogeneity] = field(default_factory=dict, repr=False)
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    """Why the patient has no degree of heterogeneity, and which files failed in reading."""
    null: Mapping[str, Null] = field(default_factory=dict, repr=False)
    """By estimator. Empty for a single seizure, or a single window in each stretch."""
    allowed_seconds: tuple[int, ...] = ()
    """The largest ``preictal_seconds`` that each seizure allows, from the longest down."""

    @property
    def n_seizures(self) -> int:
        """How many seizures were compared."""
        return len(next(iter(self.networks.values()), ()))

    def active(self, estimator: str) -> tuple[str, ...]:
        """The most central contacts, most central first."""
        return tuple(self.contacts[index] for index in self.heterogeneity[estimator].active)


def study_patient(recordings: Sequence[Recording], settings: Settings, soz: Sequence[str] | None = None) -> Patient:
    """Analyse one patient's files. ``soz`` replaces their own labels. Bad input ends up in ``Patient.problems``."""
    stretches, left_out = find_stretches(recordings, settings)
    log = _Log(left_out)
    patient = Patient(recordings[0].subject, allowed_seconds=tuple(longest_stretches(recordings, settings)))
    marked = soz or list(dict.fromkeys(name for recording in recordings for name in recording.soz or ()))
    try:
        patient = _analyse(patient, stretches, marked, settings, log)
        if patient.n_seizures < 2:
            total = sum(len(recording.seizures or ()) for recording in recordings)
            advice = _what_fits(patient.allowed_seconds, settings)
            log.problems.append(
                f"heterogeneity needs two usable seizures; there are {patient.n_seizures} of {total} marked.{advice}"
            )
    except InputError as error:
        log.problems.append(str(error))
    return replace(patient, left_out=tuple(log.left_out), notes=tuple(log.notes), problems=tuple(log.problems))


def _what_fits(allowed: Sequence[int], settings: Settings) -> str:
    if len(allowed) < 2 or allowed[1] >= settings.preictal_seconds:
        return ""
    choices = (
        f"preictal_seconds={x} for {sum(y >= x for y in allowed)}" for x in dict.fromkeys((allowed[1], allowed[-1]))
    )
    return f" Lower preictal_seconds=: its files allow {' seizures, or '.join(choices)} seizures."


@dataclass(frozen=True)
class _Log:
    """What the user must be told about a patient."""

    left_out: list[LeftOut]
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, stretch: Stretch) -> Iterator[None]:
        """Leave the seizure out if the block cannot use it, and put its name to the block's warnings."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                yield
            except (InputError, OSError) as error:
                self.left_out.append(LeftOut(stretch.recording.name, stretch.seizure.start, str(error).rstrip(".")))
                if not isinstance(error, UnusableStretch):
                    self.problems.append(f"{stretch}: {error}")
        self.notes.extend(dict.fromkeys(f"{stretch}: {warning.message}" for warning in caught))


def _analyse(
    patient: Patient, stretches: list[Stretch], marked: Sequence[str], settings: Settings, log: _Log
) -> Patient:
    if stretches and not marked and settings.n_active is None:
        raise InputError("no onset zone is marked. Give n_active=, the number of contacts to compare, or soz=.")
    damaged = {}
    for stretch in stretches:
        with log.attempt(stretch):
            damaged[stretch] = damaged_contacts(stretch)
    if not damaged:
        return patient
    shared = share_contacts(list(damaged), damaged)
    log.notes.extend(f"contacts left out ({why}): {', '.join(names)}." for why, names in shared.dropped.items())
    for recording in shared.labels:
        log.notes.extend(f"{recording.name}: {message}" for message in recording.warnings)
        log.notes.extend(
            f"{recording.name}: {message}" for message in _about_reference(recording, shared.labels[recording])
        )
    soz, n_active = _onset_zone(marked, shared.names, settings, log)
    mains = _mains(list(shared.labels), settings, log)

    seizures: list[dict[str, Networks]] = []
    for stretch in track(damaged, f"Networks of {patient.subject}"):
        with log.attempt(stretch):
            seizures.append(_networks(stretch, shared.labels[stretch.recording], mains, settings, log))
    if not seizures:
        return patient
    networks = {name: tuple(seizure[name] for seizure in seizures) for name in settings.estimators}
    log.notes.extend(_cautions(networks))
    heterogeneity = {
        name: degree_of_heterogeneity([seizure.profile for seizure in found], n_active)
        for name, found in networks.items()
    }
    null = _nulls(networks, n_active, settings)
    if len(seizures) > 1 and not null:
        log.notes.append("one window before each seizure leaves nothing to shuffle, so there is no p.")
    return replace(patient, contacts=shared.names, soz=soz, networks=networks, heterogeneity=heterogeneity, null=null)


def _about_reference(recording: Recording, labels: Sequence[str]) -> list[str]:
    if are_bipolar(labels, recording.references):
        return ["its channels are bipolar already, so no common average is taken."]
    outsized = (contact for contact in find_outsized(recording) if contact.faulty and contact.name in labels)
    return [f"the common average carries {contact} into all others. Mark it bad." for contact in outsized]


def _nulls(networks: Mapping[str, Sequence[Networks]], n_active: int, settings: Settings) -> dict[str, Null]:
    nulls = {}
    for name, seizures in networks.items():
        windows = [seizure.centrality[seizure.preictal] for seizure in seizures]
        if null := permutation_null(windows, n_active, settings.null_blocks, settings.n_permutations, settings.seed):
            nulls[name] = null
    return nulls


def _onset_zone(
    marked: Sequence[str], contacts: tuple[str, ...], settings: Settings, log: _Log
) -> tuple[tuple[str, ...] | None, int]:
    """The onset contacts that are analysed, and the number of active ones to take."""
    found, missing = find_contacts(marked, contacts)
    if missing:
        log.notes.append(f"onset contacts that are not among those analysed, and do not count: {', '.join(missing)}.")
    if soz := tuple(name for name in contacts if name in found):
        if settings.n_active not in (None, len(soz)):
            log.notes.append(f"n_active={settings.n_active} does not apply: {len(soz)} onset contacts are marked.")
        return soz, len(soz)
    if settings.n_active is None:
        raise InputError("none of the onset contacts is among those analysed. Check their names, or give n_active=.")
    if settings.n_active > len(contacts):
        raise InputError(f"n_active={settings.n_active} is more than the {len(contacts)} usable contacts. Lower it.")
    return None, settings.n_active


def _mains(recordings: Sequence[Recording], settings: Settings, log: _Log) -> float | None:
    """One frequency for all files, since a notch in only some of them would pass for heterogeneity."""
    if settings.line_freq:
        return settings.line_freq
    found = {recording.line_freq for recording in recordings if recording.line_freq}
    found = found or {mains for recording in recordings if (mains := mains_frequency(recording))}
    if len(found) > 1:
        raise InputError(f"the files disagree on the mains frequency ({sorted(found)} Hz). Give line_freq=.")
    if not found:
        log.notes.append("no notch was applied, as no mains frequency is stated or seen. line_freq= sets one.")
    return next(iter(found), None)


def _networks(
    stretch: Stretch, labels: Sequence[str], mains: float | None, settings: Settings, log: _Log
) -> dict[str, Networks]:
    recording = stretch.recording
    covariances = window_covariances(stretch, labels, mains, settings)
    log.notes.extend(doubts(stretch, settings))
    if recording.sfreq < 2 * LOWPASS:
        log.notes.append(
            f"{stretch}: at {recording.sfreq:g} Hz the signal is narrower than the paper's {LOWPASS:g} Hz."
        )
    return {name: estimate_networks(stretch, covariances, name, settings) for name in settings.estimators}


def _cautions(networks: Mapping[str, Sequence[Networks]]) -> Iterator[str]:
    for first, second in combinations(next(iter(networks.values())), 2):
        if np.allclose(first.profile, second.profile, rtol=0, atol=1e-5):
            yield (
                f"{first.recording} at {first.onset:g} s and {second.recording} at {second.onset:g} s give the same "
                "centralities. If they are copies of one seizure, remove one: copies lower heterogeneity."
            )
    latent = [one.latent_input[one.preictal] for one in networks.get("slrpm", ()) if one.latent_input is not None]
    if latent and np.nanmax(np.concatenate(latent)) < 1e-6:
        yield "SLRPM found no latent input before any seizure, so it equals SRPM. Few contacts need a lower beta."
