"""Every shipped net and head on a device, compared with the CPU."""

import tempfile
import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import lightning
import numpy as np
import torch
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.utilities import move_data_to_device
from torch import Tensor, nn
from torch.utils.data import DataLoader

from ictograph.connectivity.mutual_information import Estimator, pairwise_mutual_information
from ictograph.detection import Detector
from ictograph.detection.batch import Batch
from ictograph.detection.data.recipe import make_transforms
from ictograph.detection.training.module import DetectorModule
from ictograph.errors import InputError
from ictograph.preparation.settings import Preparation
from ictograph.runs.config.composing import defaults, options
from ictograph.runs.doctor.finding import Finding
from ictograph.runs.launching.trainer import own_process_state
from ictograph.simulation.patterns import simulate_discharge, simulate_waking

_AUTOCAST = {"32-true": None, "bf16-mixed": torch.bfloat16, "16-mixed": torch.float16}
_STRETCHES, _SECONDS = 4, 3
_MOST_LOGIT_ERROR = 1e-3
# Of the angle between two gradients. Even in 32-true a GPU may train in TF32.
_LEAST_COSINE, _LEAST_MIXED_COSINE = 0.99, 0.9
_MOST_NATS = 0.02


@dataclass(frozen=True)
class Target:
    """A device, and the precision that it trains in."""

    device: torch.device
    precision: str

    @classmethod
    def choose(cls, device: str = "auto", precision: str = "auto") -> "Target":
        """By default the best device there is, in the precision that ``trainer=gpu`` or ``trainer=cpu`` gives it."""
        has_mps = torch.backends.mps.is_available()
        if device == "auto":
            device = "cuda" if torch.cuda.is_available() else "mps" if has_mps else "cpu"
        gpus = ["cuda", *(f"cuda:{index}" for index in range(torch.cuda.device_count()))]
        if device not in (known := ["cpu", *gpus * torch.cuda.is_available(), *["mps"] * has_mps]):
            raise InputError(f"PyTorch {torch.__version__} sees no device={device} here, only {', '.join(known)}.")
        if precision == "auto":
            precision = defaults("train", trainer="cpu" if device == "cpu" else "gpu")["trainer"]["precision"]
        if precision not in (offered := [x for x in _AUTOCAST if (device, x) != ("cpu", "16-mixed")]):
            raise InputError(f"precision={precision} cannot be checked on {device}. Choose from: {', '.join(offered)}.")
        return cls(torch.device(device), precision)


def detector_choices() -> list[str]:
    """Every model of our own with its head, and every head that no model brings."""
    configs = {model: defaults("train", model=model) for model in options("model")}
    # The others only wrap a module of the user's or of braindecode's.
    models = [model for model, config in configs.items() if not {"module", "name"} & config["model"]["net"].keys()]
    brought = [configs[model]["head"] for model in models]
    heads = [head for head in options("head") if defaults("train", model="cnn1d", head=head)["head"] not in brought]
    return [*(f"model={model}" for model in models), *(f"head={head}" for head in heads)]


def check_detector(choice: str, target: Target) -> Finding:
    """Score a batch, take its gradient and train a step. ``choice`` is ``model=NAME`` or ``head=NAME``."""

    def compare() -> Finding:
        detector, batch = _untrained(choice)
        on_cpu = Target(torch.device("cpu"), "32-true")
        with torch.no_grad():
            logits = detector.net(batch.signal, batch.features)
            expected = torch.cat([logits, detector.head(logits)])
        error = float((_scores(detector, batch, target) - expected).abs().max())
        exact, found = (_gradient(detector, batch, where) for where in (on_cpu, target))
        cosine = float(nn.functional.cosine_similarity(exact, found, dim=0, eps=1e-30))
        detail = f"logits within {error:.0e}, gradient's cosine {cosine:.3f}"
        if not error <= _MOST_LOGIT_ERROR:
            return Finding(choice, "FAILED", f"{detail}: its scores are not the CPU's.")
        advice = " Try precision=32-true." * (target.precision != "32-true")
        if not cosine >= (_LEAST_COSINE if target.precision == "32-true" else _LEAST_MIXED_COSINE):
            return Finding(choice, "FAILED", f"{detail}: it would not learn what it learns on the CPU.{advice}")
        if not _trains(detector, batch, target):
            return Finding(choice, "FAILED", f"{detail}, but training gives no new and finite weights.{advice}")
        return Finding(choice, "ok", detail)

    return _caught(choice, compare)


def check_features(estimator: Estimator, target: Target) -> Finding:
    """The mutual information, which ``train`` computes on its device."""
    name = f"mutual information, {estimator}"

    def compare() -> Finding:
        signal = simulate_waking(np.random.default_rng(0), 4, 6 * Preparation.sfreq, Preparation.sfreq)
        signal[1] += signal[0]
        exact, found = (
            pairwise_mutual_information(signal, Preparation.sfreq, estimator=estimator, device=x)
            for x in ("cpu", target.device)
        )
        error = float(np.abs(found - exact).max())
        return Finding(name, "ok" if error <= _MOST_NATS else "FAILED", f"within {error:.0e} nats")

    return _caught(name, compare)


def _caught(name: str, check: Callable[[], Finding]) -> Finding:
    """Whatever a device cannot do is a finding, and the other checks go on."""
    try:
        with own_process_state(), warnings.catch_warnings(action="ignore"):
            return check()
    except Exception as error:
        return Finding(name, "FAILED", f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}")


def _untrained(choice: str) -> tuple[Detector, Batch]:
    group, _, option = choice.partition("=")
    settings = defaults("train", **{"model": "cnn1d", group: option})
    torch.manual_seed(0)
    preparation, recipe = Preparation(**settings["preprocessing"]), {"augmentation": settings["augmentation"]}
    detector = Detector(settings["model"]["net"], settings["head"], preparation, recipe=recipe)
    net, rng, n_chans = detector.net, np.random.default_rng(0), len(preparation.channels)
    seconds = net.window if net.tiling else _SECONDS
    shape = n_chans, (net.context + seconds) * net.sfreq
    signal = np.stack([simulate_waking(rng, *shape, net.sfreq) for _ in range(_STRETCHES)])
    for stretch in signal[::2]:
        stretch += 80 * simulate_discharge(rng, *shape, net.sfreq)
    batch = Batch(
        torch.from_numpy(signal).float(),
        torch.rand(_STRETCHES, seconds, net.extra_features.size(n_chans)) if net.extra_features else None,
        (torch.arange(_STRETCHES) % 2 == 0)[:, None].repeat(1, seconds),
        torch.full((_STRETCHES,), seconds),
        torch.zeros(_STRETCHES, 2, dtype=torch.long),
        external=torch.arange(_STRETCHES) == 1,
        input=net.net_input,
    )
    # Fresh batch norms let almost nothing through, and any two devices would agree on that.
    for part in detector.eval().modules():
        if getattr(part, "track_running_stats", False):
            vars(part.train())["momentum"] = None
    with torch.no_grad():
        detector.net(batch.signal, batch.features)
    return detector.eval(), batch


def _scores(detector: Detector, batch: Batch, target: Target) -> Tensor:
    """The net's logits as ``evaluate`` gets them, and below them the head's."""
    module = DetectorModule(deepcopy(detector)).eval()
    with tempfile.TemporaryDirectory() as scratch:
        rows: Any = _trainer(target, scratch).predict(module, _repeated(batch, 1))
    logits = torch.stack([row for _, row in rows[0]])
    with torch.no_grad():
        return torch.cat([logits, module.detector.head.to(target.device)(logits.to(target.device)).cpu()])


def _gradient(detector: Detector, batch: Batch, target: Target) -> Tensor:
    """Without dropout and augmentation, whose random numbers differ between devices."""
    detector, dtype = deepcopy(detector).to(target.device), _AUTOCAST[target.precision]
    for part in detector.modules():
        if isinstance(part, nn.RNNBase):
            part.train()  # or cuDNN has no backward pass
    batch = move_data_to_device(batch, target.device)
    with torch.autocast(target.device.type, dtype, enabled=dtype is not None):
        logits = detector.net(batch.signal, batch.features).float()
        outputs = torch.stack([logits, detector.head(logits, batch.lengths)])
        nn.functional.binary_cross_entropy_with_logits(outputs, batch.labels.expand_as(outputs).float()).backward()
    return torch.cat([x.grad.cpu().flatten() for x in detector.parameters() if x.grad is not None])


def _trains(detector: Detector, batch: Batch, target: Target) -> bool:
    module = DetectorModule(deepcopy(detector))
    batch = move_data_to_device(batch, target.device)
    for transform in make_transforms(detector.recipe["augmentation"]):
        batch = transform(batch)
    # float16's scaler passes over its first steps while it finds its range.
    steps = 16 if target.precision == "16-mixed" else 1
    with tempfile.TemporaryDirectory() as scratch:
        _trainer(target, scratch).fit(module, _repeated(batch, steps))
    before, after = (
        nn.utils.parameters_to_vector(x.contiguous() for x in y.cpu().parameters()) for y in (detector, module)
    )
    return bool(after.isfinite().all()) and not before.equal(after)


def _repeated(batch: Batch, times: int) -> DataLoader[Batch]:
    batches: Any = [batch] * times
    return DataLoader(batches, batch_size=None)


def _trainer(target: Target, folder: str) -> lightning.Trainer:
    device = target.device
    quiet: dict[str, Any] = dict.fromkeys(
        ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False
    )
    chosen: dict[str, Any] = {
        "accelerator": device.type,
        "devices": 1 if device.index is None else [device.index],
        "precision": target.precision,
    }
    return lightning.Trainer(
        **chosen, **quiet, default_root_dir=folder, deterministic="warn", max_epochs=1, plugins=[LightningEnvironment()]
    )
