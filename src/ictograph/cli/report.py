"""``ictograph report``"""

from pathlib import Path

from ictograph.cli.sweeps import planned_jobs
from ictograph.cli.terminal import print_table
from ictograph.errors import InputError, warn
from ictograph.reports.localization.sweep import is_localization_run, write_localization_report
from ictograph.runs.config.request import Request, count


def run(request: Request) -> None:
    settings = request.settings
    source = Path(str(settings["input"]))
    output = Path(str(settings["output"] or source))
    if not source.is_dir():
        cause = "is a file" if source.exists() else "no such folder"
        raise InputError(f"{source}: {cause}. Give the output folder of train, evaluate or localize.")
    count(settings, "timelines")

    localized = any(is_localization_run(file.parent) for file in source.rglob("config.yaml"))
    detected = any(source.rglob("run.json")) or not localized
    if localized:
        # Where a folder holds both kinds of run, neither report may replace the other.
        _localization(source, output / "localization_report" if detected else output)
    if detected:
        _detection(request, source, output)


def _localization(source: Path, output: Path) -> None:
    for folder in planned_jobs(source, "localize"):
        if not folder.exists():
            warn(f"{folder.relative_to(source)}: never started.")
    print_table(write_localization_report(source, output), "Means over patients")
    print(output / ("summary.html" if is_localization_run(output) else "report.html"))


def _detection(request: Request, source: Path, output: Path) -> None:
    # This brings in torch, which a report on localization can do without.
    from ictograph.runs.reporting import run_report

    report = run_report(request.settings, source, output, planned_jobs(source, "train", "evaluate"))
    if report.comparisons:
        print_table(report.table, "Means over test patients" + ", on simulated data" * report.is_simulated)
    print(*report.sentences, output / "report.html", sep="\n")
