"""``ictograph heterogeneity``"""

from ictograph.cli.terminal import print_table
from ictograph.errors import InputError
from ictograph.reports.preictal.heterogeneity import null_table, paper_table
from ictograph.runs.config.request import Request
from ictograph.runs.heterogeneity import run_heterogeneity, what_files_allow


def run(request: Request) -> None:
    study, page = run_heterogeneity(request)
    if page:
        title = "Degree of heterogeneity (DH, %), its p, and active contacts in the onset zone (A/O)"
        print_table(paper_table(study), title + (", on simulated data" if study.simulated else ""), digits=2)
        if len(null := null_table(study)):
            print_table(null, "Against shuffles of time between seizures; compare patients by adjusted DH", digits=2)
        if (severity := study.severity_table()).r.notna().any():
            print_table(severity, "Correlation of adjusted DH with seizure severity across patients")
        print(page)
    if study.problems:
        heading = f"{request.settings['input']}: not everything could be analysed."
        raise InputError("\n  ".join([heading, *study.problems, *what_files_allow(study)]))
