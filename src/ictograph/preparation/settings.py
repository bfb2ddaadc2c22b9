"""What a net is to see: channels, reference, rate, band and normalisation."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from math import inf
from typing import Any, Literal

from ictograph.errors import InputError
from ictograph.preparation.montage import (
    DOUBLE_BANANA,
    Montage,
    Terms,
    assumptions,
    derive,
    derive_any,
    derive_average,
    is_electrode,
    is_on_the_head,
)
from ictograph.recordings.channels import listing
from ictograph.recordings.labels import is_scalp, match_labels, parse_label

_LOWEST_RATE = 32
_USUAL_SPREAD = 30  # microvolts of scalp EEG


@dataclass(frozen=True)
class Preparation:
    """The ``preprocessing`` keys. A checkpoint carries them, and a cache entry is keyed by them."""

    channels: tuple[str, ...] = DOUBLE_BANANA
    """Pairs of electrodes, single electrodes, or a file's own labels."""
    sfreq: int = 256
    highpass: float | None = 0.3
    missing: Literal["refuse", "zero", "adapt"] = "refuse"
    """What to do about channels that cannot be built. ``adapt`` is for nets that take any montage."""
    reference: Literal["recorded", "average"] = "recorded"
    """Of the single electrodes among the channels. The average is theirs, whatever else a file holds."""
    lowpass: float | None = None
    normalize: Literal["none", "zscore", "robust"] = "none"
    scale: float = 1.0
    """Multiplies the microvolts, or the normalised signal."""
    check_quality: bool = False
    """Whether a channel's second that holds no EEG is set to zero, and so gives no evidence."""
    added: tuple[str, ...] = ()
    """A file's own labels that a net for any montage is to take as well."""

    def __post_init__(self) -> None:
        self._check_channels()
        if not (_lies_between(self.sfreq, _LOWEST_RATE - 1, inf) and self.sfreq == int(self.sfreq)):
            raise InputError(f"preprocessing.sfreq must be whole hertz, {_LOWEST_RATE} or more, not {self.sfreq!r}.")
        object.__setattr__(self, "sfreq", int(self.sfreq))
        for name, low, high in (
            ("highpass", 0, min(30, self.sfreq / 2)),
            ("lowpass", self.highpass or 0, self.sfreq / 2),
        ):
            if (hertz := getattr(self, name)) is not None and not _lies_between(hertz, low, high):
                raise InputError(
                    f"preprocessing.{name} must be a frequency between {low:g} and {high:g} Hz, or null, not {hertz!r}."
                )
        if self.normalize not in ("none", "zscore", "robust"):
            raise InputError(f"preprocessing.normalize is none, zscore or robust, not {self.normalize!r}.")
        if not _lies_between(self.scale, 0, inf):
            raise InputError(f"preprocessing.scale must be a positive number, not {self.scale!r}.")

    def _check_channels(self) -> None:
        if not (isinstance(self.channels, list | tuple) and self.channels):
            raise InputError(f"preprocessing.channels must be a list, such as [F7-T7,F8-T8], not {self.channels!r}.")
        object.__setattr__(self, "channels", tuple(map(str, self.channels)))
        parsed = list(map(parse_label, self.channels))
        if twice := [name for name, ends in zip(self.channels, parsed, strict=True) if parsed.count(ends) > 1]:
            raise InputError(f"preprocessing.channels names one channel twice: {', '.join(twice)}.")
        if self.reference not in ("recorded", "average"):
            raise InputError(f"preprocessing.reference is recorded or average, not {self.reference!r}.")
        if self.reference == "average" and sum(map(is_electrode, self.channels)) == 1:
            raise InputError("One electrode against its own average is zero. Give preprocessing.reference=recorded.")

    @property
    def microvolt(self) -> float:
        """The size of one microvolt in the prepared signal. After normalising, that holds for usual EEG only."""
        return self.scale if self.normalize == "none" else self.scale / _USUAL_SPREAD

    def settings(self) -> dict[str, Any]:
        """The ``preprocessing`` keys. The other fields have keys of their own, which every command takes."""
        values = asdict(self) | {"channels": list(self.channels)}
        return {key: value for key, value in values.items() if key not in ("missing", "check_quality", "added")}

    def montage(
        self, labels: Sequence[str], bads: Sequence[str], source: object, references: Mapping[str, str] | None = None
    ) -> tuple[Montage, list[str]]:
        """Plan the channels, and say what is amiss with them. ``source`` names the input in errors."""
        montage, absent, notes = _plan(self, tuple(labels), tuple(bads), *(references or {}).items())
        if not montage.inputs or (absent and self.missing == "refuse"):
            good = [label for label in labels if label not in bads]
            raise InputError(
                f"{source}: cannot build {', '.join(absent or montage.missing) or 'any channel'} from "
                f"{listing(good, 32) or 'no good channel'}. {self._remedy(montage, absent)}"
            )
        return montage, list(notes)

    def _remedy(self, montage: Montage, absent: Sequence[str]) -> str:
        if not montage.inputs:
            if self.reference == "recorded" and all(map(is_electrode, self.channels)):
                return "A bipolar file gives single electrodes only with preprocessing.reference=average."
            return "Is this scalp EEG with 10-20 labels?"
        if self.reference == "average":
            return "Allow zero_fill=true, or train on other preprocessing.channels."
        remedy = "Use model=ictonet, which takes any montage, or allow zero_fill=true."
        if set.intersection(*(set(pair.split("-")) for pair in absent)):
            remedy += " If the missing electrode was the reference, name it as EEGReference in NAME_eeg.json."
        return remedy


def _lies_between(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and low < value < high


@lru_cache(maxsize=256)
def _plan(
    wanted: Preparation, labels: tuple[str, ...], bads: tuple[str, ...], *stated: tuple[str, str]
) -> tuple[Montage, tuple[str, ...], tuple[str, ...]]:
    """The montage, the channels that not even bad ones would give, and notes. Thousands of files share a few."""
    references = dict(stated)
    montage, apart = _derive(wanted, [label for label in labels if label not in bads], references)
    notes = [f"marked bad and not used: {', '.join(bads)}"] if bads else []
    notes += assumptions(montage, references)
    if montage.missing:
        notes.append(f"filled with zeros: {', '.join(montage.missing)}")
    if apart:
        notes.append(f"no channel links these to the other electrodes, so they are averaged apart: {', '.join(apart)}")
    unknown = [label for label in labels if label not in (*bads, *montage.inputs) and not is_on_the_head(label)]
    if unknown and wanted.missing == "adapt":
        notes.append(f"not judged, since they name no electrode: {listing(unknown)}. If EEG, use add_channels=")
    if lacking := [name for name in wanted.added if name not in match_labels(wanted.added, labels)]:
        notes.append(f"has no EEG channel {', '.join(lacking)} to add")
    if 2 * sum(map(is_scalp, montage.inputs)) < len(montage.inputs) and all(map(is_scalp, wanted.channels)):
        notes.append(f"may not be scalp EEG, since most labels name no 10-20 electrode: {listing(montage.inputs)}")
    whole, apart = _derive(wanted, labels, references)
    absent = tuple(name for name in wanted.channels if not whole.terms.get(name) or name in apart)
    return montage, absent, tuple(notes)


def _derive(wanted: Preparation, labels: Sequence[str], references: Mapping[str, str]) -> tuple[Montage, list[str]]:
    """The montage, and the electrodes that share no average with the others."""
    adapts = wanted.missing == "adapt"
    electrodes = [name for name in wanted.channels if is_electrode(name) and wanted.reference == "average"]
    added: dict[str, Terms] = {label: ((label, 1),) for label in match_labels(wanted.added, labels).values()}
    if not electrodes:
        return Montage((derive_any if adapts else derive)(labels, wanted.channels, references).terms | added), []
    terms = derive(labels, wanted.channels, references).terms | dict.fromkeys(electrodes, ()) | added
    groups = derive_average(labels, electrodes, references)
    for group in groups:
        terms |= group
    montage = Montage({name: found for name, found in terms.items() if found or not adapts})
    return montage, [name for group in groups[1:] for name in group]
