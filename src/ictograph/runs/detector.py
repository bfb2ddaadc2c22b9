"""The detector that a request describes, before any training."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import torch

from ictograph.detection import Detector, EventRule
from ictograph.detection.background import Background
from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.data.recipe import OURS
from ictograph.detection.training.trial import check_causality, try_out
from ictograph.detection.training.weights import LoadedWeights, load_weights
from ictograph.errors import InputError, warn
from ictograph.preparation.montage import is_electrode
from ictograph.preparation.settings import Preparation
from ictograph.runs.config.earlier import adopt
from ictograph.runs.config.keys import arguments_of
from ictograph.runs.config.request import Request

RECIPE = ("sampler", "augmentation")
"""The keys that a checkpoint carries as its recipe."""


@dataclass(frozen=True)
class Untrained:
    detector: Detector
    start: Detector | None
    """That of ``init=``."""
    weights: LoadedWeights | None
    """What became of ``model.net.weights``."""


def trusted(settings: dict[str, Any]) -> list[str]:
    """Whatever the user's own config names, the user trusts."""
    named = foreign_targets([settings[key] for key in ("model", "head", *RECIPE)])
    return [*(target for target in named if target not in OURS), *settings["trust"]]


def make_untrained(request: Request) -> Untrained:
    """Build the net, try it out, and give it the weights that it starts from."""
    settings, module, start = request.settings, request.objects.get("model.net"), None
    if not (isinstance(settings["seed"], int) and settings["seed"] >= 0):
        raise InputError(f"seed must be a whole number, 0 or more, not {settings['seed']}.")
    trust, source = trusted(settings), _outside_weights(request)
    if settings["init"]:
        if source:
            raise InputError("init= and model.net.weights= both give the first weights. Give one of them.")
        start = Detector.load(settings["init"], trust, module=deepcopy(module))
        adopt(request, start)
    torch.manual_seed(settings["seed"])
    blueprint = {key: x for key, x in settings["model"]["net"].items() if key != "weights" or _takes_weights(request)}
    detector = Detector(
        blueprint if module is None else deepcopy(module),
        settings["head"],
        _preparation(request),
        settings["threshold"],
        trust,
        EventRule(**settings["events"]),
        {key: deepcopy(settings[key]) for key in RECIPE if key not in request.objects},
        (start and start.background) or Background() if settings["own_background"] else None,
    )
    n_chans, own = len(detector.preparation.channels), ", ".join(foreign_targets(detector.blueprints["net"]))
    try_out(detector.net, n_chans, own or settings["model"]["name"])
    weights = load_weights(detector.net, str(source)) if source else None
    if start:
        _take_weights(detector, start, settings["init"])
    if own:
        check_causality(detector.net, n_chans, own)
    return Untrained(detector, start, weights)


def _preparation(request: Request) -> Preparation:
    settings = request.settings
    preparation = Preparation(
        **settings["preprocessing"],
        missing="zero" if settings["zero_fill"] else "refuse",
        check_quality=bool(settings["check_quality"]),
    )
    if preparation.reference == "average" and not any(map(is_electrode, preparation.channels)):
        warn("preprocessing.reference=average can do nothing, since a pair of electrodes needs no reference.")
    return preparation


def _outside_weights(request: Request) -> Any:
    return None if _takes_weights(request) else request.settings["model"]["net"].get("weights")


def _takes_weights(request: Request) -> bool:
    """Whether ``weights`` is an argument of the net's own class."""
    return "weights" in (arguments_of(request.settings["model"]["net"].get("_target_")) or ())


def _take_weights(detector: Detector, start: Detector, name: str) -> None:
    try:
        detector.net.load_state_dict(start.net.state_dict())
    except RuntimeError:
        raise InputError(f"{name}: its weights do not fit this net. Leave model= out to use the net it has.") from None
    theirs, ours = start.preparation.settings(), detector.preparation.settings()
    if changed := [f"preprocessing.{key}" for key in ours if ours[key] != theirs[key]]:
        warn(f"{name} was trained with another {' and '.join(changed)}, so its weights may not suit.")
    if detector.blueprints["head"] == start.blueprints["head"]:
        detector.head.load_state_dict(start.head.state_dict())
    detector.provenance = start.provenance
