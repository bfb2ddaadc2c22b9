"""Keeping a detector that is fine-tuned on a few patients from forgetting all the others."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ictograph.detection.detector import Detector
from ictograph.detection.provenance import Scored, prediction_table
from ictograph.errors import warn
from ictograph.scoring.predictions import auroc_of


def settle(
    tuned: Detector, start: Detector, anchor: float, score: Callable[[Detector], list[Scored]]
) -> dict[str, Any]:
    """Move the tuned weights the share ``anchor`` of the way back, and all the way if validation is worse for them.

    Averaging the weights before and after fine-tuning follows Wortsman et al. 2022. Returns what ``metrics.json`` says.
    """
    before, after = start.cpu().state_dict(), tuned.cpu().state_dict()
    tuned.load_state_dict(
        {key: x.lerp(before[key], anchor) if x.is_floating_point() else x for key, x in after.items()}
    )
    areas = [auroc_of(prediction_table(score(detector), detector.cpu().head)) for detector in (start, tuned)]
    if np.isnan(areas).any():
        warn("Without validation patients who have seizures and background, nothing shows whether fine-tuning helped.")
    if is_undone := areas[1] < areas[0]:
        warn(f"Fine-tuning lowered validation AUC-ROC from {areas[0]:.3f} to {areas[1]:.3f}, so it is undone.")
        tuned.load_state_dict(before)
    return {"validation_auroc_before": areas[0], "validation_auroc_after": areas[1], "undone": is_undone}
