"""The figures and the page of a heterogeneity study."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ictograph.preictal import Networks, Patient, Study
from ictograph.reports.citations import References, software, versions
from ictograph.reports.page import COLORS, SEIZURE, counted, drawing, write_page
from ictograph.storage import MISSING

NAMES = {"slrpm": "SLRPM", "srpm": "SRPM", "correlation": "correlation"}
_MAX_LABELS = 80
_SEIZURES_PER_FIGURE = 3


def write_heterogeneity_report(study: Study, path: str | Path) -> Path:
    """Write the self-contained page."""
    return write_page(
        Path(path),
        "heterogeneity.html",
        _methods(study),
        simulated=study.simulated,
        study=study,
        names=NAMES,
        table=paper_table(study),
        null=null_table(study),
        per_figure=_SEIZURES_PER_FIGURE,
        # The template draws each figure as it comes to it, so a cohort's figures are never all in memory.
        plot_centrality=plot_centrality,
        plot_latent_input=plot_latent_input,
        plot_null=plot_null,
        plot_profiles=plot_profiles,
        plot_severity=plot_severity,
    )


def _methods(study: Study) -> list[str]:
    references, patients = References(), [patient for patient in study.patients.values() if patient.n_seizures]
    settings = ", ".join(f"{key}={x}" for key, x in asdict(study.settings).items() if x is not None)
    paragraph = (
        f"The heterogeneity of preictal networks{references.cite('heterogeneity')} was measured before "
        f"{sum(patient.n_seizures for patient in patients)} seizures of "
        f"{counted(len(patients), 'simulated ' * study.simulated + 'patient')}, with {settings}. "
        + software([versions("mne", "numpy", "scipy")])
    )
    return [paragraph, *references.listed()]


def paper_table(study: Study) -> pd.DataFrame:
    """The paper's Table 1: a row per patient, with DH, its p and A/O for each estimator."""
    rows: dict[str, dict[str, object]] = {}
    for row in study.table().itertuples():
        cells = rows.setdefault(str(row.subject), {"patient": row.subject, "seizures": row.n_seizures})
        name = NAMES[str(row.connectivity)]
        cells[f"DH {name}"] = row.heterogeneity
        cells[f"p {name}"] = _p(row.p)
        cells[f"A/O {name}"] = MISSING if pd.isna(row.n_onset) else f"{row.active_in_onset}/{row.n_onset}"
    return pd.DataFrame(list(rows.values()))


def null_table(study: Study) -> pd.DataFrame:
    """A row per patient and estimator: DH beside what shuffles give, and as adjusted for comparing patients."""
    rows = [
        (
            row.subject,
            NAMES[str(row.connectivity)],
            row.n_seizures,
            row.heterogeneity,
            f"{row.null_low:.2f} to {row.null_high:.2f}",
            _p(row.p),
            row.adjusted,
        )
        for row in study.table().dropna(subset="p").itertuples()
    ]
    return pd.DataFrame(rows, columns=["patient", "network", "seizures", "DH", "95% of shuffles", "p", "adjusted DH"])


def plot_null(patient: Patient, estimator: str = "slrpm") -> Figure:
    """The degree of heterogeneity among those of the shuffles."""
    null = patient.null[estimator]
    with drawing(11, 1.9) as figure:
        axes = figure.subplots()
        # Rounded, since shuffles of copies differ only in their last digits, which no bins can divide.
        axes.hist(null.degrees.round(6), bins=30, color="0.6", label="Shuffled")
        axes.axvline(patient.heterogeneity[estimator].degree, color=SEIZURE, label=f"As recorded, p = {_p(null.p)}")
        axes.set(xlabel="Heterogeneity (%)", ylabel="Shuffles", xlim=(0, None))
        figure.legend(loc="outside right upper", fontsize=8)
    return figure


def plot_centrality(patient: Patient, estimator: str = "slrpm", seizures: Sequence[int] | None = None) -> Figure:
    """Centrality by contact and time, a panel per seizure. All of a patient's seizures share one colour scale."""
    networks = patient.networks[estimator]
    shown = range(len(networks)) if seizures is None else seizures
    low, high = np.nanpercentile(np.concatenate([seizure.centrality for seizure in networks]), [0.5, 99.5])
    n = len(patient.contacts)
    with drawing(11, 1.3 + 0.085 * min(max(n, 16), _MAX_LABELS)) as figure:
        panels = figure.subplots(1, len(shown), squeeze=False)[0]
        for axes, index in zip(panels, shown, strict=True):
            seizure = networks[index]
            mesh = axes.pcolormesh(seizure.edges, np.arange(n + 1) - 0.5, seizure.centrality.T, vmin=low, vmax=high)
            axes.set(title=f"Seizure {index + 1}", facecolor="0.85", ylim=(n - 0.5, -0.5), yticks=[])
            _mark_onset(axes, [seizure])
            if seizure.end is not None and seizure.end - seizure.onset < seizure.edges[-1]:
                axes.axvline(seizure.end - seizure.onset, color="white", linestyle="--", linewidth=1)
        _name_contacts(panels[0], patient, vertical=True)
        figure.colorbar(mesh, ax=panels, label="Eigenvector centrality", pad=0.01, aspect=30)
    return figure


def plot_profiles(patient: Patient, estimator: str = "slrpm") -> Figure:
    """Each contact's mean preictal centrality, a line per seizure, with the active contacts shaded."""
    with drawing(11, 2.8) as figure:
        axes = figure.subplots()
        for index in patient.heterogeneity[estimator].active:
            axes.axvspan(index - 0.5, index + 0.5, color="0.9", linewidth=0)
        for number, seizure in enumerate(patient.networks[estimator], 1):
            axes.plot(seizure.profile, marker=".", linewidth=0.8, label=str(number))
        axes.set(ylabel="Mean preictal centrality", xlim=(-0.5, len(patient.contacts) - 0.5), ylim=(0, None))
        _name_contacts(axes, patient, vertical=False)
        _number_seizures(figure, patient)
    return figure


def plot_latent_input(patient: Patient) -> Figure:
    """SLRPM's latent input over time, a line per seizure."""
    with drawing(11, 2.6) as figure:
        axes = figure.subplots()
        for number, seizure in enumerate(patient.networks["slrpm"], 1):
            axes.stairs(np.asarray(seizure.latent_input), seizure.edges, baseline=None, label=str(number))
        axes.set(ylabel="Latent input, tr L", ylim=(0, None))
        _mark_onset(axes, patient.networks["slrpm"])
        _number_seizures(figure, patient)
    return figure


def plot_severity(study: Study) -> Figure:
    """Adjusted heterogeneity against severity, a point per patient and a panel per estimator."""
    table = study.table()
    table = table.assign(severity=table.subject.map(study.severity)).dropna(subset=["severity", "adjusted"])
    label = "Contacts in the onset zone (%)" if study.given_severity is None else "Severity"
    estimators = study.settings.estimators
    with drawing(0.5 + 3.5 * len(estimators), 3) as figure:
        for axes, name in zip(figure.subplots(1, len(estimators), squeeze=False)[0], estimators, strict=True):
            rows = table[table.connectivity == name]
            axes.scatter(rows.severity, rows.adjusted)
            for row in rows.itertuples():
                place = (row.severity, row.adjusted)
                axes.annotate(row.subject, place, (4, 3), textcoords="offset points", fontsize=7, in_layout=False)
            axes.margins(0.15)
            axes.set(title=NAMES[name], xlabel=label, ylabel="Adjusted heterogeneity (%)")
    return figure


def _p(value: float) -> str:
    """In text, since the two decimals of the other columns would turn the smallest into 0."""
    return MISSING if math.isnan(value) else f"{value:.3f}" if value >= 0.001 else f"{value:.0e}"


def _mark_onset(axes: Axes, seizures: Sequence[Networks]) -> None:
    axes.axvline(0, color=SEIZURE, linewidth=1.5, clip_on=False, zorder=3)
    axes.set(xlabel="Seconds from onset", xlim=(seizures[0].edges[0], max(seizure.edges[-1] for seizure in seizures)))


def _name_contacts(axes: Axes, patient: Patient, vertical: bool) -> None:
    """Label as many contacts as fit, and every onset contact, in colour."""
    soz, step = patient.soz or (), math.ceil(len(patient.contacts) / _MAX_LABELS)
    ticks = {index: name for index, name in enumerate(patient.contacts) if index % step == 0 or name in soz}
    axis = axes.yaxis if vertical else axes.xaxis
    axis.set_ticks(list(ticks), list(ticks.values()), fontsize=6, rotation=0 if vertical else 90)
    for label in axis.get_ticklabels():
        if label.get_text() in soz:
            label.set(color=SEIZURE, fontweight="bold")


def _number_seizures(figure: Figure, patient: Patient) -> None:
    # Beyond the palette, colours repeat and a legend would mislead.
    if patient.n_seizures <= len(COLORS):
        figure.legend(title="Seizure", loc="outside right upper", fontsize=8)
