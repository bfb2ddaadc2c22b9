"""Keeping apart the patients of several datasets who only share a name, as every BIDS dataset's ``sub-01`` does."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ictograph.datasets.dataset import Dataset
from ictograph.datasets.identity import digest, names_of
from ictograph.recordings import Recording

_Patients = dict[str, list[Recording]]


def separate_namesakes(datasets: Sequence[Dataset]) -> list[Dataset]:
    """Call a patient ``name@site`` if an earlier dataset has somebody else of that name. All others keep theirs."""
    earlier: _Patients = defaultdict(list)
    separated = []
    for dataset, site in zip(datasets, _sites(datasets), strict=True):
        sites = {name: _site_of(own, earlier[name], site) for name, own in _patients(dataset).items()}
        recordings = tuple(_at_site(recording, sites[recording.person]) for recording in dataset.recordings)
        for given, recording in zip(dataset.recordings, recordings, strict=True):
            earlier[given.person].append(recording)
        separated.append(replace(dataset, recordings=recordings))
    return separated


def _sites(datasets: Sequence[Dataset]) -> list[str]:
    """Each dataset's folder name, numbered where it repeats."""
    sites: list[str] = []
    for dataset in datasets:
        folder = dataset.root.absolute().name
        site, number = folder, 1
        while site in sites:
            number += 1
            site = f"{folder}-{number}"
        sites.append(site)
    return sites


def _patients(dataset: Dataset) -> _Patients:
    patients: _Patients = defaultdict(list)
    for recording in dataset.recordings:
        patients[recording.person].append(recording)
    return patients


def _site_of(own: Sequence[Recording], namesakes: Sequence[Recording], site: str) -> str | None:
    """A patient who is known to be one of their earlier namesakes goes by that one's name."""
    if not namesakes:
        return None
    # A shared file proves it, and so does a shared origin, as of two conversions of CHB-MIT.
    files = set(map(digest, own))
    origins = {name for recording in own for name in names_of(recording)} - {own[0].person}
    same = (other for other in namesakes if digest(other) in files or origins & names_of(other))
    return next((other.site for other in same), site)


def _at_site(recording: Recording, site: str | None) -> Recording:
    if site is None:
        return recording
    return replace(recording, subject=f"{recording.subject}@{site}", person=f"{recording.person}@{site}", site=site)
