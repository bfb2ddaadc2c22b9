"""Recordings that try a detector harder than the excerpts do, made of the excerpts themselves."""

from dataclasses import replace
from itertools import cycle

import mne
import numpy as np
import scipy.signal

from ictograph import Recording
from ictograph.detection.data.protocols import label_seconds
from ictograph.preparation.preparer import Preparation
from ictograph.recordings import Seizure
from ictograph.scoring.events import spans

BACKGROUND_SECONDS, REPEATED_SECONDS, PROLONGED_SECONDS = 360, 480, 1200
SHORTEST_PIECE = 6


def bipolar(recording, start=0, stop=None):
    """The names and the microvolts of the channels that the shipped net would take, between two seconds."""
    montage, _ = Preparation(missing="adapt").montage(
        recording.channels, recording.bads, recording, recording.references
    )
    first, last = (round(seconds * recording.sfreq) for seconds in (start, stop or recording.n_seconds))
    signal = np.nan_to_num(montage.apply(recording.read(first, last, montage.inputs)))
    return montage.channels, signal - signal.mean(axis=1, keepdims=True)


def as_recording(channels, microvolts, like, seizures=()):
    raw = mne.io.RawArray(microvolts / 1e6, mne.create_info(list(channels), like.sfreq, "eeg"), verbose="error")
    return replace(Recording.from_raw(raw), subject=like.subject, person=like.person, seizures=tuple(seizures))


def faded(pieces, sfreq):
    """One after another, each fading into the next over a second, at constant power."""
    turn = np.linspace(0, np.pi / 2, round(sfreq))
    parts = [pieces[0]]
    for piece in pieces[1:]:
        before = parts.pop()
        seam = before[:, -len(turn) :] * np.cos(turn) + piece[:, : len(turn)] * np.sin(turn)
        parts += [before[:, : -len(turn)], seam, piece[:, len(turn) :]]
    return np.hstack(parts)


def cycled(pieces, seconds, sfreq):
    """The pieces again and again, for so many seconds."""
    chosen, source = [], cycle(pieces)
    while sum(piece.shape[1] - round(sfreq) for piece in chosen) < seconds * sfreq:
        chosen.append(next(source))
    return faded(chosen, sfreq)[:, : round(seconds * sfreq)]


def joined(recordings):
    """Each seizure of one patient after six minutes of their own background, since clips flatter sensitivity."""
    background, seizures = {}, []
    for recording in recordings:
        labels = label_seconds(recording)
        for start, stop in spans(~labels):
            if stop - start >= SHORTEST_PIECE:
                channels, signal = bipolar(recording, max(start, stop - BACKGROUND_SECONDS), stop)
                background.setdefault((channels, recording.sfreq), []).append(signal)
        seizures += [(recording, start, stop) for start, stop in spans(labels) if stop - start > 2]
    for recording, start, stop in seizures:
        channels, signal = bipolar(recording, start, stop)
        if pieces := background.get((channels, recording.sfreq)):
            before = cycled(pieces, BACKGROUND_SECONDS + 1, recording.sfreq)
            marked = Seizure(BACKGROUND_SECONDS, BACKGROUND_SECONDS + stop - start)
            yield as_recording(channels, faded([before, signal], recording.sfreq), recording, [marked])


def prolonged(recording):
    """A joined recording whose seizure is repeated for 20 minutes, with two minutes of background after it."""
    signal, onset = recording.read(), round(BACKGROUND_SECONDS * recording.sfreq)
    seizure = cycled([signal[:, onset + round(recording.sfreq) :]], PROLONGED_SECONDS, recording.sfreq)
    whole = np.hstack([signal[:, :onset], seizure, signal[:, : onset // 3]])
    marked = Seizure(BACKGROUND_SECONDS, BACKGROUND_SECONDS + PROLONGED_SECONDS)
    return as_recording(recording.channels, whole, recording, [marked])


def low_passed(recording):
    """At 15 Hz, as some machines export."""
    channels, signal = bipolar(recording)
    sections = scipy.signal.butter(4, 15, fs=recording.sfreq, output="sos")
    return as_recording(channels, scipy.signal.sosfiltfilt(sections, signal), recording)


def with_strong_alpha(recording):
    """Its second minute for eight, with all between 7 and 13 Hz four times as large."""
    channels, signal = _repeated(recording)
    sections = scipy.signal.butter(2, (7, 13), "band", fs=recording.sfreq, output="sos")
    return as_recording(channels, signal + 3 * scipy.signal.sosfiltfilt(sections, signal), recording)


def saturating(recording):
    """Its second minute for eight, through an amplifier with ten times the gain, which clips a fifth of the samples."""
    channels, signal = _repeated(recording)
    limit = np.quantile(np.abs(signal), 0.8)
    return as_recording(channels, 10 * signal.clip(-limit, limit), recording)


def with_ecg(recording):
    """Its second minute for eight, with a QRS complex of 150 µV on every channel, 72 times a minute."""
    channels, signal = _repeated(recording)
    since = np.arange(signal.shape[1]) / recording.sfreq % (60 / 72) - 0.1
    beats = np.interp(since, [-0.04, -0.02, 0, 0.025, 0.05, 0.15, 0.25, 0.35], [0, -0.1, 1, -0.3, 0, 0, 0.2, 0])
    return as_recording(channels, signal + 150 * beats * (-1) ** np.arange(len(channels))[:, None], recording)


def _repeated(recording):
    stop = min(recording.n_seconds, 120)
    channels, signal = bipolar(recording, max(stop - 60, 0), stop)
    return channels, cycled([signal], REPEATED_SECONDS, recording.sfreq)
