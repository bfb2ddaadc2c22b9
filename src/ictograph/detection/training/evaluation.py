"""Scoring a detector on patients it has not seen."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import pandas as pd

from ictograph.detection.data.cohort import Refused, Segment
from ictograph.detection.detector import Detector
from ictograph.detection.provenance import prediction_table
from ictograph.detection.training.cost import measure_cost
from ictograph.detection.training.prediction import predict
from ictograph.detection.training.run_config import METRICS, PREDICTIONS
from ictograph.errors import warn, warn_briefly
from ictograph.recordings import Recording
from ictograph.scoring.events import spans
from ictograph.scoring.labels import BACKGROUND, SEIZURE, UNSCORED
from ictograph.scoring.predictions import auroc_of, inner_seconds, score_predictions, score_thresholds
from ictograph.storage import write_json, write_table


@dataclass(frozen=True)
class Evaluation:
    """The content of ``predictions.tsv``, of ``metrics.json``, and of any files about the net's extra features."""

    predictions: pd.DataFrame
    metrics: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def save(self, folder: Path, metrics: str = METRICS) -> None:
        """Write the files. ``metrics.json`` comes last, because it marks a run as finished."""
        write_table(folder / PREDICTIONS, self.predictions.astype({"label": "Int8"}))
        for name, table in self.tables.items():
            write_table(folder / name, table)
        write_json(folder / metrics, self.metrics)


def seen_people(detector: Detector, recordings: Sequence[Recording], by_name: bool = True) -> set[str]:
    """Those among the recordings' patients who were trained or validated on, known by their name or by any one file."""
    if not detector.provenance:
        warn("This checkpoint does not say whom it was trained on. Make sure that none of them is scored here.")
        return set()
    signs = ("file", "name") if by_name else ("file",)
    return {recording.person for recording in recordings if detector.provenance.knows(recording) in signs}


def evaluate(
    trainer: lightning.Trainer,
    detector: Detector,
    segments: list[Segment],
    workers: int = 0,
    refused: Sequence[Refused] = (),
) -> Evaluation:
    """Apply the net, the head and the threshold to the segments, and score the result."""
    remarks: list[str] = []
    stretches = predict(trainer, detector, segments, workers, remarks)
    warn_briefly(remarks, "metrics.json")
    predictions = prediction_table(stretches, detector.cpu().head)
    unjudged = [(x.subject, x.labels) for x in refused]
    metrics = score_predictions(predictions, detector.threshold, detector.rule, unjudged)
    # Padding and short context can tell a net that a file begins or ends, so the score is also given without those.
    net, features = detector.net, detector.net.extra_features
    warmup = max(net.tiling.lead if net.tiling else net.context, features.warmup if features else 0)
    lookahead = net.tiling.ahead if net.tiling else 0
    metrics |= {
        "threshold": detector.threshold,
        "events": asdict(detector.rule),
        "event_curve": score_thresholds(predictions, detector.rule, unjudged),
        "refused": list(map(describe_refused, refused)),
        "n_unjudged_seconds": sum(int(x.logits.isnan().sum()) for x in stretches),
        "background": remarks,
        "head": detector.head.settings(),
        "window_seconds": net.window,
        "warmup_seconds": warmup,
        "lookahead_seconds": lookahead,
        "auroc_after_warmup": auroc_of(inner_seconds(predictions, warmup, lookahead)),
        **asdict(measure_cost(net, len(detector.preparation.channels))),
    }
    if features and segments:
        return Evaluation(
            predictions, metrics, features.tables(_mean_features(segments), detector.preparation.channels)
        )
    return Evaluation(predictions, metrics)


def describe_refused(refused: Refused) -> dict[str, Any]:
    """An entry of ``refused`` in ``metrics.json``."""
    return {
        "subject": refused.subject,
        "recording": refused.recording,
        "start": refused.start,
        "n_seconds": len(refused.labels),
        "seizures": spans(refused.labels == SEIZURE),
        "unscored": spans(refused.labels == UNSCORED),
    }


def _mean_features(segments: Sequence[Segment]) -> dict[str, np.ndarray]:
    """Each subject's cached features, averaged over background and over seizures, as (2, size)."""
    totals: dict[str, np.ndarray] = {}
    seconds: dict[str, np.ndarray] = {}
    for segment in segments:
        states = np.stack([segment.labels == BACKGROUND, segment.labels == SEIZURE]).astype(float)
        features = segment.entry.features(segment.start, segment.start + len(segment.labels))
        totals[segment.subject] = totals.get(segment.subject, 0) + states @ features
        seconds[segment.subject] = seconds.get(segment.subject, 0) + states.sum(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        return {subject: totals[subject] / seconds[subject] for subject in totals}
