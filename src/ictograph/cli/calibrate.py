"""``ictograph calibrate``"""

from ictograph.cli.terminal import print_table
from ictograph.runs.calibrating import run_calibration
from ictograph.runs.config.request import Request


def run(request: Request) -> None:
    path, table = run_calibration(request)
    caveat = "" if "confirmed seizures found" in table else ", which say nothing of how many seizures are found"
    print_table(table, f"On these recordings{caveat}")
    print(path)
