"""The manual's reference, made from the source: a page for each public module, and one for each command."""

import dataclasses
import inspect
import shutil
from importlib import import_module

import yaml
from omegaconf import OmegaConf

from ictograph.cli.main import COMMANDS, help_of
from ictograph.dotted import flatten
from ictograph.runs.config.composing import compose, options
from ictograph.runs.config.location import config_folder

MODULES = {
    "ictograph": None,
    "ictograph.recordings": ["Seizure"],
    "ictograph.recordings.pauses": ["for_mne"],
    "ictograph.datasets": None,
    "ictograph.preparation.settings": ["Preparation"],
    "ictograph.detection": None,
    "ictograph.detection.nets": None,
    "ictograph.detection.heads": None,
    "ictograph.detection.batch": ["Batch", "NetInput"],
    "ictograph.detection.augmentation": None,
    "ictograph.detection.data.samplers": ["Epoch", "Balanced", "ByProtocol", "EverySecond", "HardNegatives"],
    "ictograph.detection.data.loading": ["Batching"],
    "ictograph.detection.training.optimization": ["Optimization"],
    "ictograph.detection.adaptation": None,
    "ictograph.runs.detecting": ["detect_files", "DetectRun"],
    "ictograph.reports.review.page": ["DetectionPage"],
    "ictograph.reports.detection.review": ["plot_detection", "plot_event"],
    "ictograph.reports.detection.sweep": ["write_report", "Report"],
    "ictograph.reports.detection.runs": ["find_runs"],
    "ictograph.reports.detection.comparison": ["compare", "Comparison", "Variant"],
    "ictograph.reports.detection.traces": ["trace"],
    "ictograph.reports.detection.comparison_figures": ["curves_figure", "differences_figure", "timeline_figure"],
    "ictograph.localization": None,
    "ictograph.preictal": None,
    "ictograph.reports.preictal.heterogeneity": [
        "paper_table",
        "plot_centrality",
        "plot_latent_input",
        "plot_profiles",
        "write_heterogeneity_report",
    ],
    "ictograph.connectivity": None,
    "ictograph.inference": None,
    "ictograph.simulation.scalp": ["simulate_scalp"],
    "ictograph.simulation.intracranial": ["simulate_intracranial"],
    "ictograph.simulation.preictal": ["simulate_preictal", "plant_network"],
    "ictograph.cli.main": ["main"],
}
"""The public names of each module. None stands for its ``__all__``."""


def public():
    """Yield each public thing once, with its module and name: under the first module that offers it."""
    seen = set()
    for module, names in MODULES.items():
        for name in names or import_module(module).__all__:
            thing = getattr(import_module(module), name)
            if id(thing) not in seen:
                seen.add(id(thing))
                yield module, name, thing


def undocumented():
    """The public functions, classes, methods and properties that say nothing of themselves."""
    missing = []
    for module, name, thing in public():
        if not (inspect.isclass(thing) or inspect.isfunction(thing)):
            continue
        # A dataclass or a named tuple without a docstring gets its signature as one.
        if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):
            missing.append(f"{module}.{name}")
        if inspect.isclass(thing):
            missing += [f"{module}.{name}.{member}" for member in _methods(thing) if not _is_explained(thing, member)]
    return missing


def _methods(kind):
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    own = {name: member for name, member in vars(kind).items() if not name.startswith("_") and name not in fields}
    return [name for name, member in own.items() if inspect.isroutine(member) or isinstance(member, property)]


def _is_explained(kind, name):
    """What overrides another class's method is explained there."""
    return bool(inspect.getdoc(getattr(kind, name))) or any(hasattr(base, name) for base in kind.__mro__[1:])


def drop_inherited(app, what, name, thing, settings, lines):
    """Keep torch's and Lightning's own docstrings out of our pages."""
    if what == "method" and lines and not thing.__doc__ and not _is_ours(thing):
        lines[:] = ["As in torch or Lightning."]
    elif what == "class" and lines and lines[0].startswith("Initialize "):
        lines.clear()


def _is_ours(method):
    owner = getattr(import_module(method.__module__), method.__qualname__.partition(".")[0])
    sources = (base for base in owner.__mro__ if getattr(vars(base).get(method.__name__), "__doc__", None))
    return next(sources, object).__module__.startswith("ictograph")


def write(folder):
    """Replace the folder's pages."""
    if missing := undocumented():
        raise SystemExit("These public names have no docstring:\n  " + "\n  ".join(missing))
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    pages = {module: [_title(module)] for module in MODULES}
    for module, name, thing in public():
        pages[module].append(_entry(f"{module}.{name}", thing))
    for module, parts in pages.items():
        (folder / f"{module}.rst").write_text("\n".join(parts), encoding="utf-8")
    for command in COMMANDS:
        (folder / f"{command}.md").write_text(_command_page(command), encoding="utf-8")
    for name, title, entries in (("python", "Python reference", MODULES), ("keys", "Every command's keys", COMMANDS)):
        contents = ".. toctree::\n   :maxdepth: 2\n\n" + "".join(f"   {entry}\n" for entry in entries)
        (folder / f"{name}.rst").write_text(f"{_title(title)}\n{contents}", encoding="utf-8")


def _entry(name, thing):
    if inspect.isclass(thing):
        return f".. autoclass:: {name}\n   :members:\n   :undoc-members:\n"
    if callable(thing):
        return f".. autofunction:: {name}\n"
    return f".. py:data:: {name}\n\n   It holds {', '.join(f'``{key}``' for key in thing)}.\n"


def _title(text):
    return f"{text}\n{'=' * len(text)}\n"


def _command_page(command):
    config = OmegaConf.to_container(compose(command))
    keys = "".join(f"| `{key}` | {_shown(value)} |\n" for key, value in flatten(config).items())
    groups = [group for group in _groups(command) if options(group)]
    choices = "".join(f"| `{group}` | {', '.join(f'`{x}`' for x in options(group))} |\n" for group in groups)
    return (
        f"# ictograph {command}\n\n```text\n{help_of(command)}\n```\n\n"
        + f"## Groups\n\n| Group | Options |\n|---|---|\n{choices}\n" * bool(groups)
        + f"## Keys\n\nA group's options bring keys of their own.\n\n| Key | Default |\n|---|---|\n{keys}"
    )


def _groups(command):
    found = []
    for entry in yaml.safe_load((config_folder() / f"{command}.yaml").read_bytes()).get("defaults", ()):
        found += list(entry) if isinstance(entry, dict) else _groups(entry) if entry != "_self_" else []
    return found


def _shown(value):
    if value == "???":
        return "Required"
    words = {None: "null", True: "true", False: "false"}
    return f"`{words[value] if value is None or isinstance(value, bool) else value}`".replace("|", "\\|")
