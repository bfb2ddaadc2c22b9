"""The global names and the modules that a piece of compiled code refers to."""

import dis
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from itertools import takewhile
from types import CodeType

Dotted = tuple[str, ...]
"""A name and the attributes that are taken from it: ``("sizes", "WIDTH")``."""


def globals_in(code: CodeType) -> Iterator[Dotted]:
    """Each use of a global name. A local variable or an attribute of the same name is none."""
    for steps in _bodies(code):
        for index, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
                later = map(steps.__getitem__, range(index + 1, len(steps)))
                attributes = takewhile(lambda other: other.opname in ("LOAD_ATTR", "LOAD_METHOD"), later)
                yield step.argval, *(attribute.argval for attribute in attributes)


def imports_in(code: CodeType, package: str | None) -> Iterator[tuple[str, Dotted]]:
    """Each module that is imported, with the name that is taken from it, or with none where all of it may be used."""
    for steps in _bodies(code):
        for index, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                level, names = steps[index - 2].argval, steps[index - 1].argval
                module = absolute(step.argval, level, package)
                yield from ((module, () if name == "*" else (name,)) for name in names or ["*"])


def absolute(module: str | None, level: int, package: str | None) -> str:
    """The module that an import with ``level`` leading dots means."""
    name = "." * level + (module or "")
    with suppress(ImportError):
        return resolve_name(name, package)
    return name


def _bodies(code: CodeType) -> Iterator[list[dis.Instruction]]:
    yield [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bodies(constant)
