"""The digests that runs recorded before :mod:`digests` had a version. They only serve to recognise those runs' folders.

They covered whole files, and of an object only its weights and its plain public attributes. Nothing here may change.
"""

import ast
import hashlib
import inspect
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from importlib.util import resolve_name as absolute_name
from pathlib import Path
from pkgutil import resolve_name
from types import CodeType, FunctionType, ModuleType
from typing import Any

import lightning

from ictograph.runs.config.libraries import version_of


def was_recorded(thing: Any) -> bool:
    """Whether :func:`object_digest` saw the settings of something. It never saw those of a callback or a function."""
    if isinstance(thing, partial):
        return isinstance(thing.func, type) and not thing.args and _is_plain(list(thing.keywords.values()))
    if isinstance(thing, type) or hasattr(thing, "named_modules"):
        return True
    if isinstance(thing, lightning.Callback) or inspect.isroutine(thing) or not hasattr(thing, "__dict__"):
        return False
    return all(key[0] != "_" and _is_plain(value) for key, value in vars(thing).items())


def object_digest(thing: Any) -> str:
    """Of something that was handed over from Python."""
    parts = [("", thing), *thing.named_modules()] if hasattr(thing, "named_modules") else [("", thing)]
    values = {
        f"{prefix}.{key}".lstrip("."): value
        for prefix, part in parts
        for key, value in (part.keywords if isinstance(part, partial) else getattr(part, "__dict__", {})).items()
        if _is_plain(value) and key[0] != "_" and key != "training" and not isinstance(part, type)
    }
    summary = hashlib.sha256(repr(sorted(values.items())).encode())
    for tensor in thing.state_dict().values() if hasattr(thing, "named_modules") else ():
        summary.update(tensor.detach().cpu().double().numpy().tobytes())
    return summary.hexdigest()[:12]


def code_digest(targets: Iterable[str], objects: Iterable[Any] = ()) -> str | None:
    """Identify the code behind these classes, and the user's modules that it imports. Comments do not count.

    It is None where all is ictograph's or of the libraries whose versions a run records.
    """
    things = [_resolved(target) for target in targets]
    for thing in objects:
        things += (
            thing.modules()
            if hasattr(thing, "named_modules")
            else [thing.func if isinstance(thing, partial) else thing]
        )
    facts: set[str] = set()
    seen: set[str] = set()
    for thing in (x for x in things if x is not None):
        kind = thing if isinstance(thing, type | FunctionType | ModuleType) else type(thing)
        for base in kind.__mro__ if isinstance(kind, type) else [kind]:
            facts.update(_facts(base, seen))
    return hashlib.sha256(repr(sorted(facts)).encode()).hexdigest()[:12] if facts else None


def _resolved(target: str) -> Any:
    """A class, or the module of anything else. What cannot be imported is reported where it is built."""
    with suppress(AttributeError, ImportError, ValueError):
        thing = resolve_name(target)
        return thing if isinstance(thing, type | FunctionType) else sys.modules.get(target.rpartition(".")[0])
    return None


def _facts(thing: Any, seen: set[str]) -> Iterator[str]:
    name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    package, module = name.partition(".")[0], sys.modules.get(name)
    if package in ("ictograph", "torch", "lightning", *sys.stdlib_module_names) and name != "__main__":
        return
    if name == "__main__" or not getattr(module, "__file__", None):
        # A notebook has no file, and a script holds more than the net.
        yield from _of_definition(thing, seen)
    elif _is_installed(module):
        yield version_of(name)
        yield from _of_file(module, seen, follow=False)
    else:
        yield from _of_file(module, seen, follow=True)


def _of_definition(thing: Any, seen: set[str]) -> Iterator[str]:
    if (mark := str(id(thing))) in seen:
        return
    seen.add(mark)
    for function in vars(thing).values() if isinstance(thing, type) else [thing]:
        if not isinstance(function := inspect.unwrap(function) if callable(function) else function, FunctionType):
            continue
        codes = [function.__code__]
        for code in codes:
            codes += [value for value in code.co_consts if isinstance(value, CodeType)]
            constants = [value for value in (*code.co_consts, *(function.__defaults__ or ())) if _is_plain(value)]
            yield repr((code.co_name, code.co_code, code.co_names, constants))
            for name in code.co_names:
                if isinstance(value := function.__globals__.get(name, ...), type | FunctionType):
                    yield from _facts(value, seen) if not _is_installed(sys.modules.get(value.__module__)) else ()
                elif _is_plain(value):
                    yield f"{name}={value!r}"


def _of_file(module: Any, seen: set[str], follow: bool) -> Iterator[str]:
    if module.__name__ in seen or not module.__file__.endswith(".py"):
        return
    seen.add(module.__name__)
    tree = ast.parse(Path(module.__file__).read_bytes())
    yield ast.unparse(tree)
    for node in ast.walk(tree) if follow else ():
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
        if isinstance(node, ast.ImportFrom):
            with suppress(ImportError, ValueError):
                base = absolute_name("." * node.level + (node.module or ""), module.__package__)
                names = [base, *(f"{base}.{name}" for name in names)]
        for other in (sys.modules.get(name) for name in names if not re.match(r"ictograph\b", name)):
            if getattr(other, "__file__", None) and not _is_installed(other):
                yield from _of_file(other, seen, follow)


def _is_installed(module: Any) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    return bool({"site-packages", "dist-packages"} & set(file.parts)) or file.is_relative_to(
        sysconfig.get_path("stdlib")
    )


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float | None)
