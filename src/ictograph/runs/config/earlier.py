"""Settings that come from an earlier run: the checkpoint to start from, or a run that a release left unfinished."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict
from typing import Any

from ictograph.detection import Detector
from ictograph.detection.checkpoint import BEST, LAST
from ictograph.detection.data.recipe import DEFAULT_SAMPLER
from ictograph.detection.migration import settings_of_format_1
from ictograph.detection.training.stored_run import StoredRun, UnreadableRun
from ictograph.dotted import flatten, nest, place
from ictograph.renamed import RENAMED, translate
from ictograph.runs.config.composing import defaults, options
from ictograph.runs.config.request import Request

BEGUN_IN = "begun_in_format"


def adopt(request: Request, start: Detector) -> None:
    """Take the net, head, preprocessing, recipe, threshold and rule of ``init=``, unless the user chose others."""
    settings = request.settings
    config = start.provenance.config if start.provenance else {}
    name, training = (config.get("model") or {}).get("name"), config.get("training", {})
    theirs: dict[str, Any] = {
        "threshold": start.threshold,
        "preprocessing": start.preparation.settings(),
        "check_quality": start.preparation.check_quality,
        "own_background": start.background is not None,
        "events": asdict(start.rule),
    }
    if not (request.names("model") or request.changes("model")):
        theirs["model"] = {"name": f"{name or 'unnamed'}_tuned", "net": start.blueprints["net"]}
        theirs["batching"] = {key: training.get(f"batching.{key}", x) for key, x in settings["batching"].items()}
        # Without the external background that its batches held, a net would unlearn what ordinary EEG looks like.
        theirs["sampler"] = {"_target_": DEFAULT_SAMPLER, **(start.recipe.get("sampler") or {})}
        theirs["augmentation"] = start.recipe.get("augmentation") or {}
        theirs["head"] = start.blueprints["head"]
    for key, value in theirs.items():
        if (options(key) and key in request.given) or f"{key}._target_" in request.changes(key):
            continue  # another option of the group
        # A model's config has a threshold and a rule for its own scale of probabilities, but these weights have theirs.
        given = {*request.given, *(RENAMED[key] for key in request.given if key in RENAMED)}
        own = {k: x for k, x in flatten({key: settings[key]}).items() if k in given}
        own |= request.changes(key) if "model" in theirs else {}
        settings[key] = deepcopy(value)
        for name, changed in own.items():
            place(settings, name, changed)
    # Old keys that turn a part of the recipe off have left no trace in the settings, so they are applied again.
    for key, value in request.renamed.items():
        place(settings, key, value)
    translate(settings)


def continue_released(request: Request) -> bool:
    """Let a run that began in format 1 end with that format's defaults, and say whether this is one."""
    try:
        stored = StoredRun.read(request.output)
    except UnreadableRun:
        return False
    if stored.record.get(BEGUN_IN, stored.format) != 1:
        return False
    if not any((request.output / name).exists() for name in (BEST, LAST)):
        return False
    _keep_first_ictonet(request, flatten(stored.as_written))
    earlier = settings_of_format_1(request.settings)
    request.settings.update(earlier | ({"head": request.settings["head"]} if "head.start" in request.given else {}))
    return True


def _keep_first_ictonet(request: Request, stored: Mapping[str, Any]) -> None:
    """``model=ictonet`` meant then what ``model=ictonet_v1`` means now."""
    settings = request.settings
    if not (settings["model"]["name"] == stored.get("model.name") == "ictonet") or "model.net.faint" in stored:
        return
    old, new = (flatten(defaults("train", model=name)) for name in ("ictonet_v1", "ictonet"))
    kept = {}
    for key, value in flatten(settings).items():
        if key == "model.name" or key in request.given or not value == new.get(key) != old.get(key, ...):
            kept[key] = value
        elif key in old:
            kept[key] = old[key]
    if "optimizer.lr" in kept and kept["optimizer.lr"] == settings["optimization"]["learning_rate"]:
        kept["optimizer.lr"] = kept["optimization.learning_rate"]
    settings.update({"augmentation": {}} | nest(kept))
