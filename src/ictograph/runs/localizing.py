"""The work of ``localize``: settings in, a folder of results out."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from omegaconf import OmegaConf

from ictograph.datasets import read_dataset
from ictograph.datasets.outcomes import read_outcomes
from ictograph.datasets.soz import read_resected, read_soz
from ictograph.errors import InputError, warn
from ictograph.localization import Cohort, Method, localize_dataset, make_method, read_marked_events
from ictograph.localization.features.rates import RateMethod
from ictograph.localization.marks import MarkedEvents
from ictograph.reports.localization.run import start_localization, write_localization
from ictograph.runs.config.request import Request, count, reading
from ictograph.storage import write_text

T = TypeVar("T")

EXAMINED = ".examined"
"""The folder in the output from which the same command continues."""
_AS_THEY_ARE = ("task", "onset", "top", "target", "refine_onset", "onset_shifts", "keep_outsized", "workers")


def run_localization(request: Request, in_sweep: bool = False) -> Cohort:
    """Rank every recording and write the output folder. Files that failed are in ``Cohort.failed``."""
    settings = request.settings
    source, output = Path(str(settings["input"])), Path(str(settings["output"]))
    described = OmegaConf.to_yaml(OmegaConf.create(settings))
    pictures = count(settings, "pictures")
    start_localization(output, described)

    options = dict(settings["method"])
    method = make_method(options.pop("name"), **options)
    _refuse_idle_keys(method, sorted(request.given), in_sweep)
    training_root = settings["training"]["root"] if method.supervised else None
    cohort = localize_dataset(
        read_dataset(source, **reading(settings)),
        method,
        subjects=settings["subject"],
        soz=_table(read_soz, settings["soz"]),
        resected=_table(read_resected, settings["resected"]),
        outcomes=_table(read_outcomes, settings["outcomes"]),
        train_on=read_dataset(str(training_root), **reading(settings)) if training_root else None,
        marked_events=_marked_events(method, settings),
        resume=output / EXAMINED,
        **{key: settings[key] for key in _AS_THEY_ARE},
    )
    if settings["outcomes"] and not cohort.outcomes:
        warn(f"{source}: names no resected contact, so the outcomes test nothing. Give resected=FILE.")
    if settings["marks"] and isinstance(method, RateMethod) and not any(one.event_scores for one in cohort.results):
        warn(f"{settings['marks']}: marks no {method.events} in these recordings. Name them as channels.tsv does.")
    write_localization(cohort, source, output, pictures, settings["refine_onset"])
    write_text(output / "config.yaml", described)
    return cohort


def _table(read: Callable[[str], T], path: Any) -> T | None:
    return read(str(path)) if path else None


def _marked_events(method: Method, settings: dict[str, Any]) -> MarkedEvents | None:
    if isinstance(method, RateMethod) and settings["marks"]:
        return read_marked_events(str(settings["marks"]), method.kind)
    return _table(read_marked_events, settings["training"]["events"]) if method.supervised else None


def _refuse_idle_keys(method: Method, keys: Iterable[str], in_sweep: bool) -> None:
    """Stop where a key could have no effect. In a sweep it may be meant for another job."""
    needs = {f"method.{option}": cure for option, cure in method.idle_options().items()}
    if not method.supervised:
        needs |= dict.fromkeys(("training.root", "training.events"), "a supervised method, such as method.phi=glm")
    if not method.at_onset:
        needs["onset_shifts"] = "a method that looks at the onset, such as method=spateogl"
    if not isinstance(method, RateMethod):
        needs["marks"] = "method=spikes, hfo or fast_ripples"
    for key in (key for key in keys if key in needs):
        message = f"{key}= has no effect on {method.label}: it needs {needs[key]}."
        if not in_sweep:
            raise InputError(f"{message} Leave it out.")
        warn(message)
