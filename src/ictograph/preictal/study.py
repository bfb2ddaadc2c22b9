"""A cohort's results, as tables and files."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ictograph.datasets import Unusable
from ictograph.preictal.patient import Patient
from ictograph.preictal.settings import Settings
from ictograph.preictal.severity import correlate
from ictograph.storage import write_json, write_table


@dataclass(frozen=True, eq=False)
class Study:
    """What :func:`measure_heterogeneity` found. ``patients`` is keyed by subject and includes those that failed."""

    settings: Settings
    patients: Mapping[str, Patient]
    given_severity: Mapping[str, float] | None = None
    unusable: tuple[Unusable, ...] = ()
    notes: tuple[str, ...] = ()
    simulated: bool = False

    @property
    def problems(self) -> tuple[str, ...]:
        """The files that could not be read, and the patients who have no result."""
        theirs = (f"{name}: {problem}" for name, patient in self.patients.items() for problem in patient.problems)
        return (*(file.reason for file in self.unusable), *theirs)

    @property
    def severity(self) -> dict[str, float]:
        """By subject: the scores that were given, or else the percentage of contacts that are in the onset zone."""
        if self.given_severity is not None:
            return {name: value for name, value in self.given_severity.items() if name in self.patients}
        return {name: 100 * len(one.soz) / len(one.contacts) for name, one in self.patients.items() if one.soz}

    def table(self) -> pd.DataFrame:
        """A row per patient and estimator. ``heterogeneity``, ``adjusted`` and the null are in percent."""
        rows = []
        for subject, patient in self.patients.items():
            for name in self.settings.estimators:
                degree = patient.heterogeneity[name].degree if patient.heterogeneity else np.nan
                onset = (
                    (len({*patient.active(name)} & {*patient.soz}), len(patient.soz)) if patient.soz else (None,) * 2
                )
                null = patient.null.get(name)
                chance = (null.mean, *null.interval, null.p, null.adjusted) if null else (np.nan,) * 5
                rows.append((subject, name, patient.n_seizures, degree, *onset, *chance))
        columns = ["subject", "connectivity", "n_seizures", "heterogeneity", "active_in_onset", "n_onset"]
        columns += ["null_mean", "null_low", "null_high", "p", "adjusted"]
        return pd.DataFrame(rows, columns=columns).astype({"active_in_onset": "Int64", "n_onset": "Int64"})

    def severity_table(self) -> pd.DataFrame:
        """A row per estimator: Pearson's correlation of adjusted heterogeneity with severity across patients.

        The paper's, of the plain degree, is beside it. That one also reflects how many seizures each patient had.
        """
        rows = []
        for name, part in self.table().groupby("connectivity", sort=False):
            severity = part.subject.map(self.severity).to_numpy(float)
            adjusted, plain = (correlate(part[key].to_numpy(float), severity) for key in ("adjusted", "heterogeneity"))
            rows.append((name, *adjusted, *plain[1:]))
        return pd.DataFrame(rows, columns=["connectivity", "n_patients", "r", "p", "r_unadjusted", "p_unadjusted"])

    def contact_table(self) -> pd.DataFrame:
        """A row per patient, estimator and contact: its mean preictal centrality, and its variation in percent."""
        rows = []
        for subject, patient in self.patients.items():
            for name, result in patient.heterogeneity.items():
                for index, contact in enumerate(patient.contacts):
                    marks = int(index in result.active), int(contact in patient.soz) if patient.soz else None
                    rows.append((subject, name, contact, result.centrality[index], result.variation[index], *marks))
        columns = ["subject", "connectivity", "channel", "centrality", "variation", "active", "soz"]
        return pd.DataFrame(rows, columns=columns).astype({"soz": "Int64"})

    def latent_table(self) -> pd.DataFrame:
        """A row per SLRPM window. ``onset`` is the window's start, in seconds from the start of the recording."""
        rows = [
            (subject, seizure.recording, seizure.onset, seizure.onset + start, latent)
            for subject, patient in self.patients.items()
            for seizure in patient.networks.get("slrpm", ())
            if seizure.latent_input is not None
            for start, latent in zip(seizure.edges[:-1], seizure.latent_input, strict=True)
        ]
        return pd.DataFrame(rows, columns=["subject", "recording", "seizure_onset", "onset", "latent_input"])

    def seizure_table(self) -> pd.DataFrame:
        """A row per seizure, used or left out, and per file that has no annotations or cannot be read."""
        rows: list[tuple[object, ...]] = []
        for subject, patient in self.patients.items():
            for seizure in patient.networks.get(self.settings.estimators[0], ()):
                n_windows = np.isfinite(seizure.centrality[seizure.preictal, 0]).sum()
                rows.append((subject, seizure.recording, seizure.onset, 1, n_windows, None))
            rows.extend((subject, item.recording, item.onset, 0, 0, item.reason) for item in patient.left_out)
        rows.extend((None, file.path.name, None, 0, 0, file.reason) for file in self.unusable)
        return pd.DataFrame(rows, columns=["subject", "recording", "onset", "used", "n_windows", "reason"])

    def save(self, folder: str | Path) -> None:
        """Write the tables, and the settings and messages as ``study.json``."""
        folder = Path(folder)
        write_table(folder / "heterogeneity.tsv", self.table())
        write_table(folder / "severity_correlation.tsv", self.severity_table())
        write_table(folder / "contacts.tsv", self.contact_table())
        write_table(folder / "latent_input.tsv", self.latent_table())
        write_table(folder / "seizures.tsv", self.seizure_table())
        theirs = (f"{name}: {note}" for name, patient in self.patients.items() for note in patient.notes)
        summary = {
            "settings": asdict(self.settings),
            "simulated": self.simulated,
            "severity": self.severity,
            "notes": [*self.notes, *theirs],
            "problems": self.problems,
        }
        write_json(folder / "study.json", summary)
