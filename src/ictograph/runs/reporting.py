"""The work of ``report`` on detectors: the page, and the same comparison in wandb."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ictograph.errors import InputError
from ictograph.reports.detection.comparison import HEADINGS
from ictograph.reports.detection.sweep import Report, write_report
from ictograph.runs.config.request import count
from ictograph.runs.wandb_runs import wandb_run

_CHARTED = ("event_sensitivity", "false_alarms_per_day", "time_in_alarm")


def run_report(settings: Mapping[str, Any], source: Path, output: Path, planned: Iterable[Path] = ()) -> Report:
    """Compare the runs at or below ``source``."""
    if settings["logger"].get("name") not in ("csv", "wandb"):
        raise InputError("A report is logged to wandb or not at all. Give logger=wandb, or leave it out.")
    baseline = None if settings["baseline"] is None else str(settings["baseline"])
    timelines, labels = count(settings, "timelines"), _labels(settings["labels"])
    report = write_report(source, output, timelines, planned, baseline, settings["score"], labels)
    if settings["logger"]["name"] == "wandb" and report.comparisons:
        _log(report, output, settings["logger"])
    return report


def _labels(given: Any) -> dict[str, str]:
    pairs = [str(pair).partition(":") for pair in (given if isinstance(given, list) else [given] if given else [])]
    if not all(old.strip() and new.strip() for old, _, new in pairs):
        raise InputError("labels= is a list of OLD:NEW, such as 'labels=[loss=bce:Cross-entropy,loss=focal:Focal]'.")
    return {old.strip(): new.strip() for old, _, new in pairs}


def _log(report: Report, folder: Path, options: Mapping[str, Any]) -> None:
    """Scores and subjects' identifiers, but no recording's name."""
    experiments = {run.config["experiment_name"] for comparison in report.comparisons for run in comparison.runs}
    experiment = next(iter(experiments)) if len(experiments) == 1 else None
    group, job_type = str(options["group"] or experiment or "default"), str(options["job_type"] or "report")
    with wandb_run(folder, options, f"report-{group}", group, job_type, notes=" ".join(report.sentences)) as run:
        import wandb

        def table(frame: pd.DataFrame) -> Any:
            rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
            return wandb.Table(columns=list(map(str, frame.columns)), data=rows)

        panels = {"report/answer": table(report.table.astype(str))}
        for number, comparison in enumerate(report.comparisons, 1):
            section = f"report-{number}" if len(report.comparisons) > 1 else "report"
            means = pd.DataFrame({x.label: x.patients[list(HEADINGS)].mean() for x in comparison.variants}).T
            means = means.reset_index(names="detector")
            panels[f"{section}/scores"] = table(means)
            panels[f"{section}/differences"] = table(comparison.differences())
            panels[f"{section}/subjects"] = table(
                comparison.by_subject(comparison.primary).reset_index(names="subject")
            )
            for name in dict.fromkeys([comparison.primary, *_CHARTED]):
                title = f"{HEADINGS[name]}: {comparison.title}"
                panels[f"{section}/{name}"] = wandb.plot.bar(table(means[["detector", name]]), "detector", name, title)
        for number, (name, figure) in enumerate(report.figures.items(), 1):
            panels[f"report/figure-{number}"] = wandb.Image(figure, caption=name)
        run.log(panels)
        run.summary.update({"answer": " ".join(report.sentences), "simulated": report.is_simulated})
