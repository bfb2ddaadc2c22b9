"""The papers' figures, for the one dataset and the settings under which they can stand beside ours."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ictograph.detection.training.run_config import IMPLIED
from ictograph.reports.detection.comparison import Comparison

# AUC-ROC, AUC-PR and weighted F1 in percent, by the clip's multiple: Salafian et al. 2021 for 3, and 2022 for 10.
_PUBLISHED = {
    3: {
        "cnn2d": (87.3, 72.1, 85.6),
        "cnn1d": (89.5, 74.5, 89.2),
        "cnn1d_gru": (90.6, 76.8, 90.4),
        "cnn1d_hmm": (90.2, 76.7, 90.55),
    },
    10: {
        "cnn2d": (77.8, 37.0, 88.3),
        "spectrogram": (75.4, 37.7, 92.8),
        "cnn1d": (82.1, 42.2, 91.5),
        "cnn1d_gru": (82.3, 44.4, 90.4),
        "cnn1d_hmm": (83.2, 44.5, 92.35),
        "cnn1d_smile": (83.1, 48.5, 92.5),
        "mical": (83.8, 50.4, 93.4),
    },
}
_NETS = {"cnn2d": "Cnn2d", "spectrogram": "Spectrogram", "cnn1d_gru": "Cnn1dGru"}
_NETS |= {"cnn1d": "Cnn1d", "cnn1d_hmm": "Cnn1d", "cnn1d_smile": "Cnn1dSmile", "mical": "Cnn1dSmile"}
_TRANSITIONS = {3: (0.1046, 0.179), 10: (0.179, 0.1046)}
# Keys that may have any value in a faithful run. All others must have the paper's, or be unset.
_FREE = (
    *("protocol.group_size", "protocol.n_val"),
    *("command", "model.name", "head.start", "anchor", "zero_fill", "assume_seizure_free", "line_freq", "markers."),
    *("trainer.devices", "trainer.num_nodes", "trainer.precision", "trainer.sync_batchnorm", "trainer.deterministic"),
    *("trainer.log_every_n_steps", "trainer.benchmark"),
)
# Clips need only the records with seizures, which last well over a hundred hours. Excerpts fall far short of that.
_CASES, _SEIZURES, _FEWEST_HOURS = 24, 198, 100


def beside_published(comparison: Comparison) -> pd.DataFrame:
    """A row for each variant that repeats a published experiment on all of CHB-MIT. Otherwise empty."""
    published, faults, rows = _figures(comparison), _faults(comparison), []
    for variant in comparison.variants:
        if (figures := published.get(variant.runs[0].model)) and not faults[variant.label]:
            ours = 100 * variant.folds.mean()[["auroc", "auprc", "f1_weighted"]]
            rows.append((variant.label, *(x for pair in zip(ours, figures, strict=True) for x in pair)))
    scores = [f"{score} {where}" for score in ("AUC-ROC", "AUC-PR", "weighted F1") for where in ("here", "published")]
    return pd.DataFrame(rows, columns=["model", *scores])


def not_as_published(comparison: Comparison) -> list[str]:
    """Why a paper's model, on the paper's data and clips, does not stand beside its figures."""
    return [
        f"{label} is not set beside the published figures: {'; '.join(faults)}."
        for label, faults in _faults(comparison).items()
        if faults
    ]


def departures(method: Mapping[str, Any], clip: int) -> list[str]:
    """Where a run's :attr:`Run.method` is not that of the paper with these clips."""
    model = method["model.name"]
    wanted = IMPLIED | {
        "model.net._target_": f"ictograph.detection.nets.{_NETS[model]}",
        "head": "none",
        "threshold": 0.5,
        "preprocessing.highpass": None,
        "trainer.max_epochs": {3: 10, 10: 100}[clip],
        "batching.batch_size": {3: 128, 10: 256}[clip],
        "batching.stretch_seconds": 1,
        "optimization.learning_rate": 1e-3,
        "optimization.schedule": "constant",
        "optimization.keep": "last",
    }
    if model in ("cnn1d_smile", "mical"):
        wanted["model.net.mutual_information"] = "neural"
    if model in ("cnn1d_hmm", "mical"):
        wanted |= {"head": "hmm", "head.transitions": "fixed", "head.temperature": 1}
        wanted["head.onset_probability"], wanted["head.offset_probability"] = _TRANSITIONS[clip]
    # Without weight decay, AdamW is Adam.
    same = {"torch.optim.Adam": "torch.optim.AdamW", "neural_v1": "neural"}
    found = {key: same.get(x, x) if isinstance(x, str) else x for key, x in (IMPLIED | dict(method)).items()}
    # Each device takes a batch of its own.
    found["batching.batch_size"] = found.get("batching.batch_size", 0) * math.prod(
        x for key in ("trainer.devices", "trainer.num_nodes") if isinstance(x := found.get(key), int) and x > 0
    )
    return [
        f"{key} is {found.get(key)}, not {wanted.get(key)}"
        for key in found | wanted
        if not key.startswith(_FREE) and (found.get(key) or None) != (wanted.get(key) or None)
    ]


def _figures(comparison: Comparison) -> dict[str, tuple[float, float, float]]:
    dataset, protocol = comparison.runs[0].dataset, comparison.runs[0].config["protocol"]
    whole = (
        dataset.get("layout") == "chbmit" and dataset["n_seizures"] >= _SEIZURES and dataset["hours"] > _FEWEST_HOURS
    )
    return _PUBLISHED.get(protocol.get("clip"), {}) if whole else {}


def _faults(comparison: Comparison) -> dict[str, list[str]]:
    published, clip = _figures(comparison), comparison.runs[0].config["protocol"].get("clip")
    return {
        variant.label: departures(variant.runs[0].method, clip)
        + ["its folds are not of four patients"] * (variant.runs[0].method.get("protocol.group_size") != 4)
        + [f"{len(variant.subjects)} of {_CASES} cases were tested"] * (len(variant.subjects) != _CASES)
        for variant in comparison.variants
        if variant.runs[0].model in published
    }
