"""Detections made by hand, of a signal that is computed as it is read, so that a night costs no memory."""

from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np

from ictograph.detection import Event
from ictograph.recordings.recording import Recording, Seizure

CHANNELS = ("FP1-F7", "F7-T7", "T7-P7", "P7-O1")
EVENING = datetime(2024, 3, 4, 23, 50, tzinfo=UTC)


class Waves:
    """10 Hz of 40 µV, with noise. ``change(signal, times)`` may alter all channels in place."""

    def __init__(self, sfreq, noise, change, n_channels):
        self.sfreq, self.noise, self.change, self.reads = sfreq, noise, change, []
        self.n_channels = n_channels

    def read(self, picks, start, stop):
        self.reads.append((stop - start) / self.sfreq)
        times = np.arange(start, stop) / self.sfreq
        rough = np.sin(np.outer(np.arange(1, self.n_channels + 1), np.arange(start, stop) ** 2 % 9973))
        signal = 40 * np.sin(2 * np.pi * 10 * times) + self.noise * rough
        if self.change:
            self.change(signal, times)
        return signal[list(picks)]


def night(events=(), marks=None, seconds=3600, start=EVENING, sfreq=256, noise=20, change=None, labels=CHANNELS):
    """``events`` are (onset, duration, confidence), each in the second channel; ``marks`` are (start, end)."""
    probabilities, involved = np.full(seconds, 0.1), np.zeros((seconds, len(labels)), bool)
    for onset, duration, confidence in events:
        probabilities[onset : onset + duration], involved[onset : onset + duration, 1] = confidence, True
    seizures = None if marks is None else tuple(Seizure(*mark) for mark in marks)
    source, n_times = Waves(sfreq, noise, change, len(labels)), int(np.ceil(seconds * sfreq))
    return SimpleNamespace(
        recording=Recording(source, labels, sfreq, n_times, seizures=seizures, line_freq=50, start_time=start),
        events=[Event(float(onset), float(length), sure, labels[1:2]) for onset, length, sure in events],
        probabilities=probabilities,
        threshold=0.5,
        channels=labels,
        evidence=np.where(involved, 3.0, -3.0),
        involved=involved,
        warnings=(),
    )
