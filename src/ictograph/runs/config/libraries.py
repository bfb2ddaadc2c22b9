"""Telling the user's own modules from libraries, and finding them without importing them."""

import hashlib
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

_RECORDED = ("ictograph", "torch", "lightning", "torchmetrics", "mne", "numpy", "scipy")


def find_modules_here() -> None:
    """Let modules in the current folder be imported. It comes last, so that a stray ``signal.py`` shadows nothing."""
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)


def is_recorded(module: str) -> bool:
    """Whether a module is Python's, or of a package whose version ``run.json`` holds."""
    package = module.partition(".")[0]
    return module != "__main__" and (package in _RECORDED or package in sys.stdlib_module_names)


def is_installed(file: str | None) -> bool:
    """Whether a file belongs to an installed package or to Python."""
    path = Path(file or "")
    is_package = bool({"site-packages", "dist-packages"} & set(path.parts))
    return is_package or path.is_relative_to(sysconfig.get_path("stdlib"))


def is_interactive(module: str) -> bool:
    """Whether a module is a notebook or the running script, which holds more than the net and may have no file."""
    return module == "__main__" or not (is_recorded(module) or spec_of(module))


def is_own(module: str) -> bool:
    """Whether a module is a file or a folder of the user's."""
    if module == "__main__" or is_recorded(module) or not (spec := spec_of(module)):
        return False
    places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
    return bool(places) and not any(map(is_installed, places))


def spec_of(module: str) -> ModuleSpec | None:
    """Where a module is. The answer is the same whether or not anything has imported it yet."""
    if spec := getattr(sys.modules.get(module), "__spec__", None):
        return spec
    parent, _, name = module.rpartition(".")
    with suppress(ImportError, ValueError):
        if not parent:
            return find_spec(module)
        if (above := spec_of(parent)) and above.submodule_search_locations:
            # By its last name, since a namespace package would otherwise look for its parent among the imported.
            return PathFinder.find_spec(name, list(above.submodule_search_locations))
    return None


def version_of(module: str) -> str:
    """The package of an installed module, with its version."""
    package = module.partition(".")[0]
    return f"{package} {[metadata.version(name) for name in _distributions().get(package, ())]}"


def installed_copy(module: str) -> str:
    """Identify an installed module by its file too, since a user's package is installed again under one version."""
    spec = spec_of(module)
    is_source = spec and spec.origin and spec.origin.endswith(".py") and Path(spec.origin).is_file()
    content = Path(str(spec.origin)).read_bytes() if spec and is_source else b""
    return f"{version_of(module)} {hashlib.sha256(content).hexdigest()}"


@cache
def _distributions() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()
