"""The table that ``train`` and ``evaluate`` close with."""

import pandas as pd

from ictograph.cli.terminal import print_table
from ictograph.runs.result import Run
from ictograph.scoring.predictions import BASELINES, SCORES

_HEADINGS = [
    "AUC-ROC",
    "AUC-PR",
    "F1",
    "F1 wtd",
    "ev. sens.",
    "ev. prec.",
    "ev. F1",
    "FP/24 h",
    "in alarm",
    "latency s",
]


def print_scores(run: Run) -> None:
    """Print a run's scores, overall and per subject."""
    metrics = run.metrics
    if metrics["n_seconds"]:
        baselines = {name: metrics[key] for key, name in BASELINES.items()}
        title, rows = "Test scores", {**metrics["per_subject"], "(all)": metrics, **baselines}
    else:
        title, rows = "No test patients were scored. Validation scores", {"(all)": metrics["validation"]}
    scores = pd.DataFrame([[row.get(name) for name in SCORES] for row in rows.values()], columns=_HEADINGS, dtype=float)
    scores.insert(0, "subject", list(rows))
    title = "A debugging run, which is no result. " * run.is_debugging + title
    print_table(scores, title + " on simulated data" * run.record["simulated"])
    if unscored := metrics.get("n_unscored_seconds"):
        print(f"{unscored} test seconds are unscored, and count in no score. {metrics['n_seconds']} are scored.")
    if unjudged := metrics.get("n_unjudged_seconds"):
        why = "have no probability" if "unanswered" in metrics else "held too little sound EEG to be judged"
        print(f"{unjudged} test seconds {why}. Seizures among them are scored all the same.")
    if unanswered := metrics.get("unanswered"):
        print(f"{len(unanswered)} recordings have no usable answer, and their seizures count as missed.")
    used, unusable = metrics["n_recordings"], len(metrics["unusable"])
    print(f"Used {used} recordings; {unusable} could not be used. Results: {run.folder}")
