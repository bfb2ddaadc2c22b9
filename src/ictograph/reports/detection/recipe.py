"""A detector's preprocessing and training in words, each fact under its topic."""

from collections.abc import Iterator, Mapping
from typing import Any

from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.reports.detection.runs import Run
from ictograph.scoring.rule import EventRule

_SAID_ELSEWHERE = ("_target_", "_instance_")


def recipe_of(run: Run) -> dict[str, str]:
    """What someone needs to repeat the run, beside its data and split."""
    method = run.method
    epochs, keep = method.get("trainer.max_epochs"), method.get("optimization.keep")
    chosen = "the last was kept" if keep == "last" else f"the best by {method.get('optimization.monitor')} was kept"
    rate, decay = method.get("optimization.learning_rate"), method.get("optimization.weight_decay")
    schedule = _part(method, "scheduler") or method.get("optimization.schedule")
    per_day, window = method.get("false_alarms_per_day"), run.metrics.get("window_seconds")
    facts = {
        "montage": _montage(method),
        "sampling rate": f"{method.get('preprocessing.sfreq')} Hz",
        "filters": ", ".join(_filters(method)),
        "scaling": _scaling(method),
        "window": f"{window} s" if window else None,
        "net": _part(method, "model.net"),
        "start": f"the checkpoint {method['init_sha256'][:12]}" if method.get("init_sha256") else None,
        "training patients": method.get("train_patients"),
        "sampler": _part(method, "sampler"),
        "batch": f"{method.get('batching.batch_size')} s in stretches of {method.get('batching.stretch_seconds')} s",
        "augmentation": ", ".join(name.rpartition(".")[2] for name in method.get("augmentation", ["none"])),
        "loss": _part(method, "loss"),
        "optimizer": f"{_part(method, 'optimizer')}, learning rate {rate} ({schedule}), weight decay {decay}",
        "epochs": f"up to {epochs}, of which {chosen}",
        "precision": method.get("trainer.precision"),
        "ensemble": _ensemble(method) if "members" in method else None,
        "post-processing": method["head"] + _options(method, "head"),
        "quality check": "on" if method.get("check_quality") else None,
        "own background": "on" if method.get("own_background") else None,
        "threshold": None
        if per_day is None
        else f"chosen for {per_day} false positives per 24 h on validation patients",
        "events": events_of(run.rule),
    }
    if rate is None:  # The checkpoint does not say how it was trained.
        facts = {topic: facts[topic] for topic in ("window", "post-processing", "events")}
    return {topic: str(fact) for topic, fact in facts.items() if fact}


def events_of(rule: EventRule) -> str:
    return f"{rule.min_seconds} s or longer, merged within {rule.merge_seconds} s, hysteresis {rule.hysteresis}"


def _ensemble(method: Mapping[str, Any]) -> str:
    spans = (
        f" of {key}s {', '.join(method[f'member_{key}'])}" for key in ("fold", "seed") if f"member_{key}" in method
    )
    return f"the mean log-odds of {method['members']} nets{' and'.join(spans)}"


def _montage(method: Mapping[str, Any]) -> str:
    channels = list(method.get("preprocessing.channels") or ())
    if channels == list(DOUBLE_BANANA):
        return "the 18 channels of the longitudinal bipolar montage"
    return " ".join(channels) + " against their average" * (method.get("preprocessing.reference") == "average")


def _filters(method: Mapping[str, Any]) -> Iterator[str]:
    for key, name in (("highpass", "high-pass"), ("lowpass", "low-pass")):
        if hertz := method.get(f"preprocessing.{key}"):
            yield f"{name} at {hertz:g} Hz"
    yield f"notch at {method['line_freq']:g} Hz" if method.get("line_freq") else "notch at the mains frequency"


def _scaling(method: Mapping[str, Any]) -> str:
    normalize, scale = method.get("preprocessing.normalize"), method.get("preprocessing.scale", 1)
    return ("microvolts" if normalize == "none" else f"{normalize} normalisation") + f" times {scale:g}" * (scale != 1)


def _part(method: Mapping[str, Any], key: str) -> str | None:
    """A class with its options. One of our own goes by its bare name."""
    if not (target := method.get(f"{key}._target_")):
        return None
    return (target.rpartition(".")[2] if target.startswith(("ictograph.", "torch.")) else target) + _options(
        method, key
    )


def _options(method: Mapping[str, Any], key: str) -> str:
    options = {name.removeprefix(f"{key}."): x for name, x in method.items() if name.startswith(f"{key}.")}
    listed = [f"{name}={x}" for name, x in options.items() if x is not None and name not in _SAID_ELSEWHERE]
    return f" ({', '.join(listed)})".replace("._target_", "").replace("'", "") if listed else ""
