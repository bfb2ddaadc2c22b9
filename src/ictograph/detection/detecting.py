"""From a recording to its :class:`Detection`."""

import numpy as np
import torch

from ictograph.detection.background import Background
from ictograph.detection.events import Detection, event_spans
from ictograph.detection.findings import absorbed, unjudged_stretches
from ictograph.detection.heads import Head
from ictograph.detection.involvement import involved_channels
from ictograph.detection.nets import Net
from ictograph.detection.notices import NO_BACKGROUND, missing_channels, much_flagged, of_findings, unchecked_faults
from ictograph.detection.runners import judge_recording, marks_held
from ictograph.preparation.preparer import SHORTEST, Preparation, PreparedRecording
from ictograph.recordings import Recording
from ictograph.scoring.rule import EventRule


def detect_in(
    recording: Recording,
    net: Net,
    head: Head,
    preparation: Preparation,
    background: Background | None,
    threshold: float,
    rule: EventRule,
) -> Detection:
    """The work of :meth:`Detector.detect`."""
    prepared = PreparedRecording(recording, preparation, min(net.window, SHORTEST), marks_held(net), find_faults=True)
    channels, runs = prepared.montage.channels, [slice(*run) for run in recording.unbroken_seconds()]

    def smoothed(logits: np.ndarray) -> tuple[np.ndarray, list[slice], np.ndarray]:
        """The probabilities, the events, and which seconds lie in one."""
        probabilities, is_flagged = np.full(len(logits), np.nan), np.zeros(len(logits), bool)
        for run in runs:
            probabilities[run] = head.probabilities(torch.from_numpy(logits[run]))
        for event in (events := event_spans(recording, probabilities, threshold, rule)):
            is_flagged[event] = True
        return probabilities, events, is_flagged

    plain = judge_recording(net, prepared, preparation.check_quality, recording.n_seconds)
    lowered = background.of_file(plain) if background else None
    logits, evidence = lowered or plain
    probabilities, events, is_flagged = smoothed(logits)

    findings = absorbed(smoothed(plain.logits)[2], is_flagged, plain.evidence, channels) if lowered else []
    faults = prepared.faults
    faults[:, [name in prepared.montage.missing for name in channels]] = 0  # which the notes have named
    is_recorded = np.zeros(len(logits), bool)
    for run in runs:
        is_recorded[run] = True
    # Without the check, only a net that fails on its input leaves a second unjudged.
    findings += unjudged_stretches(
        is_recorded & np.isnan(logits), faults * preparation.check_quality, channels, net.context
    )
    findings.sort(key=lambda finding: finding.onset)

    involved = None
    if evidence is not None:
        evidence[~is_recorded] = 0
        involved = np.zeros(evidence.shape, dtype=bool)
        for event in events:
            involved[event] = involved_channels(evidence[event], np.ones(event.stop - event.start), channels)
    notes = [*recording.warnings, *prepared.notes, *prepared.damage, *missing_channels(preparation, prepared.montage)]
    notes += of_findings(findings, int(is_recorded.sum()))
    notes += [] if preparation.check_quality else unchecked_faults(faults[is_recorded])
    if background and not lowered and np.isfinite(logits).any():
        notes.append(NO_BACKGROUND)
    notes += much_flagged(int(is_flagged.sum()), int(is_recorded.sum()))
    return Detection(
        recording,
        probabilities,
        threshold,
        channels,
        evidence,
        involved,
        tuple(notes),
        rule,
        prepared.montage,
        tuple(findings),
        has_background=lowered is not None,
    )
