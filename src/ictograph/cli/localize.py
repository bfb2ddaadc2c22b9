"""``ictograph localize``"""

from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode

from ictograph.cli.terminal import print_table
from ictograph.errors import InputError
from ictograph.localization.ranking import TARGETS
from ictograph.reports.localization import tables
from ictograph.reports.localization.run import RECORDINGS, agreement, leading_contacts
from ictograph.reports.page import counted
from ictograph.runs.config.request import Request
from ictograph.runs.localizing import run_localization


def run(request: Request) -> None:
    cohort = run_localization(request, in_sweep=HydraConfig.get().mode == RunMode.MULTIRUN)
    output = Path(str(request.settings["output"]))

    print_table(leading_contacts(cohort), title=f"Likeliest onset zone by {cohort.method.label}")
    for title, scores in agreement(cohort).items():
        if title != RECORDINGS:
            print_table(scores, title=f"{title}, against the labelled {TARGETS[cohort.target]}")
    for finding in tables.findings(cohort, bool(request.settings["refine_onset"])):
        print_table(finding.summary, title=finding.title, digits=2)
    for title, rows in tables.outcome(cohort.outcomes).items():
        print_table(rows, title=title, digits=4 if "p" in rows else 3)
    print(output / "report.html")
    if cohort.failed:
        told = f"{counted(len(cohort.failed), 'file')} failed; the rest are in {output}."
        raise InputError("\n".join([told, *cohort.failed]))
