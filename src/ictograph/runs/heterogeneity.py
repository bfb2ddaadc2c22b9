"""The work of ``heterogeneity``: settings in, a folder of results out."""

import warnings
from pathlib import Path

from ictograph.datasets import read_dataset
from ictograph.datasets.soz import read_soz
from ictograph.preictal import measure_heterogeneity, read_severity
from ictograph.preictal.cohort import NotAnalysed
from ictograph.preictal.study import Study
from ictograph.reports.page import keep_other_page
from ictograph.reports.preictal.heterogeneity import write_heterogeneity_report
from ictograph.runs.config.request import Request, reading

_SETTINGS = (
    *("preictal_seconds", "after_seconds", "window_seconds", "n_active", "seizure_seconds", "line_freq"),
    *("scale", "outlier_factor", "n_permutations", "null_blocks", "seed"),
)
_SOLVER = ("alpha", "beta", "tol", "max_iter")


def run_heterogeneity(request: Request) -> tuple[Study, Path | None]:
    """The study, and its page unless no seizure could be used. What went wrong is in ``Study.problems``."""
    settings, output = request.settings, request.output
    connectivity, subject = settings["connectivity"], settings["subject"]
    if subject is not None:
        subject = [str(subject)] if isinstance(subject, str | int) else [str(name) for name in subject]
    # A folder that cannot be made should show before the work, not after it.
    output.mkdir(parents=True, exist_ok=True)
    keep_other_page(output / "report.html", "heterogeneity.html")
    with warnings.catch_warnings():
        # The study lists these itself.
        warnings.simplefilter("ignore", NotAnalysed)
        study = measure_heterogeneity(
            read_dataset(settings["input"], **reading(settings)),
            subject=subject,
            soz=read_soz(settings["soz"]) if settings["soz"] else None,
            severity=read_severity(settings["severity"]) if settings["severity"] else None,
            connectivity=[name for name, chosen in connectivity["estimators"].items() if chosen],
            **{key: connectivity[key] for key in _SOLVER if key in connectivity},
            **{key: settings[key] for key in _SETTINGS},
        )
    if not any(patient.n_seizures for patient in study.patients.values()):
        return study, None
    study.save(output)
    return study, write_heterogeneity_report(study, output / "report.html")


def what_files_allow(study: Study) -> list[str]:
    """Where a cohort's stretches are too short, the length that every patient with two seizures allows."""
    allowed = [patient.allowed_seconds[1] for patient in study.patients.values() if len(patient.allowed_seconds) > 1]
    if len(allowed) < 2 or min(allowed) >= study.settings.preictal_seconds:
        return []
    return [
        f"With preictal_seconds={min(allowed)}, {len(allowed)} of {len(study.patients)} patients have two seizures."
    ]
