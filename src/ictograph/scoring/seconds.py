"""Scores over seconds. One that the labels leave undefined is NaN, never a made-up 0 or 0.5."""

from dataclasses import dataclass
from math import nan

import numpy as np
import torch
from torchmetrics.functional.classification import binary_auroc, binary_average_precision, binary_stat_scores

from ictograph.scoring.labels import UNSCORED


@dataclass(frozen=True)
class SecondScores:
    auroc: float
    auprc: float
    """Average precision."""
    f1: float
    """Of the seizure class."""
    f1_weighted: float
    """Both classes' F1 weighted by their size, as in the papers. It flatters a detector that never fires."""


def score_seconds(
    labels: np.ndarray, probabilities: np.ndarray, threshold: float, detected: np.ndarray | None = None
) -> SecondScores:
    """Score probabilities against labels. Unless given, the ``detected`` seconds are those above the threshold."""
    is_scored = labels != UNSCORED
    labels, probabilities = labels[is_scored], probabilities[is_scored]
    if not len(labels):
        return SecondScores(nan, nan, nan, nan)
    target, scores = torch.tensor(labels, dtype=torch.long), torch.tensor(probabilities, dtype=torch.float64)
    flagged = scores > threshold if detected is None else torch.tensor(detected[is_scored])
    tp, fp, tn, fn, positives = binary_stat_scores(flagged.long(), target).tolist()
    has_curves = 0 < positives < len(labels) and not np.isnan(probabilities).any()
    classes = [(hits, size) for hits, size in ((tp, positives), (tn, len(labels) - positives)) if size]
    return SecondScores(
        auroc=float(binary_auroc(scores, target)) if has_curves else nan,
        auprc=float(binary_average_precision(scores, target)) if has_curves else nan,
        f1=2 * tp / (2 * tp + fp + fn) if tp + fp + fn else nan,
        f1_weighted=sum(size * 2 * hits / (2 * hits + fp + fn) for hits, size in classes) / len(labels),
    )
