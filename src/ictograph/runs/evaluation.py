"""The work of ``evaluate``."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import lightning

from ictograph.datasets import Dataset
from ictograph.datasets.layouts import LAYOUTS
from ictograph.detection import Detector
from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.checkpoint import LAST, identify, locate_all
from ictograph.detection.data.chronology import within
from ictograph.detection.data.cohort import Cohort, fingerprint
from ictograph.detection.data.loading import Batching
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.training.calibration import check_alarm_rate, limit_false_alarms, swap_head
from ictograph.detection.training.evaluation import Evaluation, evaluate, seen_people
from ictograph.detection.training.run_config import CODE, run_record
from ictograph.dotted import flatten, nest
from ictograph.errors import InputError, warn
from ictograph.recordings import Recording
from ictograph.runs.applying import set_judging, set_operating_point
from ictograph.runs.config.own_code import code_digest
from ictograph.runs.config.request import READING, Request
from ictograph.runs.data import IN_MEMORY, open_scored, test_folder
from ictograph.runs.outside import plan_outside
from ictograph.runs.plan import Plan, carry_out
from ictograph.runs.result import Run


def run_evaluation(request: Request) -> Run:
    """Score a checkpoint or another tool's predictions, or find that done."""
    if request.settings["predictions"] is not None:
        return carry_out(plan_outside, request)
    if not request.settings["checkpoint"]:
        raise InputError("checkpoint= is needed, or predictions=. See `ictograph evaluate --help`.")
    run = carry_out(_plan, request)
    return replace(run, checkpoint=partial(_as_scored, request, run))


def _as_scored(request: Request, run: Run) -> Detector:
    return _detector(replace(request, settings=request.settings | {"zero_fill": run.config["zero_fill"]}))


def _detector(request: Request) -> Detector:
    settings, module = request.settings, deepcopy(request.objects.get("model.net"))
    detector = Detector.load(settings["checkpoint"], settings["trust"], settings["zero_fill"], module)
    check_alarm_rate(settings["false_alarms_per_day"], threshold_given=settings["threshold"] is not None)
    if set_judging(detector, settings) and (settings["false_alarms_per_day"] is not None or settings.get("head")):
        warn("Settings are chosen on the validation logits as they were stored, without the keys given now.")
    set_operating_point(detector, settings)  # before any threshold is chosen, which depends on the rule
    if settings.get("head"):
        swap_head(detector, settings["head"], list(foreign_targets(settings["head"])))
        set_operating_point(detector, settings)
    if settings["false_alarms_per_day"] is not None:
        limit_false_alarms(detector, settings["false_alarms_per_day"])
    return detector


def _plan(request: Request) -> Plan:
    settings, module = request.settings, request.objects.get("model.net")
    provenance = Detector.load(settings["checkpoint"], settings["trust"], module=deepcopy(module)).provenance
    trained = provenance.config if provenance else {}
    own_data = "data" not in request.objects and _is_own_data(settings, trained)
    if own_data:
        settings |= _as_trained(request, trained)
    elif forgotten := [key for key in READING if _is_set(trained.get(key)) and not _is_chosen(request, key)]:
        warn(f"The run's own data were read with {' and '.join(forgotten)} set. If these data need that, set it again.")
    if idle := [key for key in ("trainer.max_epochs", "protocol.group_size", "protocol.n_val") if request.names(key)]:
        warn(f"{' and '.join(idle)} can do nothing where nothing is trained.")
    if (settings.get("protocol") or {}).get("train_share") is not None:
        raise InputError("A patient-specific split is made in training. evaluate keeps it without being told.")
    detector, workers = _detector(request), Batching(**settings["batching"]).num_workers
    named = settings.get("protocol") or {}
    protocol = named if "name" in named else (trained.get("protocol") or asdict(Protocol())) | named
    if not request.names("protocol.margin") and protocol.get("margin") is None:
        protocol = protocol | {"margin": (trained.get("protocol") or {}).get("margin")}
    asks_for_folders = named.get("folders") is not None
    if own_data and not asks_for_folders:  # the run's test recordings stay the same under any clip
        protocol = protocol | {"folders": trained["protocol"].get("folders")}
    # A patient-specific run's own test seconds are the only ones of its person that may be scored.
    parts = provenance.parts["test"] if own_data and provenance and provenance.parts else None
    settings |= {
        "protocol": protocol | {"train_share": trained["protocol"]["train_share"] if parts else None},
        "head": detector.blueprints["head"],
        **{key: trained.get(key) for key in ("model", "fold", "seed", "experiment_name")},
        "checkpoint_sha256": identify(settings["checkpoint"])["checkpoint_sha256"],
        CODE: code_digest(foreign_targets(detector.blueprints), [] if module is None else [module]),
    }

    # A run's own verdicts may be on its extra data.
    dataset = open_scored(request, expect_others=own_data and not request.names("verdicts"))
    if parts and provenance:
        recordings = [recording for recording in dataset.recordings if recording.person in provenance.split["train"]]
    else:
        held_out = test_folder(dataset, settings["protocol"], asks_for_folders or own_data)
        recordings = _unseen(detector, held_out, own_data, settings["same_names_differ"])
    if own_data and fingerprint(recordings) != trained.get("test_fingerprint"):
        warn(f"{dataset.root}: the test patients' files or annotations are no longer those that the run was scored on.")
    # By how their detectors were trained, the report tells apart evaluations of models with one name.
    training = trained.get("training")
    if training and locate_all(settings["checkpoint"])[0].name == LAST:
        training = training | {"weights": LAST}
    naming = trained.get("naming", {})
    settings["name"] = settings["name"] or (None if request.typed() else naming.get("name"))
    record = run_record(settings["seed"], [dataset], recordings, _nets_of(detector)) | {
        "training": training,
        "training_sets": naming.get("training_sets"),
        "typed": naming.get("typed", {}) | request.typed(),
    }

    def work(trainer: lightning.Trainer, cohort: Cohort, run: Run) -> Evaluation:
        if not (segments := within(cohort.segments, parts) if parts else cohort.segments):
            cause = cohort.unusable[0] if cohort.unusable else "A clip protocol needs seizures."
            raise InputError(f"{dataset.root}: nothing can be scored. {cause}")
        return evaluate(
            trainer, detector, segments, workers, within(cohort.refused, parts) if parts else cohort.refused
        )

    return Plan(settings, record, detector, [dataset], recordings, work)


def _nets_of(detector: Detector) -> Mapping[str, Any]:
    """Its blueprints, or of an ensemble the first member's."""
    return {**detector.blueprints, "member": next(iter(detector.blueprints["net"].get("members", ())), None)}


def _is_own_data(settings: Mapping[str, Any], trained: Mapping[str, Any]) -> bool:
    """Whether the user names no data but those of the run."""
    data = settings["data"]
    if data["root"]:
        return False
    if "data" not in trained and "name" not in data:
        raise InputError(f"{settings['checkpoint']}: does not say what data it was tested on. Give data.root=.")
    return "data" in trained and all(trained["data"].get(key) == x for key, x in data.items() if key != "root")


def _as_trained(request: Request, trained: Mapping[str, Any]) -> dict[str, Any]:
    """The run's data, read as they were then, except where the user says otherwise."""
    settings = request.settings
    if trained["data"].get("name") == IN_MEMORY:
        raise InputError(f"{settings['checkpoint']}: was trained on signals in memory. Give the data to score again.")
    if (layout := trained["data"].get("layout")) not in (None, *LAYOUTS, *settings["trust"]):
        raise InputError(f"The run's data were read by {layout}, which is not part of ictograph. Add trust=[{layout}].")
    if (root := trained["data"]["root"]) and not Path(root).exists():
        raise InputError(f"{root}: the run's data are no longer there. Give their new place with data.root=.")
    then, now = (
        flatten({key: values[key] for key in (*READING, "zero_fill") if key in values})
        for values in (trained, settings)
    )
    chosen = {key: x for key, x in now.items() if key not in then or request.names(key) or x}
    verdicts = settings["verdicts"] if _is_chosen(request, "verdicts") else trained.get("verdicts")
    return nest(then | chosen) | {"data": trained["data"], "verdicts": verdicts}


def _is_chosen(request: Request, key: str) -> bool:
    """Whether the user set it, even if to false or null."""
    return request.names(key) or _is_set(request.settings[key])


def _is_set(value: Any) -> bool:
    return any(value.values()) if isinstance(value, Mapping) else bool(value)


def _unseen(detector: Detector, dataset: Dataset, own_data: bool, same_names_differ: bool) -> list[Recording]:
    if own_data and detector.provenance:  # whose test patients may have namesakes among those it has seen
        same_names_differ = detector.provenance.config.get("same_names_differ", False)
    seen = seen_people(detector, dataset.recordings, by_name=not same_names_differ)
    recordings = [recording for recording in dataset.recordings if recording.person not in seen]
    if own_data and detector.provenance:
        recordings = [recording for recording in recordings if recording.person in detector.provenance.split["test"]]
    elif seen:
        warn(f"not scored, because the detector was trained or validated on them: {', '.join(sorted(seen))}")
    if not recordings:
        raise InputError(f"{dataset.root}: nobody here was held out from training. Give other data with data.root=.")
    return recordings
