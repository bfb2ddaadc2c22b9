"""MNE closes the pauses of an EDF+D, where we keep true time."""

import mne
import numpy as np

from ictograph.recordings.recording import Recording


def for_mne(annotations: mne.Annotations, recording: Recording) -> mne.Annotations:
    """Move annotations from a recording's true time to where MNE's ``Raw`` of the same file has that signal."""
    pauses = np.reshape(recording.pauses, (-1, 2))

    def closed(times: np.ndarray) -> np.ndarray:
        return times - (times[:, None] - pauses[:, 0]).clip(0, pauses[:, 1] - pauses[:, 0]).sum(axis=1)

    onsets, ends = closed(annotations.onset), closed(annotations.onset + annotations.duration)
    return mne.Annotations(onsets, ends - onsets, annotations.description)
