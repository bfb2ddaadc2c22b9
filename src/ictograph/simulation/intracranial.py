"""Intracranial recordings with a planted onset zone: events between seizures, artefacts, and seizures that spread.

Contacts differ in size and spectrum, and wax and wane, about as much as those of the real excerpts.
"""

from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.fft
import scipy.spatial.distance

from ictograph.errors import InputError
from ictograph.progress import track
from ictograph.simulation.common import coloured_noise, start_dataset, write_run
from ictograph.storage import write_json, write_table

SFREQ = 500
BACKGROUND = 50.0
"""Microvolts, root mean square."""
EVENTS_PER_MINUTE = 8.0
ICTAL_SECONDS = 30
SPREAD_SPEED = 6.0
"""Millimetres a second."""
POP_SHARE = 0.2
"""Of a contact's artefacts. The rest look just like events."""
SWAY_SHARE = 1 / 12
"""How often a whole electrode is shaken, against the mean contact's artefacts."""
PATTERNS = ("rhythmic", "low_voltage")
SURGERIES = ("none", "planted", "unrelated")
SPIKING_SECONDS = 8
"""Before a low-voltage onset."""
_KNOTS = np.geomspace(1, SFREQ / 2, 6)
_DEPTHS = [side + target for side in "LR" for target in ("AM", "AH", "PH", "OF", "IN", "CG", "TP", "SM")]


@dataclass(frozen=True, eq=False)
class Implant:
    """A 4 × 4 grid at 10 mm and depth electrodes of 8 contacts at 5 mm, with each contact's own traits."""

    names: list[str]
    positions: np.ndarray
    soz: np.ndarray
    gains: np.ndarray
    artefact_rates: np.ndarray
    """Relative to the mean contact. Most have few artefacts, and some have many."""
    colours: np.ndarray
    """(contacts, knots): the logarithm of the background's amplitude at six frequencies, against the mean contact."""
    reference_gain: float
    """The size of the activity under the reference, which every contact is recorded against."""
    resected: np.ndarray | None = None

    @classmethod
    def draw(
        cls,
        rng: np.random.Generator,
        n_contacts: int,
        zone_size: int | None = None,
        gain_spread: float = 0.45,
        reference_gain: float = 1.0,
    ) -> "Implant":
        names = [f"G{number}" for number in range(1, 17)]
        points = [np.array([10.0 * column, 10.0 * row, 0]) for row in range(4) for column in range(4)]
        for index, electrode in enumerate(rng.permutation(_DEPTHS)):
            tip = np.array([50 + 50 * (index // 4), 14 * (index % 4) - 6, -25]) + rng.normal(0, 2, 3)
            direction = np.array([1, 0, 0.3]) + rng.normal(0, 0.08, 3)
            names += [f"{electrode}{number}" for number in range(1, 9)]
            points += [tip + 5 * step * direction / np.linalg.norm(direction) for step in range(8)]
        positions = np.array(points[:n_contacts])
        from_focus = np.linalg.norm(positions - positions[rng.integers(n_contacts)], axis=1)
        drawn_size = rng.integers(1, 8)
        soz = np.isin(np.arange(n_contacts), np.argsort(from_focus, kind="stable")[: zone_size or drawn_size])
        gains, artefact_rates = rng.lognormal(0, gain_spread, n_contacts), rng.gamma(0.5, 2, n_contacts)
        colours = rng.normal(0, 0.25, (n_contacts, len(_KNOTS)))
        return cls(names[:n_contacts], positions, soz, gains, artefact_rates, colours, reference_gain)

    @property
    def distances(self) -> np.ndarray:
        return scipy.spatial.distance.cdist(self.positions, self.positions)


def simulate_intracranial(
    root: Path,
    n_people: int = 4,
    seconds: int = 180,
    seed: int = 0,
    n_seizures: int = 1,
    n_contacts: int = 40,
    artefact_rate: float = 6.0,
    *,
    zone_size: int | None = None,
    gain_spread: float = 0.45,
    reference_gain: float = 1.0,
    onset_pattern: str = "rhythmic",
    surgery: str = "none",
) -> Path:
    """Write a BIDS iEEG dataset: for each patient an interictal run of ``seconds``, and a 30 s run for each seizure.

    ``artefact_rate`` is the mean contact's artefacts a minute. ``zone_size`` is the onset zone's contacts, by default
    1 to 7. ``gain_spread`` is the standard deviation of the contacts' log amplitudes, and ``reference_gain`` the
    reference's amplitude against the median contact's. ``derivatives/planted_events.tsv`` lists the interictal events.

    With ``onset_pattern="low_voltage"`` the zone spikes ever faster, and at the onset flattens into fast activity.
    With a ``surgery``, the zone is resected in every other patient and missed in the rest; the outcome is good where it
    was resected (``planted``), or for a random half of the patients (``unrelated``).
    """
    _check(n_people=(n_people, 1, 999), seconds=(seconds, 3, 7200), seed=(seed, 0, 2**63))
    _check(n_seizures=(n_seizures, 0, 99), n_contacts=(n_contacts, 16, 16 + 8 * len(_DEPTHS)))
    if zone_size is not None:
        _check(zone_size=(zone_size, 1, n_contacts - 1))
    _check_sizes(artefact_rate=(artefact_rate, 600), gain_spread=(gain_spread, 2), reference_gain=(reference_gain, 100))
    for key, value, choices in (("onset_pattern", onset_pattern, PATTERNS), ("surgery", surgery, SURGERIES)):
        if value not in choices:
            raise InputError(f"{key}={value} must be one of {', '.join(choices)}.")
    root = Path(root)
    start_dataset(root, "Simulated intracranial EEG")
    planted = []
    for person in track(range(1, n_people + 1), "Simulating"):
        rng, subject = np.random.default_rng([seed, person]), f"{person:02d}"
        implant = Implant.draw(rng, n_contacts, zone_size, gain_spread, reference_gain)
        if surgery != "none":
            # Its own stream, so that a seed gives the same signals with a surgery as without.
            resected = _resection(np.random.default_rng([seed, person, 1]), implant, hits=person % 2 == 1)
            implant = replace(implant, resected=resected)
        signal = _background(rng, implant, seconds, artefact_rate)
        events = _add_interictal_events(rng, implant, signal)
        signal = _recorded(rng, implant, signal, artefact_rate)
        path = _write(root, subject, "task-interictal_run-01", implant, signal, (0, seconds, "bckg"))
        planted += [(subject, path.stem.removesuffix("_ieeg"), *event) for event in events]
        for run in range(1, n_seizures + 1):
            signal, onset = _background(rng, implant, ICTAL_SECONDS, artefact_rate), int(rng.integers(10, 14))
            _add_interictal_events(rng, implant, signal[:, : onset * SFREQ])
            if onset_pattern == "low_voltage":
                _add_spiking(rng, implant, signal[:, (onset - SPIKING_SECONDS) * SFREQ : onset * SFREQ])
                _add_low_voltage_seizure(rng, implant, signal[:, onset * SFREQ :])
            else:
                _add_seizure(rng, implant, signal[:, onset * SFREQ :])
            signal, mark = _recorded(rng, implant, signal, artefact_rate), (onset, ICTAL_SECONDS - onset, "sz")
            _write(root, subject, f"task-ictal_run-{run:02d}", implant, signal, mark)
        _write_positions(path.parent / f"sub-{subject}", implant)
    columns = ["subject", "recording", "channel", "onset", "duration"]
    write_table(root / "derivatives" / "planted_events.tsv", pd.DataFrame(planted, columns=columns))
    if surgery != "none":
        _write_outcomes(root, n_people, np.random.default_rng([seed, 0]) if surgery == "unrelated" else None)
    return root


def _check(**counts: tuple[int, int, int]) -> None:
    for key, (value, least, most) in counts.items():
        if not isinstance(value, int) or not least <= value <= most:
            raise InputError(f"{key}={value} must be a whole number from {least} to {most}.")


def _check_sizes(**sizes: tuple[float, int]) -> None:
    for key, (value, most) in sizes.items():
        if not isinstance(value, Real) or not 0 <= value <= most:
            raise InputError(f"{key}={value} must be a number from 0 to {most}.")


def _background(rng: np.random.Generator, implant: Implant, seconds: int, artefact_rate: float) -> np.ndarray:
    """Noise that near contacts share in part, mains hum, and artefacts of single contacts and of whole electrodes."""
    n_times = seconds * SFREQ
    time, log_hz = np.arange(n_times) / SFREQ, np.log(np.fft.rfftfreq(n_times, 1 / SFREQ).clip(1))
    mixing = np.exp(-implant.distances / 4)
    mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
    signal = BACKGROUND * mixing @ coloured_noise(rng, len(mixing), n_times, SFREQ, slope=2)
    turns, hum = np.arange(0, seconds + 3, 3), np.sin(2 * np.pi * 60 * time)
    for row, colour, rate in zip(signal, implant.colours, implant.artefact_rates, strict=True):
        row[:] = scipy.fft.irfft(scipy.fft.rfft(row) * np.exp(np.interp(log_hz, np.log(_KNOTS), colour)), n_times)
        row *= np.exp(np.interp(time, turns, rng.normal(0, 0.18, len(turns))))
        row += rng.uniform(0, 8) * hum
        _add_artefacts(rng, row, rate * artefact_rate)
    electrodes = np.array([name.rstrip("0123456789") for name in implant.names])
    for electrode in np.unique(electrodes):
        rows = electrodes == electrode
        for span in _moments(rng, n_times, SWAY_SHARE * artefact_rate):
            shaking = np.hanning(SFREQ // 2) * coloured_noise(rng, rows.sum(), SFREQ // 2, SFREQ, slope=1.5)
            signal[rows, span] += 5 * BACKGROUND * shaking
    return signal


def _recorded(rng: np.random.Generator, implant: Implant, signal: np.ndarray, artefact_rate: float) -> np.ndarray:
    """Give each contact its gain, and subtract a reference that has activity and artefacts of its own."""
    reference = BACKGROUND * coloured_noise(rng, 1, signal.shape[1], SFREQ, slope=2)[0]
    _add_artefacts(rng, reference, artefact_rate)
    return signal * implant.gains[:, None] - implant.reference_gain * reference


def _moments(rng: np.random.Generator, n_times: int, per_minute: float) -> list[slice]:
    """Half seconds at random times, in order."""
    starts = rng.integers(n_times - SFREQ // 2, size=rng.poisson(per_minute * n_times / SFREQ / 60))
    return [slice(start, start + SFREQ // 2) for start in np.sort(starts)]


def _add_artefacts(rng: np.random.Generator, row: np.ndarray, per_minute: float) -> None:
    decay = np.exp(-np.arange(SFREQ // 2) / SFREQ / 0.08)
    for span in _moments(rng, len(row), per_minute):
        row[span] += rng.normal(0, 15 * BACKGROUND) * decay if rng.random() < POP_SHARE else _transient(rng)


def _transient(rng: np.random.Generator) -> np.ndarray:
    """Half a second of spike, ripple and slow wave. Artefacts share it, so no spectrum tells them from events."""
    time = np.arange(SFREQ // 2) / SFREQ - 0.1
    spike = -np.exp(-((time / rng.uniform(0.008, 0.016)) ** 2))
    ripple = 0.15 * np.exp(-((time / 0.03) ** 2)) * np.sin(2 * np.pi * rng.uniform(80, 140) * time)
    wave = 0.35 * np.exp(-(((time - 0.15) / 0.08) ** 2))
    return 8 * BACKGROUND * rng.lognormal(0, 0.3) * (spike + ripple + wave)


def _add_interictal_events(
    rng: np.random.Generator, implant: Implant, signal: np.ndarray
) -> list[tuple[str, float, float]]:
    """Each event takes in most of the onset zone at once. Returns their contacts, onsets and durations."""
    events = []
    for span in _moments(rng, signal.shape[1], EVENTS_PER_MINUTE):
        shape = _transient(rng)
        for contact in np.flatnonzero(implant.soz & (rng.random(len(signal)) < 0.85)):
            signal[contact, span] += rng.uniform(0.6, 1.2) * shape
            events.append((implant.names[contact], span.start / SFREQ, len(shape) / SFREQ))
    return events


def _add_seizure(rng: np.random.Generator, implant: Implant, signal: np.ndarray) -> None:
    """Fast activity that slows and grows: at once and in step in the onset zone, later and out of step elsewhere."""
    delays = _delays(rng, implant)
    time = np.arange(signal.shape[1]) / SFREQ
    age = np.maximum(time - delays[:, None], 0)
    # Tissue that is recruited later joins the rhythm of the moment, so only the onset zone shows its fastest part.
    hz = 6 + rng.uniform(25, 45) * np.exp(-time / 5)
    lags = np.where(implant.soz, 0.2, 2) * rng.standard_normal(len(signal))
    phase = 2 * np.pi * np.cumsum(hz) / SFREQ + lags[:, None]
    size = BACKGROUND * (2.5 * (1 - np.exp(-age / 0.15)) + 0.25 * age) * rng.uniform(0.7, 1.3, (len(signal), 1))
    signal += size * (np.sin(phase) + 0.3 * np.sin(2 * phase))


def _add_spiking(rng: np.random.Generator, implant: Implant, signal: np.ndarray) -> None:
    """Spikes across the onset zone, from one a second up to two."""
    start, n_times = 0, signal.shape[1]
    while start + SFREQ // 2 <= n_times:
        sizes = rng.uniform(0.6, 1.2, (implant.soz.sum(), 1))
        signal[implant.soz, start : start + SFREQ // 2] += sizes * _transient(rng)
        start += round(SFREQ * rng.uniform(0.9, 1.1) / (1 + start / n_times))


def _add_low_voltage_seizure(rng: np.random.Generator, implant: Implant, signal: np.ndarray) -> None:
    """The onset zone flattens, with small fast activity that is out of step. Large slow rhythms then spread from it."""
    time = np.arange(signal.shape[1]) / SFREQ
    zone, fast_seconds = implant.soz, rng.uniform(4, 7)
    fast = (1 - np.exp(-time / 0.1)) / (1 + np.exp((time - fast_seconds) / 0.5))
    hz = rng.uniform(65, 90) * rng.uniform(0.95, 1.05, (zone.sum(), 1)) * (1 - 0.03 * time.clip(max=10))
    phase = 2 * np.pi * (np.cumsum(hz, axis=1) / SFREQ + rng.random((zone.sum(), 1)))
    signal[zone] = signal[zone] * (1 - 0.7 * fast) + 0.6 * BACKGROUND * fast * np.sin(phase)

    age = np.maximum(time - (_delays(rng, implant) + np.where(zone, fast_seconds, 1.5))[:, None], 0)
    phase = 2 * np.pi * (rng.uniform(5, 9) * time + rng.random((len(signal), 1)))
    size = 4 * BACKGROUND * (1 - np.exp(-age / 1.5)) * rng.uniform(0.7, 1.3, (len(signal), 1))
    signal += size * (np.sin(phase) + 0.3 * np.sin(2 * phase))


def _delays(rng: np.random.Generator, implant: Implant) -> np.ndarray:
    """Seconds until a seizure reaches each contact."""
    from_zone = implant.distances[:, implant.soz].min(axis=1)
    return np.where(implant.soz, rng.uniform(0, 0.1, len(from_zone)), 0.5 + from_zone / SPREAD_SPEED)


def _resection(rng: np.random.Generator, implant: Implant, hits: bool) -> np.ndarray:
    """The onset zone and a margin, or as many contacts around some other place. So its size gives nothing away."""
    zone = implant.soz
    size = zone.sum() + rng.integers(2, 7)
    if hits:
        nearest = np.argsort(implant.distances[zone].min(axis=0), kind="stable")
    else:
        nearest = np.argsort(implant.distances[rng.choice(np.flatnonzero(~zone))], kind="stable")
        nearest = nearest[~zone[nearest]]
    return np.isin(np.arange(len(zone)), nearest[:size])


def _write_outcomes(root: Path, n_people: int, shuffler: np.random.Generator | None) -> None:
    outcomes = np.resize(["S", "F"], n_people)
    table = {
        "participant_id": [f"sub-{person:02d}" for person in range(1, n_people + 1)],
        "outcome": shuffler.permutation(outcomes) if shuffler else outcomes,
    }
    write_table(root / "participants.tsv", pd.DataFrame(table))


def _write(
    root: Path, subject: str, entities: str, implant: Implant, signal: np.ndarray, mark: tuple[int, int, str]
) -> Path:
    kinds = ["ECOG" if name.startswith("G") else "SEEG" for name in implant.names]
    labels = np.where(implant.soz, "yes", "no")
    channels = pd.DataFrame({"name": implant.names, "type": kinds, "units": "uV", "status": "good", "soz": labels})
    if implant.resected is not None:
        channels["resected"] = np.where(implant.resected, "yes", "no")
    events = pd.DataFrame([mark], columns=["onset", "duration", "trial_type"])
    return write_run(root, subject, entities, signal, channels, SFREQ, events, "ieeg")


def _write_positions(stem: Path, implant: Implant) -> None:
    table = pd.DataFrame(implant.positions.round(2), columns=["x", "y", "z"]).assign(size=None)
    table.insert(0, "name", implant.names)
    write_table(Path(f"{stem}_electrodes.tsv"), table)
    write_json(Path(f"{stem}_coordsystem.json"), {"iEEGCoordinateSystem": "ACPC", "iEEGCoordinateUnits": "mm"})
