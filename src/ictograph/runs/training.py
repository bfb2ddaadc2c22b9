"""The work of ``train``."""

from copy import deepcopy
from dataclasses import asdict, replace

import lightning

from ictograph.detection import Detector
from ictograph.detection.checkpoint import identify
from ictograph.detection.data.cohort import Cohort, fingerprint
from ictograph.detection.data.datamodule import SeizureDataModule
from ictograph.detection.data.loading import Batching
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.data.recipe import DEFAULT_SAMPLER
from ictograph.detection.training.calibration import check_alarm_rate
from ictograph.detection.training.evaluation import Evaluation
from ictograph.detection.training.fitting import train
from ictograph.detection.training.run_config import SPLIT, identity, name_of, run_record
from ictograph.errors import InputError, warn
from ictograph.roles import Role, keys_with
from ictograph.runs.config.components import augmentation_of, loss_of, module_of, optimization_of, sampler_of
from ictograph.runs.config.earlier import BEGUN_IN, continue_released
from ictograph.runs.config.objects import describe_code
from ictograph.runs.config.request import Request
from ictograph.runs.data import open_datasets
from ictograph.runs.detector import make_untrained, trusted
from ictograph.runs.plan import Plan, carry_out
from ictograph.runs.result import Run
from ictograph.runs.splitting import divide
from ictograph.scoring.predictions import SCORES
from ictograph.storage import write_json


def run_training(request: Request) -> Run:
    """Train, or continue, or find the run finished."""
    settings = request.settings
    if (objective := str(settings["objective"]).removeprefix("validation/").removeprefix("val/")) not in SCORES:
        raise InputError(
            f"objective= names a score of the validation patients, never a test score: {', '.join(SCORES)}."
        )
    run = carry_out(_plan, request)
    return replace(run, trust=trusted(settings), module=request.objects.get("model.net"), objective_name=objective)


def _plan(request: Request) -> Plan:
    settings = request.settings
    is_from_format_1 = continue_released(request)
    _check(request)
    untrained = make_untrained(request)
    detector, start = untrained.detector, untrained.start
    protocol, batching = Protocol(**settings["protocol"]), Batching(**settings["batching"])
    _check_stretches(request, detector, batching)
    sampler, augmentation = sampler_of(request, detector.trust), augmentation_of(request, detector.trust)
    optimization, loss, make_module = optimization_of(request), deepcopy(loss_of(request)), module_of(request)
    optimization.freeze_parts(detector.net)
    describe_code(request)
    if start:
        settings["init_sha256"] = identify(settings["init"])["checkpoint_sha256"]
    if untrained.weights:
        settings["weights_sha256"] = untrained.weights.sha256

    datasets = open_datasets(request)
    division = divide(request, datasets, start)
    split, recordings, parts = division.split, division.recordings, division.parts
    if not (split.val or (parts and parts["val"])) and (detector.head.needs_tuning or settings["false_alarms_per_day"]):
        raise InputError(
            "This run has no validation patients to choose on, so give threshold= and head.weight= yourself."
        )
    naming = {"typed": request.typed(), "training_sets": list(map(name_of, datasets))}
    record = run_record(settings["seed"], datasets, recordings, settings) | naming
    record |= {BEGUN_IN: 1} if is_from_format_1 else {}
    remembered = {key: settings[key] for key in keys_with(Role.REMEMBERED)} | {
        "naming": naming | {"name": settings["name"]},
        "model": {"name": settings["model"]["name"]},
        "test_fingerprint": fingerprint(r for r in recordings if r.person in split.test or parts),
        "training": identity(settings) | {"data_fingerprint": record["data_fingerprint"]},
    }
    sites = {recording.person: index for index, dataset in enumerate(datasets) for recording in dataset.recordings}

    def work(trainer: lightning.Trainer, cohort: Cohort, run: Run) -> Evaluation:
        data = SeizureDataModule(
            cohort, split, protocol, detector.net, batching, settings["seed"], sites, parts, sampler, augmentation
        )
        if trainer.is_global_zero:
            sides = {side: [x._asdict() for x in parts[side]] for side in parts} if parts else asdict(split)
            write_json(run.folder / SPLIT, sides)
        evaluation = train(
            detector,
            data,
            trainer,
            run.folder,
            optimization,
            settings["false_alarms_per_day"],
            remembered,
            loss=loss,
            anchor=settings["anchor"] if start else None,
            score_test=settings["score_test"],
            make_module=make_module,
        )
        if untrained.weights:
            evaluation.metrics["weights"] = asdict(untrained.weights)
        return evaluation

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
    for key in () if settings["init"] else ("anchor", "trust"):
        if request.changes(key):
            raise InputError(f"{key}= acts only with init=.")
    if request.changes("same_names_differ") and not (settings["init"] or settings["extra_data"]):
        raise InputError("same_names_differ= acts only with init= or extra_data=.")
    # These were released without a word, so programs that give them must go on working.
    idle = [f"data.{key}" for key in ("n_people", "seconds", "seed") if settings["data"]["root"]]
    if settings["protocol"].get("clip") is not None and (settings["sampler"] or {}).get("_target_") == DEFAULT_SAMPLER:
        idle += ["batching.balance_people", "sampler.balance_people", "sampler.external_share", "sampler.epoch_seconds"]
    if idle := [key for key in idle if request.names(key)]:
        warn(f"{' and '.join(idle)} can do nothing with this data.root or protocol.")


def _check_stretches(request: Request, detector: Detector, batching: Batching) -> None:
    if detector.net.tiling:
        if request.names("batching.stretch_seconds"):
            raise InputError("A sequence net trains on whole windows, so batching.stretch_seconds would do nothing.")
        if request.names("batching.batch_size") and batching.batch_size < detector.net.window:
            warn(f"batching.batch_size counts seconds, so a batch holds one window of {detector.net.window} s.")
    elif getattr(detector.head, "transitions", None) == "learned" and batching.stretch_seconds < 2:
        raise InputError(
            "A stretch of one second holds no transition to learn from. Give batching.stretch_seconds=2 or more, "
            "or head.transitions=counted."
        )
