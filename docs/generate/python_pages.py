"""The Python reference: a page for each public module, from its docstrings and from parameters.yaml."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import yaml

MEANINGS = yaml.safe_load(Path(__file__).with_name("parameters.yaml").read_bytes())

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


def faults():
    """What is public and unexplained, and what is explained and gone."""
    found, used = [], set()
    for name, thing in _callables():
        # A dataclass or a named tuple without a docstring gets its signature as one.
        if not thing.__doc__ or thing.__doc__.startswith(f"{name}("):
            found.append(f"{name} has no docstring")
        for parameter in _left_to_explain(thing):
            if key := _key(thing, parameter):
                used.add(key)
            else:
                found.append(f"{name} does not explain ``{parameter}``, nor does parameters.yaml")
    return found + [f"parameters.yaml explains {key}, which nothing needs" for key in sorted(MEANINGS.keys() - used)]


def _callables():
    for _, name, thing in public():
        if inspect.isclass(thing) or inspect.isfunction(thing):
            yield name, thing
        if inspect.isclass(thing):
            yield from ((f"{name}.{member}", method) for member, method in _methods(thing))


def _methods(kind):
    """Its own. What overrides another class's method, and says nothing more, is explained there."""
    for name, member in vars(kind).items():
        if name.startswith("_") or name in inspect.get_annotations(kind):
            continue
        if inspect.isroutine(member) or isinstance(member, property):
            is_override = any(hasattr(base, name) for base in kind.__mro__[1:])
            if member.__doc__ or not is_override:
                yield name, getattr(member, "__func__", member)


def _left_to_explain(thing):
    """The parameters that no docstring names."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, BaseException)):
        return []
    named = set(re.findall(r"``(\w+)", f"{thing.__doc__} {_constructor_doc(thing)}"))
    if inspect.isclass(thing):
        own = "".join(inspect.getsource(base) for base in thing.__mro__ if base.__module__.startswith("ictograph"))
        named |= set(re.findall(r'\n    (\w+):.*\n    """', own))
    return [
        name for name in inspect.signature(thing).parameters if name not in {*named, "self", "cls", "args", "kwargs"}
    ]


def _constructor_doc(thing):
    return (
        inspect.cleandoc(getattr(vars(thing).get("__init__"), "__doc__", None) or "") if inspect.isclass(thing) else ""
    )


def _key(thing, parameter):
    """The most particular entry of parameters.yaml: the method's, its class's, or the name's own."""
    owners = thing.__qualname__, thing.__qualname__.partition(".")[0]
    return next((key for key in (*(f"{owner}.{parameter}" for owner in owners), parameter) if key in MEANINGS), None)


def complete_docstring(app, what, name, thing, settings, lines):
    """Add a class's ``__init__``, and the parameters that are left to explain."""
    if lines and lines[0].startswith("Alias for field number"):
        lines.clear()
    # A field whose default is a lambda passes for a method.
    if lines and what in ("class", "function", "method") and thing.__name__ != "<lambda>":
        lines += ["", *_constructor_doc(thing).splitlines(), ""]
        lines += [f":param {parameter}: {MEANINGS[_key(thing, parameter)]}" for parameter in _left_to_explain(thing)]


def pages():
    """Each module's page, as reStructuredText."""
    found = {module: f"{module}\n{'=' * len(module)}\n" for module in MODULES}
    for module, name, thing in public():
        found[module] += f"\n{_entry(f'{module}.{name}', thing)}"
    return found


def _entry(name, thing):
    if inspect.isclass(thing):
        has_our_base = thing.__base__.__module__.startswith(("ictograph", "torch", "lightning"))
        return f".. autoclass:: {name}\n   :members:\n" + "   :show-inheritance:\n" * has_our_base
    if callable(thing):
        return f".. autofunction:: {name}\n"
    return f".. py:data:: {name}\n\n   It holds {', '.join(f'``{key}``' for key in thing)}.\n"
