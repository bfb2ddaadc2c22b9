"""The paper's preparation, a window at a time: low-pass, mains notches, common average, z-score."""

from collections.abc import Sequence

import numpy as np
import scipy.ndimage
import scipy.signal

from ictograph.errors import warn
from ictograph.preictal.contacts import is_damaged
from ictograph.preictal.settings import Settings
from ictograph.preictal.stretches import Stretch, UnusableStretch
from ictograph.preparation.electrodes import are_bipolar

LOWPASS = 125.0
_NOTCH_HALF_WIDTH = 2.0


def design_filter(sfreq: float, mains: float | None) -> np.ndarray:
    """Butterworth sections, (sections, 6): a low-pass of order 6 and notches of order 4, where Nyquist allows."""
    sections = [np.array([[1.0, 0, 0, 1, 0, 0]])]
    if sfreq / 2 > LOWPASS:
        sections.append(scipy.signal.butter(6, LOWPASS, fs=sfreq, output="sos"))
    for centre in (mains, 2 * mains) if mains else ():
        if centre < sfreq / 2:
            # The null falls at the geometric mean of the warped edges. Even edges would miss 120 Hz at a rate of 256.
            low, null = np.tan(np.pi * np.array([centre - _NOTCH_HALF_WIDTH, centre]) / sfreq)
            band = np.arctan([low, null**2 / low]) * sfreq / np.pi
            sections.append(scipy.signal.butter(2, band, "bandstop", fs=sfreq, output="sos"))
    return np.vstack(sections)


def window_covariances(
    stretch: Stretch, contacts: Sequence[str], mains: float | None, settings: Settings | None = None
) -> np.ndarray:
    """Return (windows, contacts, contacts) of the prepared signal, all NaN for a window that is damaged or outlying.

    The filters look only backwards and the z-score only at preictal windows, so the seizure cannot leak into them.
    Windows after the onset are scaled by the whole stretch before it, and so show the seizure's size.
    """
    settings, covariances = settings or Settings(), _filtered_covariances(stretch, contacts, mains)
    variances = np.diagonal(covariances[: stretch.n_before], axis1=1, axis2=2).copy()
    sound = np.isfinite(variances[:, 0])
    if sound.mean() < 0.5:
        raise UnusableStretch("most windows of its stretch have a flat or lost contact")
    # The lower median, so that of two windows the calmer one is the measure.
    usual = np.quantile(variances[sound], 0.5, axis=0, method="lower")
    if usual.min() < 1e-18:
        raise UnusableStretch("the common average leaves nothing of a contact's signal")
    if not sound.all():
        warn(f"{(~sound).sum()} of {len(sound)} preictal windows skipped as flat or lost.")

    sizes = np.sqrt(np.nan_to_num(variances / usual))
    outlying = sizes.max(axis=1) > (settings.outlier_factor or np.inf)
    if outlying.any():
        sound &= ~outlying
        covariances[np.flatnonzero(outlying)] = np.nan
        where = _name_windows(stretch, contacts, outlying, sizes)
        if sound.mean() < 0.5:
            raise UnusableStretch(f"most windows of its stretch are lost or outlying: {where}")
        warn(f"{outlying.sum()} of {len(sound)} preictal windows skipped as outlying: {where}.")
    spread = np.tile(np.sqrt(variances[sound].mean(axis=0)), (len(covariances), 1))
    if settings.scale == "window":
        # A scale shared within a stretch lets one window change all others, and ties them together against the null.
        spread[np.flatnonzero(sound)] = np.sqrt(variances[sound].clip(1e-18))
    covariances /= spread[:, :, None] * spread[:, None, :]
    return covariances


def _name_windows(stretch: Stretch, contacts: Sequence[str], chosen: np.ndarray, sizes: np.ndarray) -> str:
    """Each run of chosen windows, in seconds of the file, with the contact that is farthest above its usual size."""
    seconds, runs = stretch.edges / stretch.recording.sfreq, scipy.ndimage.find_objects(scipy.ndimage.label(chosen)[0])
    return ", ".join(
        f"{seconds[run.start]:.0f}–{seconds[run.stop]:.0f} s "
        f"({contacts[sizes[run].max(axis=0).argmax()]}, {sizes[run].max():.0f} times its usual size)"
        for (run,) in runs
    )


def _filtered_covariances(stretch: Stretch, contacts: Sequence[str], mains: float | None) -> np.ndarray:
    recording = stretch.recording
    sections = design_filter(recording.sfreq, mains)
    covariances = np.full((len(stretch.edges) - 1, len(contacts), len(contacts)), np.nan)
    shares_reference = not are_bipolar(contacts, recording.references)
    state = None
    for index in range(len(covariances)):
        window = recording.read(int(stretch.edges[index]), int(stretch.edges[index + 1]), contacts).astype(float)
        if is_damaged(window).any():
            state = None
            continue
        # Every contact gets the same linear filter, so the average may as well come off first. Pairs share no
        # reference that it could remove, and it would only carry the largest of them into all the others.
        if shares_reference:
            window -= window.mean(axis=0)
        if state is None:
            state = _settled(sections, window[:, : round(recording.sfreq)])
        window, state = scipy.signal.sosfilt(sections, window, zi=state)
        covariances[index] = np.cov(window, bias=True)
    return covariances


def _settled(sections: np.ndarray, first_second: np.ndarray) -> np.ndarray:
    """The filter's state had this second just been played. Mains repeats each second, so the notches do not ring."""
    resting = scipy.signal.sosfilt_zi(sections)[:, None] * first_second[:, :1]
    return scipy.signal.sosfilt(sections, first_second, zi=resting)[1]
