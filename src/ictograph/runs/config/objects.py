"""Writing into a run's settings what it was handed as objects, and which code of the user's it runs."""

from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.training.run_config import CODE
from ictograph.runs.config.composing import place
from ictograph.runs.config.own_code import code_digest, describe_object
from ictograph.runs.config.request import Request

_CODED = ("model", "head", "optimizer", "scheduler", "loss", "callbacks", "trainer")


def describe_code(request: Request) -> None:
    """Make the settings tell this run from one with other objects, or with the user's classes edited."""
    settings, objects = (
        request.settings,
        {key: x for key, x in request.objects.items() if key not in ("data", "logger")},
    )
    targets = list(foreign_targets([settings[key] for key in _CODED]))
    callbacks = list(objects.pop("callbacks", ()))
    settings[CODE] = code_digest(targets, [*objects.values(), *callbacks])
    for key, thing in objects.items():
        place(settings, key, describe_object(thing))
    for index, callback in enumerate(callbacks):
        # Only its class, since a callback keeps count of what it has seen.
        place(settings, f"callbacks.given_{index}", {"_target_": describe_object(callback)["_target_"]})
