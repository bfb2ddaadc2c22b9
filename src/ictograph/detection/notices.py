"""What a user should know before believing a detector: of the channels, of the result, and of a live feed."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ictograph.detection.findings import Finding
from ictograph.errors import InputError, warn
from ictograph.preparation.damage import DamageLog
from ictograph.preparation.montage import Montage
from ictograph.preparation.preparer import Preparation
from ictograph.preparation.quality import FAULTS, TOO_LARGE, TOO_SMALL
from ictograph.recordings.channels import listing
from ictograph.recordings.units import is_plausible

NO_BACKGROUND = "has too little usable EEG, so it is not set against its own background"
_SECONDS_AT_A_TIME = 4
_OFTEN = 0.1  # of the time
# A quarter of a short file, or a twentieth of a long one.
_MUCH, _MUCH_OF_A_NIGHT, _MANY_SECONDS = 0.25, 0.05, 600


def missing_channels(preparation: Preparation, montage: Montage) -> list[str]:
    """Name the usual channels that a net for any montage has to do without."""
    missing = [name for name in preparation.channels if name not in montage.channels]
    return [f"lacks {', '.join(missing)}, so it is judged on {len(montage.channels)} channels"] if missing else []


def much_flagged(flagged: int, seconds: int) -> list[str]:
    """Point out more time in events than seizures usually take."""
    if flagged <= _MUCH * seconds and flagged <= max(_MUCH_OF_A_NIGHT * seconds, _MANY_SECONDS):
        return []
    return [
        f"{flagged / seconds:.0%} of it is flagged. Unless it is an excerpt around a seizure, or status epilepticus, "
        "the detector or its threshold may not suit this EEG: check the traces, and see `ictograph calibrate --help`"
    ]


def of_findings(findings: Sequence[Finding], seconds: int) -> list[str]:
    """Point out each sustained pattern, and what was not judged of so many recorded ``seconds``."""
    notes = [
        f"looks like a seizure throughout {x.onset:.0f} to {x.onset + x.duration:.0f} s"
        f"{' on ' + listing(x.channels, 6) if x.channels else ''}. That was taken as background, so it is no event. "
        "It may be a strong rhythm, an artefact or status epilepticus: read it"
        for x in findings
        if x.kind == "sustained"
    ]
    if like := [finding for finding in findings if finding.kind == "like background"]:
        notes.append(
            f"{len(like)} stretches look no more like a seizure than its background does, so are no events. "
            f"Frequent seizures can hide so: read from {like[0].onset:.0f} s on, or try own_background=false"
        )
    whole, by_channel = Counter[str](), Counter[tuple[str, str]]()
    for finding in findings:
        if finding.kind == "not judged":
            whole[finding.cause] += int(finding.duration)
        elif finding.kind == "channels not judged":
            by_channel.update({(name, finding.cause): int(finding.duration) for name in finding.channels})
    if whole:
        causes = " or ".join(cause for cause, _ in whole.most_common())
        notes.append(f"{whole.total()} of its {seconds} s were not judged, since most channels were {causes}")
    if poor := [f"{name} ({cause})" for (name, cause), count in by_channel.most_common() if count > _OFTEN * seconds]:
        notes.append(f"often not judged: {listing(poor, 6)}")
    return notes


def unchecked_faults(faults: np.ndarray) -> list[str]:
    """Point out (seconds, channels) faults of size, where a detector judges them all the same."""
    shares = {FAULTS[fault - 1]: np.mean(faults == fault) for fault in (TOO_SMALL, TOO_LARGE)}
    return [
        f"{share:.0%} of its signal is {fault} to be EEG, and was judged all the same. See check_quality="
        for fault, share in shares.items()
        if share > _OFTEN
    ]


class FeedWatch:
    """Warns once of each kind of trouble. It never changes a sample."""

    def __init__(self, channels: Sequence[str], sfreq: float) -> None:
        self._second, self._damage = round(sfreq), DamageLog(channels, sfreq)
        self._waiting = np.zeros((len(channels), 0))
        self._unit_judged, self._told = False, set[str]()

    def push(self, volts: np.ndarray) -> None:
        """Look at (channels, samples)."""
        # No EEG lies above one volt on most channels, while in microvolts nearly all of it does.
        if volts.size and np.mean(np.isfinite(volts) & (np.abs(volts) > 1)) > 0.5:
            raise InputError("These samples are too large to be EEG in volts. If they are microvolts, divide by 1e6.")
        self._waiting = np.hstack([self._waiting, volts])
        whole = self._waiting.shape[1] // self._second
        if whole < _SECONDS_AT_A_TIME:
            return
        ready, self._waiting = np.hsplit(self._waiting, [whole * self._second])
        if not self._unit_judged:
            self._unit_judged = True
            if not is_plausible(ready.reshape(-1, self._second), "V"):
                warn("the stream: its amplitude is not that of EEG in volts, so the probabilities mean nothing.")
        self._damage.push(ready * 1e6)
        for note in self._damage.notes:
            if (kind := note.split()[0]) not in self._told:
                self._told.add(kind)
                warn(f"the stream: {note}. This is said only once.")
