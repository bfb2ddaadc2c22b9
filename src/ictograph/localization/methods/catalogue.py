"""The methods, by name."""

from dataclasses import fields, replace
from importlib import resources
from typing import Any

import yaml

from ictograph.errors import InputError
from ictograph.localization.method import Method
from ictograph.localization.methods.amplitude import Amplitude
from ictograph.localization.methods.clustering import Clustering
from ictograph.localization.methods.eeg_graph import EEGGraph
from ictograph.localization.methods.epileptogenicity import Epileptogenicity
from ictograph.localization.methods.fast_power import FastPower
from ictograph.localization.methods.fragility import Fragility
from ictograph.localization.methods.hfo import Ripples
from ictograph.localization.methods.hvg import VisibilityGraphs
from ictograph.localization.methods.spateogl import SpaTeoGL
from ictograph.localization.methods.spikes import Spikes
from ictograph.localization.methods.summation import Summation

_DEFAULTS = (
    EEGGraph(),
    Summation(),
    Clustering(),
    Spikes(),
    Ripples(),
    SpaTeoGL(),
    VisibilityGraphs(),
    Fragility(),
    Epileptogenicity(),
    FastPower(),
    Amplitude(),
)
METHODS: dict[str, Method] = {method.name: method for method in _DEFAULTS}
"""Each method with its default options."""


def make_method(method: str | Method, **options: Any) -> Method:
    """A method, or any that the command's ``method=`` names, with these options changed."""
    if not isinstance(method, Method):
        method = METHODS.get(method) or _variant(method)
    known = [option.name for option in fields(method)]
    if unknown := sorted(options.keys() - set(known)):
        raise InputError(f"{method.name} has no option {', '.join(unknown)}. It takes: {', '.join(known)}.")
    return replace(method, **options)


def _variant(name: str) -> Method:
    """A variant's config names the method that it changes, and the changes."""
    folder = resources.files("ictograph.conf") / "method"
    configs = {file.name.removesuffix(".yaml"): file for file in folder.iterdir() if file.name.endswith(".yaml")}
    if name not in configs:
        raise InputError(f"There is no method={name}. Choose from: {', '.join(sorted(configs))}.")
    changes = yaml.safe_load(configs[name].read_bytes())
    return make_method(changes.pop("defaults")[0], **changes)
