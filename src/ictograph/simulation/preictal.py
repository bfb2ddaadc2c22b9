"""Intracranial recordings whose preictal networks are known, under common inputs that no contact records."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ictograph.errors import InputError
from ictograph.progress import track
from ictograph.simulation.common import coloured_noise, start_dataset, write_run
from ictograph.storage import write_table

_SLOPE = 0.5
_LINKS_PER_HUB = 4


@dataclass(frozen=True, eq=False)
class PlantedNetwork:
    """``precision`` is (contacts, contacts), given hidden inputs whose ``loadings`` are (contacts, hidden)."""

    precision: np.ndarray
    loadings: np.ndarray

    @property
    def edges(self) -> np.ndarray:
        """(contacts, contacts): which pairs are linked directly."""
        return (self.precision != 0) & ~np.eye(len(self.precision), dtype=bool)

    def sample(self, rng: np.random.Generator, n_times: int, sfreq: float) -> np.ndarray:
        """Return (contacts, samples). All sources share one spectrum, so a filter leaves the network as it is."""
        mixing = np.hstack([np.linalg.cholesky(np.linalg.inv(self.precision)), self.loadings])
        # Cut from one row. Sources that each had exactly unit variance would make two stretches more alike than chance.
        sources = coloured_noise(rng, 1, mixing.shape[1] * n_times, sfreq, _SLOPE)
        return mixing @ sources.reshape(-1, n_times)


def plant_network(rng: np.random.Generator, n_contacts: int, hubs: Sequence[int], n_hidden: int = 3) -> PlantedNetwork:
    """Link neighbouring contacts weakly, and the hubs strongly to each other and to a few others."""
    links = 0.4 * np.eye(n_contacts, k=1)
    others = np.setdiff1d(np.arange(n_contacts), hubs)
    for hub in hubs:
        links[hub, hubs] = 1
        links[hub, rng.choice(others, _LINKS_PER_HUB, replace=False)] = 0.7
    links = np.triu(np.maximum(links, links.T) * rng.choice([-1, 1], links.shape), 1)
    links += links.T
    precision = np.eye(n_contacts) - 0.85 * links / np.linalg.eigvalsh(links)[-1]
    return PlantedNetwork(precision, rng.normal(scale=0.7, size=(n_contacts, n_hidden)))


def simulate_preictal(
    root: Path,
    n_people: int = 4,
    seconds: int = 660,
    seed: int = 0,
    *,
    n_seizures: int = 3,
    n_contacts: int = 48,
    n_hidden: int = 5,
    sfreq: int = 256,
) -> Path:
    """Write a BIDS dataset with a file of ``seconds`` for each seizure, and return its folder.

    The seizure starts 60 s before the file ends, or after two thirds of a file under three minutes. Odd-numbered
    patients keep one network, whose hubs are their onset zone; the others get new hubs before each later seizure.
    ``participants.tsv`` says who is which, and ``derivatives/planted/edges.tsv`` lists every link.
    """
    floors = {
        "n_people": (n_people, 1),
        "seconds": (seconds, 6),
        "seed": (seed, 0),
        "n_seizures": (n_seizures, 1),
        "n_contacts": (n_contacts, 10),
        "n_hidden": (n_hidden, 0),
        "sfreq": (sfreq, 128),
    }
    for name, (value, floor) in floors.items():
        if not isinstance(value, int | np.integer) or value < floor:
            raise InputError(f"{name}={value}: give a whole number of at least {floor}.")
    root = Path(root)
    start_dataset(root, "Simulated preictal networks")
    names = np.array([f"G{number + 1}" for number in range(n_contacts)])
    onset = seconds - min(60, seconds // 3)
    duration = max((seconds - onset) // 2, 1)
    events = pd.DataFrame({"onset": [onset], "duration": [duration], "trial_type": ["sz"]})

    people, edges = [], []
    for person in track(range(n_people), "Simulating"):
        rng = np.random.default_rng([seed, person])
        subject, changing = f"{person + 1:02d}", person % 2 == 1
        soz = rng.choice(n_contacts, 3 + person % 3, replace=False).tolist()
        marked = np.isin(np.arange(n_contacts), soz)
        channels = pd.DataFrame({"name": names, "type": "ECOG", "units": "uV", "status": "good"})
        channels["soz"] = np.where(marked, "yes", "no")
        network = plant_network(rng, n_contacts, soz, n_hidden)
        for run in range(1, n_seizures + 1):
            if changing and run > 1:
                hubs = rng.choice(n_contacts, len(soz), replace=False).tolist()
                # The hidden inputs stay, so that they mask the change from an estimator that ignores them.
                network = PlantedNetwork(plant_network(rng, n_contacts, hubs).precision, network.loadings)
            signal = network.sample(rng, seconds * sfreq, sfreq)
            signal[:, onset * sfreq : (onset + duration) * sfreq] += _discharge(rng, marked, duration, sfreq)
            signal += rng.uniform(0, 1, (n_contacts, 1)) * np.sin(2 * np.pi * 60 * np.arange(seconds * sfreq) / sfreq)
            write_run(root, subject, f"task-ictal_run-{run:02d}", 30 * signal, channels, sfreq, events, "ieeg")
            edges += [(subject, run, *names[pair]) for pair in np.argwhere(np.triu(network.edges))]
        people.append((f"sub-{subject}", "changing" if changing else "stable"))
    write_table(root / "participants.tsv", pd.DataFrame(people, columns=["participant_id", "network"]))
    write_table(root / "derivatives/planted/edges.tsv", pd.DataFrame(edges, columns=["subject", "run", "from", "to"]))
    return root


def _discharge(rng: np.random.Generator, soz: np.ndarray, seconds: int, sfreq: int) -> np.ndarray:
    """A rhythm that slows from 12 to 4 Hz, largest in the onset zone, as (contacts, samples)."""
    phase = 2 * np.pi * np.cumsum(np.linspace(12, 4, seconds * sfreq)) / sfreq
    return np.where(soz, 8, 3)[:, None] * np.sin(phase + rng.uniform(0, 2 * np.pi, (len(soz), 1)))
