"""``ictograph adapt``"""

import numpy as np
import pandas as pd

from ictograph.cli.terminal import print_table
from ictograph.detection.adaptation.trial import Trial
from ictograph.errors import InputError, warn
from ictograph.runs.adapting import run_adaptation
from ictograph.runs.config.request import Request


def run(request: Request) -> None:
    path, done = run_adaptation(request)
    if done.held_back:
        print_table(_table(done.held_back), f"On the {done.unit} held back from a first round of learning")
    print_table(_table(done.learned), "After learning from all verdicts, on those, and on new simulated seizures")
    if done.declined:
        raise InputError(
            f"No checkpoint is written, because {done.declined}. Check that no seizure was rejected, that checkpoint= "
            "and threshold= are those that raised the alarms, or judge more of them."
        )
    if not done.held_back:
        warn("There are too few verdicts to hold any back, so nothing shows a gain on other EEG.")
    elif not done.held_back.has_gained:
        warn(f"Nothing was gained on the {done.unit} held back. Expect a gain only on alarms very like these.")
    if done.share < 1:
        print(f"The whole change did harm, so {done.share:.0%} of it is kept.")
    print(
        "The risk to sensitivity: real seizures that resemble the rejected alarms may be lost, even if these are not."
    )
    print(path)


def _table(trial: Trial) -> pd.DataFrame:
    def row(name: str, before: np.ndarray, after: np.ndarray) -> list[tuple[str, int, int]]:
        return [(name.format(len(before)), int(before.sum()), int(after.sum()))] if len(before) else []

    old, new = trial.before, trial.after
    rows = row("rejected stretches in alarm, of {}", old.rejected_seconds > 0, new.rejected_seconds > 0)
    rows += row("their seconds in alarm", old.rejected_seconds, new.rejected_seconds)
    rows += row("confirmed seizures found, of {}", old.confirmed, new.confirmed)
    rows += row("simulated seizures found, of {}", old.simulated, new.simulated)
    return pd.DataFrame(rows, columns=["", "before", "after"])
