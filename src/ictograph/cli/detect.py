"""``ictograph detect``"""

from ictograph.cli.terminal import print_table
from ictograph.errors import InputError
from ictograph.progress import console
from ictograph.runs.config.request import Request
from ictograph.runs.detecting import run_detection


def run(request: Request) -> None:
    done = run_detection(request)
    if len(done.table):
        print_table(done.table)
        if done.burden is not None:
            print_table(done.burden.rename(columns=lambda name: name.replace("_", " ")), "By the verdicts", digits=1)
        if done.n_skipped:
            print(f"{done.n_skipped} of {len(done.table)} recordings were done already, and were skipped.")
        print(f"Results: {request.output}")
        if done.page:
            print(done.page)
    if len(done.failures) == 1 and done.table.empty:
        raise InputError(done.failures[0])
    for failure in done.failures:
        console.print(f"error: {failure}")
    if done.failures:
        raise InputError(f"{len(done.failures)} of {len(done.failures) + len(done.table)} files could not be used.")
