"""The work of ``train``."""

from copy import deepcopy
from dataclasses import asdict, replace

import lightning
import torch

from ictograph.detection import Detector, EventRule
from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.checkpoint import identify
from ictograph.detection.data.cohort import Cohort, fingerprint
from ictograph.detection.data.datamodule import Batching, SeizureDataModule
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.training.calibration import check_alarm_rate
from ictograph.detection.training.cost import measure_cost
from ictograph.detection.training.evaluation import Evaluation
from ictograph.detection.training.fitting import train
from ictograph.detection.training.run_config import SPLIT, identity, run_record
from ictograph.errors import InputError, warn
from ictograph.preparation.preparer import Preparation
from ictograph.runs.config.components import loss_of, optimization_of
from ictograph.runs.config.earlier import BEGUN_IN, adopt, continue_released
from ictograph.runs.config.objects import describe_code
from ictograph.runs.config.request import READING, Request
from ictograph.runs.data import open_datasets
from ictograph.runs.plan import Plan, carry_out
from ictograph.runs.result import Run
from ictograph.runs.splitting import divide
from ictograph.scoring.predictions import SCORES
from ictograph.storage import write_json

# What `evaluate` needs to find the run's test people again.
_REMEMBERED = ("data", "protocol", "fold", "seed", "experiment_name", "zero_fill", *READING)


def run_training(request: Request) -> Run:
    """Train, or continue, or find the run finished."""
    settings = request.settings
    if (objective := str(settings["objective"]).removeprefix("validation/").removeprefix("val/")) not in SCORES:
        raise InputError(f"objective= names a score of the validation people, never a test score: {', '.join(SCORES)}.")
    trust = [*foreign_targets([settings["model"], settings["head"]]), *settings["trust"]]
    return replace(
        carry_out(_plan, request), trust=trust, module=request.objects.get("model.net"), objective_name=objective
    )


def make_detector(request: Request) -> tuple[Detector, Detector | None]:
    """The detector that training begins with, and that of ``init=`` if there is one."""
    settings, module, start = request.settings, request.objects.get("model.net"), None
    if not (isinstance(settings["seed"], int) and settings["seed"] >= 0):
        raise InputError(f"seed must be a whole number, 0 or more, not {settings['seed']}.")
    # Whatever the user's own config names, the user trusts.
    trust = [*foreign_targets([settings["model"], settings["head"]]), *settings["trust"]]
    if settings["init"]:
        start = Detector.load(settings["init"], trust, module=deepcopy(module))
        adopt(request, start)
    torch.manual_seed(settings["seed"])
    net = settings["model"]["net"] if module is None else deepcopy(module)
    preparation = Preparation(highpass=settings["highpass"], missing="zero" if settings["zero_fill"] else "refuse")
    detector = Detector(
        net, settings["head"], preparation, settings["threshold"], trust, EventRule(**settings["events"])
    )
    if plugged_in := ", ".join(foreign_targets(detector.blueprints["net"])):
        try:
            measure_cost(detector.net, len(preparation.channels))  # a trial run, before hours go into the cache
        except (RuntimeError, TypeError, ValueError) as error:
            shape = f"(batch, {len(preparation.channels)}, {detector.net.window * preparation.sfreq})"
            raise InputError(f"{plugged_in} cannot judge windows of shape {shape}: {error}.") from None
    if start:
        _take_weights(detector, start, settings["init"])
    return detector, start


def _take_weights(detector: Detector, start: Detector, name: str) -> None:
    try:
        detector.net.load_state_dict(start.net.state_dict())
    except RuntimeError:
        raise InputError(f"{name}: its weights do not fit this net. Leave model= out to use the net it has.") from None
    if detector.blueprints["head"] == start.blueprints["head"]:
        detector.head.load_state_dict(start.head.state_dict())
    detector.provenance = start.provenance


def _plan(request: Request) -> Plan:
    settings = request.settings
    is_from_format_1 = continue_released(request)
    _check(request)
    protocol, batching = Protocol(**settings["protocol"]), Batching(**settings["batching"])
    detector, start = make_detector(request)
    if getattr(detector.head, "transitions", None) == "learned" and batching.stretch_seconds < 2:
        raise InputError(
            "A stretch of one second holds no transition to learn from. Give batching.stretch_seconds=2 or more, "
            "or head.transitions=counted."
        )
    optimization, loss = optimization_of(request), deepcopy(loss_of(request))
    describe_code(request)
    if start:
        settings["init_sha256"] = identify(settings["init"])["checkpoint_sha256"]

    datasets = open_datasets(request)
    division = divide(request, datasets, start)
    split, recordings, parts = division.split, division.recordings, division.parts
    if not (split.val or (parts and parts["val"])) and (detector.head.needs_tuning or settings["false_alarms_per_day"]):
        raise InputError(
            "This run has no validation people to choose on, so give threshold= and head.weight= yourself."
        )
    record = run_record(settings["seed"], datasets, recordings) | ({BEGUN_IN: 1} if is_from_format_1 else {})
    remembered = {key: settings[key] for key in _REMEMBERED} | {
        "model": {"name": settings["model"]["name"]},
        "test_fingerprint": fingerprint(r for r in recordings if r.person in split.test or parts),
        "training": identity(settings) | {"data_fingerprint": record["data_fingerprint"]},
    }
    sites = {recording.person: index for index, dataset in enumerate(datasets) for recording in dataset.recordings}

    def work(trainer: lightning.Trainer, cohort: Cohort, run: Run) -> Evaluation:
        data = SeizureDataModule(cohort, split, protocol, detector.net, batching, settings["seed"], sites, parts)
        if trainer.is_global_zero:
            write_json(
                run.folder / SPLIT,
                {side: [x._asdict() for x in parts[side]] for side in parts} if parts else asdict(split),
            )
        choices = {"loss": loss, "anchor": settings["anchor"] if start else None, "score_test": settings["score_test"]}
        return train(
            detector, data, trainer, run.folder, optimization, settings["false_alarms_per_day"], remembered, **choices
        )

    return Plan(settings, record, detector, datasets, recordings, work)


def _check(request: Request) -> None:
    """Values that no class checks, and keys that other keys would leave idle."""
    settings, trainer = request.settings, request.settings["trainer"]
    epochs, has_an_end = trainer.get("max_epochs"), trainer.get("max_steps", -1) > 0 or trainer.get("max_time")
    if not ((isinstance(epochs, int) and epochs >= 1) or (epochs in (None, -1) and has_an_end)):
        raise InputError(f"trainer.max_epochs must be a whole number, 1 or more, not {epochs}.")
    check_alarm_rate(settings["false_alarms_per_day"], request.names("threshold") and settings["threshold"] != 0.5)
    if not (isinstance(settings["anchor"], int | float) and 0 <= settings["anchor"] < 1):
        raise InputError(f"anchor must be at least 0 and under 1, not {settings['anchor']}.")
    for key in () if settings["init"] else ("anchor", "trust", "same_names_differ"):
        if request.changes(key):
            raise InputError(f"{key}= acts only with init=.")
    if settings["protocol"].get("clip") is not None and any(
        map(request.names, ("batching.calm_share", "batching.mix_share"))
    ):
        raise InputError("A clip protocol trains on every second as it is, so it takes no calm_share or mix_share.")
    # These were released without a word, so programs that give them must go on working.
    idle = [f"data.{key}" for key in ("n_people", "seconds", "seed") if settings["data"]["root"]]
    idle += ["batching.balance_people"] * (settings["protocol"].get("clip") is not None)
    if idle := [key for key in idle if request.names(key)]:
        warn(f"{' and '.join(idle)} can do nothing with this data.root or protocol.")
