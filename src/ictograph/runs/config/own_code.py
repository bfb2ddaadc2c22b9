"""Noticing when the user's own classes have been edited."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from ictograph.runs.config import first_digests
from ictograph.runs.config.digests import issue
from ictograph.runs.config.libraries import is_interactive
from ictograph.runs.config.state import State, Walk


def code_digest(targets: Iterable[str], objects: Iterable[Any] = ()) -> str | None:
    """Identify the code that these classes can reach, and all of these modules but the weights.

    It is None where all is ictograph's or of the libraries whose versions a run records.
    """
    objects = list(objects)
    walks = [Walk(thing, weights=False) for thing in objects]
    return digest_of_code(list(targets), objects, walks, [walk.state for walk in walks])


def digest_of_code(
    targets: Sequence[str], objects: Sequence[Any], walks: Sequence[Walk], states: Sequence[State] = ()
) -> str | None:
    """Identify the code behind ``targets`` and behind ``objects``, whose ``walks`` these are, and any ``states``."""
    walks, states = list(walks), list(states)
    for target in targets:
        # What cannot be imported is reported where it is built.
        with suppress(AttributeError, ImportError, ValueError):
            walks.append(walk := Walk(resolve_name(target)))
            module, _, name = target.replace(":", ".").rpartition(".")
            while module and module not in sys.modules:
                module, _, name = module.rpartition(".")
            # The name may be given to something that is defined elsewhere, such as a partial.
            walk.reach.add(module, (name,))
            if is_interactive(module):
                states.append(walk.state)

    facts = {fact for walk in walks for fact in (*walk.facts, *walk.reach.facts())}
    facts |= {state.digest for state in states}
    first = partial(first_digests.code_digest, targets, objects)
    if not facts and first() is None:
        return None
    doubts = [doubt for state in states for doubt in state.doubts]
    return issue(facts, doubts, first, was_recorded=True)
