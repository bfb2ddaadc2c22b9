"""``python -m ictograph.szcore``: the entry point of a SzCORE container.

It reads ``/data/$INPUT`` and writes the one file ``/output/$OUTPUT``. Two arguments may name other folders.
"""

import os
import sys
from pathlib import Path

import pandas as pd

from ictograph.datasets import read_recording
from ictograph.detection import Detector
from ictograph.detection.checkpoint import PRETRAINED
from ictograph.detection.events import events_table
from ictograph.errors import InputError, warn
from ictograph.runs.config.failures import describe, plain_warnings
from ictograph.storage import write_table


def main(data: str = "/data", output: str = "/output") -> None:
    """Detect with the shipped weights, or with the checkpoint that ``$CHECKPOINT`` names."""
    if unset := [name for name in ("INPUT", "OUTPUT") if not os.environ.get(name)]:
        sys.exit(
            f"error: set {' and '.join(unset)}: the names of the recording in {data} and of its events in {output}."
        )
    try:
        with plain_warnings():
            detector = Detector.load(os.environ.get("CHECKPOINT") or PRETRAINED)
            write_table(Path(output, os.environ["OUTPUT"]), _events(detector, Path(data, os.environ["INPUT"])))
    except (InputError, OSError) as error:
        sys.exit(f"error: {describe(error, 'detect')}")


def _events(detector: Detector, path: Path) -> pd.DataFrame:
    """The benchmark wants an answer for every file, so one that cannot be judged has no event, and a warning."""
    path.stat()  # a file that is not there is a mistake in the call
    recording = None
    try:
        recording = read_recording(path, marks=False)
        return events_table(detector.detect(recording).events, recording.duration, recording.start_time)
    except InputError as error:
        warn(f"{error} It is answered as having no event, though it was not judged.")
    return events_table([], recording.duration, recording.start_time) if recording else events_table([], 0.0, None)


if __name__ == "__main__":
    main(*sys.argv[1:3])
