"""Choosing a detector's head settings and threshold. Test patients are never used."""

from collections.abc import Collection, Sequence

import numpy as np

from ictograph.detection.blueprints import Blueprint
from ictograph.detection.detector import Detector
from ictograph.detection.provenance import Scored, prediction_table
from ictograph.errors import InputError, warn
from ictograph.scoring.events import spans
from ictograph.scoring.labels import BACKGROUND, UNSCORED
from ictograph.scoring.predictions import threshold_for
from ictograph.scoring.threshold import lowest_threshold


def tune_head(detector: Detector) -> None:
    """Let the head choose its settings, if it has any to choose."""
    stretches = detector.provenance.validation if detector.provenance else []
    if detector.head.needs_tuning:
        stretches = _validation(detector)
    scored = [
        (x, slice(*span)) for x in stretches for span in spans(((x.labels != UNSCORED) & x.logits.isfinite()).numpy())
    ]
    logits, labels = [x.logits[span] for x, span in scored], [x.labels[span].bool() for x, span in scored]
    try:
        detector.head.tune_on_people(logits, labels, [x.person or x.subject for x, _ in scored])
    except ValueError as error:
        raise InputError(f"Cannot tune the head: {error}.") from None


def swap_head(detector: Detector, head: Blueprint, trust: Collection[str] = ()) -> None:
    """Give a trained detector another head, fitted as in training, as is a threshold for a false-alarm rate."""
    if not detector.provenance:
        raise InputError("This checkpoint holds no counts or scores to fit a head on. Use a finished run's best.ckpt.")
    if head.get("transitions") == "learned":
        raise InputError("Transitions are learned during training only. Use head.transitions=counted or fixed.")
    detector.replace_head(head, trust)
    detector.head.count(detector.provenance.transitions)
    tune_head(detector)
    if (per_day := detector.provenance.config.get("training", {}).get("false_alarms_per_day")) is not None:
        limit_false_alarms(detector, per_day)


def check_alarm_rate(per_day: object, threshold_given: bool) -> None:
    """Refuse a wanted rate of false alarms that is no rate, or that competes with a threshold."""
    if per_day is not None and not (isinstance(per_day, int | float) and per_day >= 0):
        raise InputError(f"false_alarms_per_day must be a number, 0 or more, not {per_day!r}.")
    if per_day is not None and threshold_given:
        raise InputError("Give threshold= or false_alarms_per_day=, not both: the second chooses the first.")


def limit_false_alarms(detector: Detector, per_day: float) -> None:
    """Set the threshold for a wanted rate of false alarms on the validation patients."""
    predictions = prediction_table(_validation(detector), detector.head)
    calm_hours = (predictions["label"] == 0).sum() / 3600
    if calm_hours * per_day < 24:
        warn(
            f"The validation patients have only {calm_hours:.1f} h without seizures, too little to measure "
            f"{per_day:g} false positives per 24 h. Expect more on new recordings."
        )
    detector.threshold = threshold_for(predictions, per_day, detector.rule)
    if (
        predictions["label"].any()
        and not (predictions["probability"][predictions["label"] == 1] > detector.threshold).any()
    ):
        warn(
            f"At {per_day:g} false positives per 24 h, no seizure of the validation patients is found. "
            "Allow more, or train on."
        )


def calibrate_on_calm(detector: Detector, people: Collection[Sequence[np.ndarray]], per_day: float) -> None:
    """Set the threshold from seizure-free EEG, given as each patient's probabilities over unbroken stretches.

    Too little EEG to measure the rate can show that a threshold is too low, but never that a lower one is safe.
    """
    if (hours := _hours(people)) * per_day < 24:
        needed = f", which takes {24 / per_day:.3g} h" if per_day else ""
        warn(
            f"{hours:.2g} h of EEG are too little to measure {per_day:g} false positives per 24 h{needed}. "
            "So the threshold may rise but not fall. Expect more alarms on new recordings."
        )
    detector.threshold = threshold_on_calm(detector, people, per_day)


def threshold_on_calm(detector: Detector, people: Collection[Sequence[np.ndarray]], per_day: float) -> float:
    """What :func:`calibrate_on_calm` would set."""
    threshold = lowest_threshold([list(map(as_background, own)) for own in people], per_day, detector.rule)
    return threshold if _hours(people) * per_day >= 24 else max(threshold, detector.threshold)


def as_background(probabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels and probabilities of seizure-free EEG. What was not judged is not scored."""
    return np.where(np.isnan(probabilities), UNSCORED, BACKGROUND), np.nan_to_num(probabilities)


def _hours(people: Collection[Sequence[np.ndarray]]) -> float:
    return sum(np.isfinite(stretch).sum() for stretches in people for stretch in stretches) / 3600


def _validation(detector: Detector) -> list[Scored]:
    if not (detector.provenance and detector.provenance.validation):
        raise InputError(
            "There are no validation patients' scores to choose on. Use the best.ckpt of a run that had some, or set "
            "a threshold from seizure-free recordings with `ictograph calibrate`."
        )
    return detector.provenance.validation
