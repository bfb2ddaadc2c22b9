"""Writing into a run's settings what it was handed as objects, and which code of the user's it runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from types import FunctionType
from typing import Any

from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.training.run_config import CODE
from ictograph.dotted import place
from ictograph.roles import Role, keys_with
from ictograph.runs.config import first_digests
from ictograph.runs.config.digests import issue
from ictograph.runs.config.own_code import digest_of_code
from ictograph.runs.config.request import Request
from ictograph.runs.config.state import Walk

# The data have a fingerprint of their own, and a logger changes no result.
_NOT_DESCRIBED = ("data", "logger")
_AS_GIVEN: ContextVar[dict[int, Walk]] = ContextVar("as_given")


@contextmanager
def noting_changes(request: Request) -> Iterator[None]:
    """Look at the objects before a job touches them and again afterwards, so that its own doing is no difference."""
    objects = list(_objects(request).values())
    walks = {id(thing): Walk(thing) for thing in objects}
    token = _AS_GIVEN.set(walks)
    try:
        yield
    finally:
        _AS_GIVEN.reset(token)
        for thing in objects:
            Walk(thing, earlier=walks[id(thing)])


def describe_code(request: Request) -> None:
    """Make the settings tell this run from one with other objects, or with the user's classes edited."""
    settings, objects = request.settings, _objects(request)
    as_given = _AS_GIVEN.get({})
    walks = {key: as_given.get(id(thing)) or Walk(thing) for key, thing in objects.items()}
    targets = list(foreign_targets([settings[key] for key in keys_with(Role.CODE)]))
    settings[CODE] = digest_of_code(targets, list(objects.values()), list(walks.values()))
    for key, thing in objects.items():
        place(settings, key, _description(key, thing, walks[key]))


def _objects(request: Request) -> dict[str, Any]:
    """By the key of the settings under which each is described."""
    objects = {key: thing for key, thing in request.objects.items() if key not in _NOT_DESCRIBED}
    callbacks = objects.pop("callbacks", ())
    return objects | {f"callbacks.given_{index}": callback for index, callback in enumerate(callbacks)}


def _description(key: str, thing: Any, walk: Walk) -> dict[str, Any]:
    def first() -> str | None:
        return None if key.startswith("callbacks.") else first_digests.object_digest(thing)

    inner = thing.func if isinstance(thing, partial) else thing
    kind = inner if isinstance(inner, type | FunctionType) else type(inner)
    digest = issue([key, walk.state.digest], walk.state.doubts, first, first_digests.was_recorded(thing))
    return {"_target_": f"{kind.__module__}.{kind.__qualname__}", "values_and_weights": digest}
