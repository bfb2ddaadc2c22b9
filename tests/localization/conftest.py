from dataclasses import dataclass, replace

import numpy as np
import pytest

from ictograph import Recording, read_dataset, read_recording
from ictograph.simulation.intracranial import simulate_intracranial


@dataclass(frozen=True, eq=False)
class InMemory:
    signal: np.ndarray

    def read(self, picks, start, stop):
        return self.signal[list(picks), start:stop]


@pytest.fixture(scope="session")
def implants(tmp_path_factory):
    """Three simulated people, each with a short interictal run and one seizure. They are easy, to test the paths."""
    root = tmp_path_factory.mktemp("implants") / "bids"
    easy = {"artefact_rate": 1, "zone_size": 5, "gain_spread": 0.1}
    return read_dataset(simulate_intracranial(root, n_people=3, seconds=90, n_contacts=24, **easy))


@pytest.fixture(scope="session")
def pt01(samples):
    folder = samples / "ieeg/sub-pt01/ieeg"
    return {task: read_recording(folder / f"sub-pt01_task-{task}_run-01_ieeg.vhdr") for task in ("ictal", "ictallong")}


@pytest.fixture(scope="session")
def kramer(samples):
    """The ten seconds before each of eight real seizures."""
    return read_dataset(samples / "ieeg/sub-kramer").recordings


@pytest.fixture
def ictal(implants):
    return next(one for one in implants.recordings if one.seizures)


@pytest.fixture
def interictal(implants):
    return next(one for one in implants.recordings if not one.seizures)


@pytest.fixture(scope="session")
def with_signal():
    """Give a recording other samples, or with None in its place make one of them."""

    def make(recording, signal, **changes):
        names = tuple(f"A{number}" for number in range(1, len(signal) + 1))
        recording = recording or Recording(None, names, 500.0, 0, seizures=(), line_freq=60)
        return replace(recording, source=InMemory(signal), n_times=signal.shape[1], **changes)

    return make


@pytest.fixture(scope="session")
def as_recorded(samples):
    """pt01 before anyone cleaned it: the seizure's start, the calm clip in which G25 drifts, and a sound calm clip."""
    return dict(zip(("ictal", "drifting", "calm"), read_dataset(samples / "ieeg_raw/sub-pt01").recordings, strict=True))
