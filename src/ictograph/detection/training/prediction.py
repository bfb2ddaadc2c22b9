"""A detector's logits for cached segments, as ``detect`` would give them, on one device or several."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import lightning
import numpy as np
import torch
import torch.distributed

from ictograph.detection.batch import Batch
from ictograph.detection.data.cohort import Segment
from ictograph.detection.data.loading import loader
from ictograph.detection.data.stretches import StretchDataset, scoring_stretches
from ictograph.detection.detector import Detector
from ictograph.detection.findings import absorbed
from ictograph.detection.notices import NO_BACKGROUND, of_findings
from ictograph.detection.precision import full_precision
from ictograph.detection.provenance import Scored
from ictograph.detection.screening import Judged, screened
from ictograph.errors import InputError


def predict(
    trainer: lightning.Trainer,
    detector: Detector,
    segments: list[Segment],
    workers: int = 0,
    remarks: list[str] | None = None,
) -> list[Scored]:
    """The logits of every second of the segments, each exactly once however many devices share the work.

    ``remarks`` gets a line for each recording that has no background, or in which that takes something away.
    """
    if not segments:
        return []
    if detector.background:
        judged = _against_background(trainer, detector, segments, workers, remarks)
    else:
        judged = _judged(trainer, detector, segments, workers)
    return [
        Scored(x.subject, x.recording, x.start, torch.tensor(x.labels[: len(logits)]), torch.tensor(logits), x.person)
        for x, (logits, _) in zip(segments, judged, strict=True)
        if len(logits)
    ]


def _against_background(
    trainer: lightning.Trainer, detector: Detector, segments: list[Segment], workers: int, remarks: list[str] | None
) -> list[Judged]:
    """A recording's background comes from all of it, however little of it a protocol scores."""
    assert detector.background
    recordings = {(segment.subject, segment.recording): segment for segment in segments}
    runs = [
        replace(segment, start=start, labels=np.zeros(stop - start, np.int8), run=(start, stop))
        for segment in recordings.values()
        for start, stop in segment.entry.runs
    ]
    parts, logits = iter(_judged(trainer, detector, runs, workers)), {}
    for name, segment in recordings.items():
        plain = Judged.placed([(start, next(parts)) for start, _ in segment.entry.runs], segment.entry.packed.n_rows)
        lowered = detector.background.of_file(plain)
        logits[name] = Judged((lowered or plain).logits)
        if remarks is not None:
            remarks += [f"{segment.recording}: {remark}" for remark in _remarks(detector, plain, lowered)]
    return [logits[x.subject, x.recording].part(x.start, x.start + len(x.labels)) for x in segments]


def _remarks(detector: Detector, plain: Judged, lowered: Judged | None) -> list[str]:
    if lowered is None:
        return [NO_BACKGROUND]
    without, is_event = (
        detector.rule.mask(detector.head.probabilities(torch.from_numpy(x.logits)), detector.threshold)
        for x in (plain, lowered)
    )
    return of_findings(absorbed(without, is_event, None, ()), len(is_event))


def _judged(trainer: lightning.Trainer, detector: Detector, segments: list[Segment], workers: int) -> list[Judged]:
    wanted = detector.net.net_input
    stretches = scoring_stretches(segments, wanted)
    # Lightning wants a batch for every device. A repeat only writes the same place again.
    stretches += stretches[:1] * (trainer.world_size - len(stretches))
    collector = _Collector(detector, segments).eval()
    batches = loader(StretchDataset(segments, stretches, wanted), 1, workers, trainer)
    trainer.predict(collector, batches, return_predictions=False)
    values, is_done = collector.values, collector.is_done
    if trainer.world_size > 1:
        shares: list[Any] = [None] * trainer.world_size
        torch.distributed.all_gather_object(shares, (is_done, values[is_done]))
        for theirs, rows in shares:
            values[theirs], is_done[theirs] = rows, True
    found = []
    for segment, (start, stop) in zip(segments, pairwise(collector.starts), strict=True):
        # Only a debugging run, which limits its batches, lacks any second.
        rows = values[start : start + int(np.append(is_done[start:stop], False).argmin())]
        found.append(Judged(rows[:, 0], rows[:, 1 : 1 + segment.entry.n_chans] if collector.has_evidence else None))
    return found


class _Collector(lightning.LightningModule):
    """Writes all logits into one array. A small one kept from each batch would pin that batch's freed memory."""

    def __init__(self, detector: Detector, segments: Sequence[Segment]) -> None:
        super().__init__()
        self.detector, self._segments, self.has_evidence = detector, segments, False
        self.starts = list(accumulate((len(segment.labels) for segment in segments), initial=0))
        # Only the background needs the evidence, which comes after each logit.
        n_chans = max(segment.entry.n_chans for segment in segments) if detector.background else 0
        self.values, self.is_done = (
            np.zeros((self.starts[-1], 1 + n_chans), np.float32),
            np.zeros(self.starts[-1], bool),
        )

    def predict_step(self, batch: Batch) -> int:
        """Return how many seconds were written, since Lightning warns of no output."""
        net, screens = self.detector.net, self.detector.preparation.check_quality
        # Half precision would tie seconds, and score other probabilities than `detect` gives.
        with full_precision(self.device):
            if screens or self.detector.background:
                judged = Judged.of(*net.decide_with_evidence(net.encode(batch.signal), batch.features))
            else:
                judged = Judged.of(net(batch.signal, batch.features))
        segment, start = batch.places[0].tolist()
        is_faulty = np.isnan(judged.logits)
        if screens:
            signal, n_built = batch.signal[0].cpu().numpy(), self._segments[segment].entry.n_built
            is_faulty &= np.isfinite(screened(Judged(np.zeros(len(is_faulty))), signal, net.net_input, n_built).logits)
            judged = screened(judged, signal, net.net_input, n_built)
        if is_faulty.any():
            raise InputError(
                f"{self._segments[segment].recording}: the net's output is not a number. Its training may have "
                "diverged, or it may divide by the spread of a flat channel."
            )
        logits, evidence = judged.part(0 if batch.leads is None else int(batch.leads), int(batch.lengths))
        place = slice(self.starts[segment] + start, self.starts[segment] + start + len(logits))
        self.values[place, 0], self.is_done[place] = logits, True
        if evidence is not None and self.detector.background:
            self.values[place, 1 : 1 + evidence.shape[1]], self.has_evidence = evidence, True
        return len(logits)
