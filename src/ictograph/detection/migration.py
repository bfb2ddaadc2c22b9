"""Upgrading what an earlier release stored, once, as it is opened. Only continuing a run of format 1 needs more.

Format 1 left some of what it did unsaid. Format 2 had no preprocessing, sampler or augmentation keys,
no check of quality, and no background.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from ictograph.dotted import flatten, nest
from ictograph.renamed import translate


def format_of(record: Mapping[str, Any]) -> int:
    """The format of the run with this ``run.json``."""
    return record.get("format_version", 1)


def upgraded_settings(settings: Mapping[str, Any], version: int) -> dict[str, Any]:
    """The content of a run's ``config.yaml``, as it would be written today."""
    today = settings_of_format_1(settings) if version == 1 else deepcopy(dict(settings))
    if version <= 2:
        if (today.get("protocol") or {}).get("clip") is not None and (today.get("batching") or {}).get("calm_share"):
            # A clip protocol drew no external background then.
            today["batching"] |= {"calm_share": None, "mix_share": 0}
        translate(today)
    return today


def upgraded_record(record: Mapping[str, Any]) -> dict[str, Any]:
    """The content of ``run.json``, in which an evaluation notes how its detector was trained."""
    if format_of(record) <= 2 and record.get("training"):
        return {**record, "training": _upgraded_training(record["training"])}
    return dict(record)


def upgraded_checkpoint(content: Mapping[str, Any]) -> dict[str, Any]:
    """The content of a checkpoint, as it would be written today. It keeps its ``format_version``."""
    today = _checkpoint_of_format_1(content) if content["format_version"] == 1 else dict(content)
    return _checkpoint_of_format_2(today) if content["format_version"] <= 2 else today


def settings_of_format_1(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Spell out the head and the net that format 1 made of these settings."""
    today = deepcopy(dict(settings))
    if today.get("head"):
        today["head"] = _head_of_format_1(today["head"])
    if (today.get("model") or {}).get("net"):
        today["model"]["net"] = _net_of_format_1(today["model"]["net"])
    return today


def restore_schedule(checkpoint: dict[str, Any], learning_rate: float, max_epochs: int) -> None:
    """Format 1 set a cosine schedule's rate by hand, so its ``last.ckpt`` holds no scheduler."""
    if checkpoint.get("format_version") == 1:
        done = checkpoint["epoch"] + 1
        now = learning_rate * (1 + math.cos(math.pi * done / max_epochs)) / 2
        checkpoint["lr_schedulers"] = [{"last_epoch": done, "_step_count": done + 1}]
        for group in checkpoint["optimizer_states"][0]["param_groups"]:
            group.update(initial_lr=learning_rate, lr=now)


def _head_of_format_1(head: Mapping[str, Any]) -> dict[str, Any]:
    """Its HMM began every stretch at even odds."""
    return {**head, "start": "uniform"} if head.get("_target_") == "ictograph.detection.heads.Hmm" else dict(head)


def _net_of_format_1(net: Mapping[str, Any]) -> dict[str, Any]:
    """Its nets were trained on the first estimators of mutual information."""
    if net.get("_target_") == "ictograph.detection.nets.Cnn1dSmile":
        estimator = net.get("mutual_information", "neural")
        if estimator in ("neural", "closed_form"):
            return {**net, "mutual_information": f"{estimator}_v1"}
    return dict(net)


def _checkpoint_of_format_1(content: Mapping[str, Any]) -> dict[str, Any]:
    """It had no event rule either: every run of seconds above the threshold was an event, as by the rule's defaults."""
    today = {"events": {}, **content}
    for key, migrate in (("net", _net_of_format_1), ("head", _head_of_format_1)):
        if isinstance(today.get(key), Mapping):
            today[key] = migrate(today[key])
    # Reports tell evaluations apart by this record of the training.
    with suppress(KeyError, TypeError):
        today["provenance"]["config"]["training"]["model.net.mutual_information"] = today["net"]["mutual_information"]
    return today


def _checkpoint_of_format_2(content: dict[str, Any]) -> dict[str, Any]:
    """Its recipe lay in the ``batching`` keys of its training, and in the net's arguments."""
    config: dict[str, Any] = {}
    with suppress(KeyError, TypeError):
        config = content["provenance"]["config"]
    settings = {"batching": nest(config.get("training", {})).get("batching"), "model": {"net": content.get("net")}}
    translate(settings)
    if "training" in config:
        config["training"] = _upgraded_training(config["training"])
    recipe = {key: settings[key] for key in ("sampler", "augmentation") if key in settings}
    return content | {"recipe": recipe, "check_quality": False, "background": None}


def _upgraded_training(training: Mapping[str, Any]) -> dict[str, Any]:
    return flatten(upgraded_settings(nest(training), version=2))
