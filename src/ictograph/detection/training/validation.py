"""Scoring the validation patients after an epoch, by second and by event."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

import lightning
import numpy as np
import torch
import torch.distributed
from torch import Tensor

from ictograph.detection.batch import Batch
from ictograph.detection.data.cohort import Segment
from ictograph.detection.detector import Detector
from ictograph.scoring.events import EventScores, mean_over_subjects
from ictograph.scoring.labels import UNSCORED
from ictograph.scoring.predictions import event_scores_at
from ictograph.scoring.seconds import score_seconds
from ictograph.scoring.threshold import Stretches

EVENT_SCORES = [field.name for field in fields(EventScores)]
_LOWER_IS_BETTER = ("loss", "false_alarms_per_day", "time_in_alarm", "detection_delay")


def is_lower_better(name: str) -> bool:
    """Of a logged score."""
    return name.endswith(_LOWER_IS_BETTER)


def monitored(trainer: lightning.Trainer) -> set[str]:
    """The scores that a callback, the schedule or the choice of epoch goes by."""
    optimization = getattr(trainer.lightning_module, "optimization", None)
    readers: Iterable[Any] = *vars(trainer)["callbacks"], optimization, getattr(optimization, "schedule", None)
    return {name for reader in readers if isinstance(name := getattr(reader, "monitor", None), str)}


class Tally:
    """Collects the logits of a loop's stretches, from every device."""

    def __init__(self) -> None:
        self._stretches: dict[tuple[int, ...], tuple[Tensor, Tensor]] = {}

    def add(self, batch: Batch, logits: Tensor) -> None:
        labels = batch.labels.to(torch.int8).where(batch.mask, UNSCORED)
        for (place, own), (_, truth) in zip(batch.unpadded(logits.cpu()), batch.unpadded(labels.cpu()), strict=True):
            self._stretches[tuple(place)] = truth, own

    def scores(self, detector: Detector, segments: list[Segment], world_size: int = 1) -> dict[str, float]:
        """Event scores are among them only if every second of the ``segments`` was added."""
        if world_size > 1:
            shares: list[Any] = [None] * world_size
            torch.distributed.all_gather_object(shares, self._stretches)
            self._stretches = {place: stretch for share in shares for place, stretch in share.items()}
        subjects: dict[str, Stretches] = {}
        for index, labels, logits in self._joined():
            subject = segments[index].subject if segments else ""
            subjects.setdefault(subject, []).append((labels.numpy(), detector.head.probabilities(logits)))
        truth, probabilities = map(np.concatenate, zip(*(x for own in subjects.values() for x in own), strict=True))
        by_second = score_seconds(truth, probabilities, detector.threshold)
        scores = {"auroc": by_second.auroc, "auprc": by_second.auprc}
        if len(truth) == sum(len(segment.labels) for segment in segments):
            scores |= asdict(mean_over_subjects(event_scores_at(subjects, detector.threshold, detector.rule).values()))
        return scores

    def _joined(self) -> list[tuple[int, Tensor, Tensor]]:
        """The segment, labels and logits of each series of stretches that follow one another."""
        series: list[tuple[int, list[Tensor], list[Tensor]]] = []
        end = None
        for (segment, start), (labels, logits) in sorted(self._stretches.items()):
            if (segment, start) != end:
                series.append((segment, [], []))
            series[-1][1].append(labels)
            series[-1][2].append(logits)
            end = segment, start + len(labels)
        return [(segment, torch.cat(labels), torch.cat(logits)) for segment, labels, logits in series]
