"""A digest of everything that an object holds, which is the same in every process.

Training changes what it is handed: a callback counts, and a closure appends to a list. Such changes are remembered, so
that the same object in a second call has the digest that it had in the first.
"""

import copyreg
import hashlib
import inspect
import io
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import lightning
import numpy as np
import torch
from torch import nn

from ictograph.runs.config.libraries import installed_copy, is_interactive, is_own, is_recorded
from ictograph.runs.config.mentions import Dotted, globals_in, imports_in
from ictograph.runs.config.reach import Reach

# What these hold has no say in a run that they are handed to.
_STATELESS = (type(threading.Lock()), type(threading.RLock()), threading.Condition, lightning.Trainer)
_METHODS = (FunctionType, staticmethod, classmethod, property)
_MISSING = object()

_Place = tuple[int, str]
"""Something that training can change: the id of an object, a closure's cell or a namespace, and a name within it."""


@dataclass(frozen=True)
class State:
    digest: str
    doubts: tuple[str, ...] = ()
    """What could not be looked into, so that equal digests prove nothing."""


@dataclass(frozen=True)
class _Change:
    holder: object
    """A reference to the place's holder. While it lives, no other object has its id."""
    before: State
    after: State


_CHANGES: dict[_Place, _Change] = {}


class Walk:
    """One pass through an object, its classes and whatever those refer to."""

    def __init__(self, thing: Any, weights: bool = True, earlier: "Walk | None" = None) -> None:
        """Without ``weights``, what a checkpoint replaces is left out. What differs from ``earlier`` is remembered."""
        self.reach = Reach()
        """The code in the user's files that the object runs."""
        self.facts: set[str] = set()
        """The code that it runs besides: a notebook's, and other packages' versions."""
        self._weights = weights
        self._earlier = earlier._places if earlier else {}
        self._places: dict[_Place, tuple[object, State]] = {}
        self._known: dict[int, tuple[object, State]] = {}
        self._open: dict[int, int] = {}
        self.state = self._at(thing, "", thing)

    def _at(self, holder: object, name: str, value: Any) -> State:
        """The state of what lies at a place, as it was before any training changed it."""
        place, found = (id(holder), name), self._of(value)
        if place in self._earlier:
            before = self._earlier[place][1]
            if found != before:
                _CHANGES[place] = _Change(_reference(holder, place), before, found)
            return before
        if (change := _CHANGES.get(place)) and change.after == found:
            found = change.before
        return self._places.setdefault(place, (holder, found))[1]

    def _of(self, value: Any) -> State:
        if isinstance(value, State):
            return value
        if value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
            return State(hashlib.sha256(ascii(value).encode()).hexdigest())
        if id(value) in self._known:
            return self._known[id(value)][1]
        if id(value) in self._open:
            return State(f"{len(self._open) - self._open[id(value)]} levels up")
        self._open[id(value)] = len(self._open)
        try:
            state = self._joined(self._parts(value))
        except Exception:  # Looking into an object runs its own code, which may raise anything.
            state = State(_name(type(value)), (f"a {_name(type(value))}",))
        del self._open[id(value)]
        self._known[id(value)] = value, state  # with the value, so that its id is not used again
        return state

    def _joined(self, parts: Iterable[Any]) -> State:
        states = [self._of(part) for part in parts]
        digest = hashlib.sha256(" ".join(state.digest for state in states).encode()).hexdigest()
        return State(digest, tuple(sorted({doubt for state in states for doubt in state.doubts})))

    def _parts(self, value: Any) -> Iterable[Any]:
        """The smaller things that together say all about a value."""
        kind = type(value)
        if kind in (list, tuple):
            return kind.__name__, *value
        if kind in (dict, MappingProxyType):
            return "dict", *(part for item in value.items() for part in item)
        if isinstance(value, set | frozenset):
            return kind, *sorted(map(self._of, value), key=lambda state: state.digest)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return value.co_code, value.co_names, value.co_consts, value.co_exceptiontable, arguments
        if isinstance(value, ModuleType):
            return self._in_module(value.__name__, ())
        if isinstance(value, torch.Tensor):
            is_replaced = isinstance(value, nn.Parameter) and not self._weights
            return ("weight",) if is_replaced else _tensor(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject and not np.ma.isMaskedArray(value):
            return str(value.dtype), value.shape, _hash_of(np.ascontiguousarray(value))
        if isinstance(value, nn.Module):
            return self._module(value)
        if isinstance(value, _STATELESS) or _is_an_output(value):
            return ("stateless",)
        return _wrapped(value) or self._any(value)

    def _any(self, value: Any) -> Iterator[Any]:
        """What pickling would keep, and for the user's classes also the attributes that they keep from it."""
        kind = type(value)
        yield kind
        if isinstance(value, lightning.Callback):
            # A Trainer lends it these two.
            yield _sorted(vars(value), without=("log", "log_dict"))
            return
        reducer = copyreg.dispatch_table.get(kind)
        reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):  # found by its name, as a function in C or one with a cache is
            yield from (reduced, getattr(value, "__module__", None), getattr(value, "__wrapped__", None))
            return
        maker, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
        yield from (getattr(maker, "__name__", None), arguments, list(items or ()), list(pairs or ()))
        yield _sorted(state) if type(state) is dict else state
        if is_own(kind.__module__) or is_interactive(kind.__module__):
            yield _sorted(getattr(value, "__dict__", {}))

    def _module(self, module: nn.Module) -> Iterator[Any]:
        yield type(module)
        yield len(list(module.parameters()))  # fewer where layers share their weights
        blank = vars(nn.Module())
        for name, value in _sorted(vars(module)):
            if name in ("_parameters", "_buffers") and not self._weights:
                yield [value[key] for key in value if key in module._non_persistent_buffers_set]
            elif "hook" in name and name in blank and isinstance(value, Mapping):
                # Hooks are filed under a count that runs through the whole process.
                yield from ((name, hook) for hook in value.values())
            elif name == "training":
                yield value or not self._weights
            elif name not in blank or value:  # torch's own empty attributes vary with its version
                yield name, value

    def _class(self, kind: type) -> Iterator[Any]:
        yield _name(kind)
        yield kind.__bases__
        if is_recorded(kind.__module__):
            return
        if not is_interactive(kind.__module__):
            self._in_module(kind.__module__, _top_name(kind))
            # Another package's classes are known by its version.
            if _is_importable(kind) or not is_own(kind.__module__):
                return
        for name, member in _sorted(vars(kind)):
            if _is_written(name, member):
                yield name, self._at(kind, name, member)

    def _function(self, function: FunctionType) -> Iterator[Any]:
        # Not __module__, which a decorator copies from the function that it wraps.
        home, code = function.__globals__.get("__name__", "__main__"), function.__code__
        if not (is_interactive(home) or is_interactive(function.__module__)) and _is_importable(function):
            yield self._in_module(function.__module__, _top_name(function))
            return
        if is_interactive(home):
            self.facts.add(self._of(code).digest)
        yield code
        yield self._at(function, "defaults", (function.__defaults__, _sorted(function.__kwdefaults__ or {})))
        yield _sorted(vars(function))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # the variable has no value yet
                yield self._at(cell, "", cell.cell_contents)
        for module, name in imports_in(code, function.__globals__.get("__package__")):
            self._in_module(module, name)
        for name in dict.fromkeys(globals_in(code)):
            yield self._global(function.__globals__, name) if is_interactive(home) else self._in_module(home, name)

    def _global(self, namespace: dict[str, Any], name: Dotted) -> Any:
        """A notebook's variable counts by its value, since the cell that set it is not known."""
        value = namespace.get(name[0], _MISSING)
        if value is _MISSING:
            return State(name[0], (f"a call of {name[0]}()",) if name[0] in ("eval", "exec", "globals") else ())
        if isinstance(value, ModuleType):
            return self._in_module(value.__name__, name[1:])
        return self._at(namespace, name[0], value)

    def _in_module(self, module: str, name: Dotted) -> tuple[str, ...]:
        """Note that the object runs this code, and return what it is called."""
        if is_own(module):
            self.reach.add(module, name)
        elif not (is_recorded(module) or is_interactive(module)):
            self.facts.add(installed_copy(module))
        return module, *name


def _wrapped(value: Any) -> tuple[Any, ...]:
    """The parts of a wrapper around a function or an object. Anything else has none."""
    if isinstance(value, partial):
        return "partial", value.func, value.args, _sorted(value.keywords)
    if isinstance(value, MethodType):
        return "method", value.__func__, value.__self__
    if isinstance(value, staticmethod | classmethod):
        return type(value), value.__func__
    if isinstance(value, property):
        return "property", value.fget, value.fset
    if isinstance(value, cached_property):
        return "property", value.func
    return ("reference", value()) if isinstance(value, weakref.ref) else ()


def _tensor(tensor: torch.Tensor) -> tuple[Any, ...]:
    """Whichever device it is on."""
    if nn.parameter.is_lazy(tensor):
        return ("lazy",)
    described = str(tensor.dtype), tuple(tensor.shape), tensor.requires_grad
    if tensor.is_meta:
        return described
    values = tensor.detach().cpu().to_dense().resolve_conj().contiguous().reshape(-1)
    return *described, _hash_of(values.view(torch.uint8).numpy())


def _hash_of(array: np.ndarray) -> str:
    return hashlib.sha256(array.reshape(-1).view(np.uint8).data).hexdigest()


def _is_an_output(value: Any) -> bool:
    if not isinstance(value, io.IOBase):
        return False
    return value is sys.stdout or value is sys.stderr or value.closed or not value.readable()


def _is_written(name: str, member: Any) -> bool:
    """Whether a class's member comes from its text, and not from Python's own bookkeeping."""
    if name.startswith("__") and name.endswith("__"):
        return isinstance(member, _METHODS)
    return name != "_abc_impl" and not (inspect.ismemberdescriptor(member) or inspect.isgetsetdescriptor(member))


def _is_importable(definition: Any) -> bool:
    """Whether its name alone says which it is. That of a lambda, or of a class made by a function, does not."""
    found: Any = sys.modules.get(definition.__module__)
    for name in definition.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is definition


def _top_name(definition: Any) -> Dotted:
    return (definition.__qualname__.partition(".")[0],)


def _name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__qualname__}"


def _sorted(values: Mapping[Any, Any], without: tuple[str, ...] = ()) -> list[tuple[Any, Any]]:
    return sorted((item for item in values.items() if item[0] not in without), key=lambda item: str(item[0]))


def _reference(holder: object, place: _Place) -> object:
    """A weak one where Python has those, so that the change is forgotten with its holder."""
    try:
        return weakref.ref(holder, lambda _: _CHANGES.pop(place, None))
    except TypeError:
        return holder
