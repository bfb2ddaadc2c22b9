"""``ictograph calibrate``"""

from ictograph.cli.terminal import print_table
from ictograph.runs.calibrating import run_calibration
from ictograph.runs.config.request import Request


def run(request: Request) -> None:
    path, table = run_calibration(request)
    caveat = "" if "confirmed seizures found" in table else ", which say nothing of how many seizures are found"
    print_table(table.rename(columns={"alarms a day": "false positives per 24 h"}), f"On these recordings{caveat}")
    print(path)
