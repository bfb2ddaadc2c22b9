"""The one interface of all methods: contacts in, evidence out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, get_args, get_origin

import numpy as np
from sklearn.base import BaseEstimator

from ictograph.connectivity.spatiotemporal import SpatiotemporalGraphs
from ictograph.errors import InputError
from ictograph.localization.contacts import Contacts

Reference = Literal["weighted", "average", "bipolar", "recorded"]


@dataclass(frozen=True, eq=False)
class Course:
    """What a method saw in each contact over time."""

    quantity: str
    channels: tuple[str, ...]
    times: np.ndarray
    """The start of each window, in seconds from the start of the recording."""
    values: np.ndarray
    """(channels, windows), NaN where a contact's signal was lost."""
    onset: float | None = None
    graphs: SpatiotemporalGraphs | None = None
    """The graphs of these channels and windows, for a method that learns them."""
    detections: Mapping[str, float] | None = None
    """When the seizure was found in each channel that shows it, in seconds from the start of the recording."""
    fit: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Measures of how well a model fits each window, for a method that fits one. NaN where there is none."""


@dataclass(frozen=True, eq=False)
class Events:
    """Detected spikes or oscillations. Each array is (events,), and times are seconds from the recording's start."""

    kind: str
    channels: np.ndarray
    starts: np.ndarray
    peaks: np.ndarray
    ends: np.ndarray
    amplitudes: np.ndarray
    """The peak of the band's envelope, in microvolts."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A finite score for each usable contact; higher is likelier onset zone."""

    channels: tuple[str, ...]
    scores: np.ndarray
    courses: tuple[Course, ...] = ()
    """One for each seizure, or one for the recording."""
    weight: int = 1
    """How many seizures or epochs the scores rest on; 0 for a last resort, which yields to any other recording."""
    seizures: Mapping[float, Mapping[str, float]] = field(default_factory=dict)
    """Each seizure's own scores, by its onset."""
    events: Events | None = None


@dataclass(frozen=True, eq=False)
class Examples:
    """Rows of features, still without labels."""

    features: np.ndarray
    channels: np.ndarray
    """Each row's contact."""
    spans: np.ndarray | None = None
    """Each row's start and end in seconds, where a row is one moment of a contact."""


@dataclass(frozen=True)
class Method(ABC):
    """A method's fields are its options. Numbers must be positive, unless listed in ``may_be_zero``."""

    name: ClassVar[str]
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    at_onset: ClassVar[bool] = False
    """Whether it looks at the seconds around an onset."""

    reference: Reference = field(default="recorded", kw_only=True)
    """What the contacts that it is handed are measured against. Each shipped method has its own default."""

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if wanted := _unmet(value, option.type, option.name in self.may_be_zero):
                raise InputError(f"method.{option.name}={value} cannot be used: {self.name} needs {wanted}.")

    @abstractmethod
    def examine(self, contacts: Contacts) -> Evidence:
        """Score the contacts, or raise :class:`Unsuitable`."""

    @property
    def supervised(self) -> bool:
        """Whether it must be fitted on other patients' labels."""
        return False

    def idle_options(self) -> dict[str, str]:
        """The options that have no effect beside the others, each with what would give it one."""
        return {}

    @property
    def label(self) -> str:
        """The name, with the options that differ from their defaults."""
        changed = [(f.name, getattr(self, f.name)) for f in fields(self) if getattr(self, f.name) != f.default]
        options = ", ".join(
            f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}" for key, value in changed
        )
        return f"{self.name}({options})" if options else self.name


@dataclass(frozen=True)
class Learner(Method):
    """A method that can use a classifier. It sees no labels either: :mod:`.training` fits it on other patients."""

    @property
    def supervised(self) -> bool:
        return True

    def examine(self, contacts: Contacts) -> Evidence:
        raise InputError(f"{self.label} is supervised. Call localize() with train_on= other patients' recordings.")

    @abstractmethod
    def examples(self, contacts: Contacts) -> Examples:
        """The features to learn from."""

    @abstractmethod
    def fit(self, features: np.ndarray, labels: np.ndarray) -> BaseEstimator:
        """Fit a new classifier to other patients' examples."""

    @abstractmethod
    def examine_with(self, contacts: Contacts, classifier: BaseEstimator) -> Evidence:
        """Score the contacts with a fitted classifier."""


def _unmet(value: Any, kind: Any, may_be_zero: bool) -> str | None:
    """What an option should have been, or None where it is fine."""
    if get_origin(kind) is Literal:
        return None if value in get_args(kind) else f"one of {', '.join(get_args(kind))}"
    if value is None and type(None) in get_args(kind):
        return None
    number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    if number and math.isfinite(value) and (value > 0 or (may_be_zero and value == 0)):
        return None
    return f"a {'whole ' * (kind is int)}number {'of 0 or more' if may_be_zero else 'above 0'}"
