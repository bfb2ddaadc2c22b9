"""The one table of released import paths whose names now live elsewhere, and what keeps those paths working."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "cli.data": "runs.data",
    "cli.devices": "runs.launching.trainer",
    "cli.failures": "runs.config.failures",
    "cli.overrides": "runs.config.grammar",
    "cli.ranks": "runs.launching.ranks",
    "cli.run_folder": "runs.folder",
    "cli.runs": "runs.plan",
    "cli.settings": "runs.config.request runs.config.keys",
    "cli.tracking": "runs.tracking",
    "detection.cache": "detection.data.cache",
    "detection.calibration": "detection.training.calibration",
    "detection.callbacks": "detection.training.callbacks",
    "detection.cohort": "detection.data.cohort",
    "detection.cost": "detection.training.cost",
    "detection.datamodule": "detection.data.datamodule",
    "detection.evaluation": "detection.training.evaluation detection.training.prediction",
    "detection.feed": "detection.notices",
    "detection.folds": "detection.data.folds",
    "detection.module": "detection.training.module detection.training.optimization",
    "detection.protocols": "detection.data.protocols",
    "detection.run_config": "detection.training.run_config",
    "detection.stretches": "detection.data.stretches",
    "detection.training": "detection.training.fitting",
    "localization.amplitude": "localization.methods.amplitude",
    "localization.band_power": "localization.features.band_power",
    "localization.catalogue": "localization.methods.catalogue",
    "localization.clustering": "localization.methods.clustering",
    "localization.eeg_graph": "localization.methods.eeg_graph",
    "localization.epileptogenicity": "localization.methods.epileptogenicity",
    "localization.fragility": "localization.methods.fragility",
    "localization.hvg": "localization.methods.hvg",
    "localization.onsets": "localization.features.onsets",
    "localization.spateogl": "localization.methods.spateogl",
    "localization.summation": "localization.methods.summation",
    "localization.two_groups": "localization.features.two_groups",
    "recordings": "datasets",
    "recordings.brainvision": "recordings.formats.brainvision",
    "recordings.damage": "preparation.damage",
    "recordings.dataset": "datasets.dataset datasets.reader",
    "recordings.download": "datasets.download",
    "recordings.edf": "recordings.formats.edf.reader",
    "recordings.edf_header": "recordings.formats.edf.header",
    "recordings.filters": "preparation.filters",
    "recordings.formats": "recordings.formats.catalogue",
    "recordings.inspection": "preparation.inspection",
    "recordings.layouts": "datasets.layouts",
    "recordings.layouts.bids": "datasets.layouts.bids",
    "recordings.layouts.chbmit": "datasets.layouts.chbmit",
    "recordings.layouts.folder": "datasets.layouts.folder",
    "recordings.layouts.layout": "datasets.layouts.layout",
    "recordings.layouts.siena": "datasets.layouts.siena",
    "recordings.layouts.tusz": "datasets.layouts.tusz",
    "recordings.limits": "recordings.formats.limits",
    "recordings.mains": "preparation.mains",
    "recordings.marks": "recordings.marks.notes recordings.marks.vocabulary",
    "recordings.montage": "preparation.montage",
    "recordings.preparation": "preparation.preparer",
    "recordings.raw": "recordings.formats.raw",
    "recordings.reader": "datasets.reader",
    "recordings.sidecars": "datasets.sidecars",
    "recordings.simulation": "simulation.common",
    "recordings.simulation_intracranial": "simulation.intracranial",
    "recordings.simulation_preictal": "simulation.preictal",
    "recordings.simulation_scalp": "simulation.scalp",
    "recordings.soz": "datasets.soz",
    "recordings.stored": "recordings.formats.stored",
    "recordings.transfer": "datasets.transfer",
    "reports.comparison": "reports.detection.comparison",
    "reports.comparison_figures": "reports.detection.comparison_figures",
    "reports.detection": "reports.detection.review",
    "reports.detection_figures": "reports.detection.figures",
    "reports.detection_published": "reports.detection.published",
    "reports.detection_sweep": "reports.detection.sweep",
    "reports.heterogeneity": "reports.preictal.heterogeneity",
    "reports.localization": "reports.localization.run",
    "reports.localization_figures": "reports.localization.figures",
    "reports.localization_published": "reports.localization.published",
    "reports.localization_sweep": "reports.localization.sweep",
    "reports.mutual_information": "reports.detection.mutual_information",
    "reports.runs": "reports.detection.runs",
    "reports.traces": "reports.detection.traces",
}
"""A released module, and the modules that hold its names now, separated by spaces. All are within ``ictograph``."""


def find(module: str, name: str) -> Any:
    """Fetch a name that was released in ``module``, importing its new home only now."""
    if not name.startswith("__"):
        for home in MOVED[module.removeprefix("ictograph.")].split():
            if hasattr(successor := import_module(f"ictograph.{home}"), name):
                return getattr(successor, name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def forwarding(module: str) -> Callable[[str], Any]:
    """The ``__getattr__`` of a module that is still there, but has lost names."""
    return lambda name: find(module, name)


class _Finder(MetaPathFinder, Loader):
    """Stands in for the modules that are gone. It is asked last, so a real file always wins."""

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = fullname.partition(".")
        if package != "ictograph" or module not in MOVED:
            return None
        return ModuleSpec(fullname, self, is_package=any(other.startswith(f"{module}.") for other in MOVED))

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarding(module.__name__)


def keep_old_paths() -> None:
    """Make every path in the table importable."""
    sys.meta_path.append(_Finder())
