"""``train`` and ``evaluate`` as functions. They compose the commands' configs, and so give the commands' numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import lightning
from torch import nn

from ictograph.detection import Detector
from ictograph.detection.nets import SequenceClassifier, WindowClassifier
from ictograph.roles import Role, keys_with
from ictograph.runs.config.components import optimization_of
from ictograph.runs.config.failures import FolderTaken
from ictograph.runs.config.request import Request, from_call
from ictograph.runs.data import Data
from ictograph.runs.detector import make_untrained
from ictograph.runs.evaluation import run_evaluation
from ictograph.runs.result import Run
from ictograph.runs.training import run_training

_UNSET: Any = ...


def train(
    data: Data | None = None,
    model: str | nn.Module | None = None,
    *,
    fold: int | None = _UNSET,
    max_epochs: int | None = None,
    output: str | PathLike[str] | None = None,
    overrides: Sequence[str] = (),
    **keys: Any,
) -> Run:
    """Train a detector and score it on patients that it has not seen, as ``ictograph train`` does.

    ``data`` is a folder, a :class:`Dataset`, or ``{person: raw or [raws]}`` with seizures as annotations; by default a
    simulated cohort. ``model`` is a name, a net, or a module that classifies a window. A copy of it is trained.
    ``keys`` are the command's other keys: text chooses from a group (``head="graph_cut"``), and a dict sets values
    (``optimization={"learning_rate": 3e-4}``). ``sampler``, ``augmentation``, ``loss``, ``callbacks`` and ``logger``
    also take objects, and ``optimizer``, ``scheduler`` and ``module`` take classes or partials.
    ``overrides`` are words of the command line.
    Without an ``output``, the run gets a folder under ``outputs/train``.
    """
    keys |= {} if fold is _UNSET else {"fold": fold}
    keys |= {} if max_epochs is None else {"trainer.max_epochs": max_epochs}
    request = _request("train", data, output, overrides, keys | _model(model))
    name = "{model[name]}-fold{fold}-seed{seed}".format(**request.settings)
    return _in_a_free_folder(run_training, request, name)


def evaluate(
    checkpoint: str | PathLike[str] | Run | Sequence[str | PathLike[str] | Run] = "pretrained",
    data: Data | None = None,
    *,
    output: str | PathLike[str] | None = None,
    module: nn.Module | None = None,
    overrides: Sequence[str] = (),
    **keys: Any,
) -> Run:
    """Score a checkpoint or a run, as ``ictograph evaluate`` does: on ``data``, or else on the run's test patients.

    A list is an ensemble. With ``predictions=``, another tool's files are scored in place of any checkpoint.
    ``module`` is as for :meth:`Detector.load`, and the other arguments as for :func:`train`.
    """
    if keys.get("predictions") is not None:
        request = _request("evaluate", data, output, overrides, keys)
        return _in_a_free_folder(run_evaluation, request, Path(keys["predictions"]).name)
    if not isinstance(checkpoint, str | PathLike | Run):
        keys.setdefault("trust", sorted({name for x in checkpoint if isinstance(x, Run) for name in x.trust}))
        keys["checkpoint"] = [x.folder if isinstance(x, Run) else x for x in checkpoint]
        return _in_a_free_folder(run_evaluation, _request("evaluate", data, output, overrides, keys), "ensemble")
    if isinstance(checkpoint, Run):
        keys.setdefault("trust", list(checkpoint.trust))
        module, checkpoint = checkpoint.module if module is None else module, checkpoint.folder
    keys |= {"checkpoint": checkpoint} | ({} if module is None else {"model.net": module})
    request = _request("evaluate", data, output, overrides, keys)
    return _in_a_free_folder(run_evaluation, request, Path(checkpoint).stem)


def make_detector(model: str | nn.Module | None = None, *, overrides: Sequence[str] = (), **keys: Any) -> Detector:
    """The untrained detector that :func:`train` would begin with, for a training loop of your own."""
    request = _request("train", None, None, overrides, keys | _model(model))
    detector = make_untrained(request).detector
    optimization_of(request).freeze_parts(detector.net)
    return detector


def _in_a_free_folder(work: Callable[[Request], Run], request: Request, name: str) -> Run:
    """A notebook's cell is edited and run again, so without an ``output`` each new run gets the next folder."""
    if request.names("output"):
        return work(request)
    attempt = 1
    while True:
        folder = request.output / (name + f"-{attempt}" * (attempt > 1))
        try:
            return work(replace(request, settings=request.settings | {"output": str(folder)}))
        except FolderTaken:
            attempt += 1


def _model(model: str | nn.Module | None) -> dict[str, Any]:
    if isinstance(model, nn.Module):
        # cnn1d is the model that brings no head or settings of its own.
        name = type(model.module if type(model) in (SequenceClassifier, WindowClassifier) else model).__name__
        return {"model": "cnn1d", "model.name": name, "model.net": model}
    return {} if model is None else {"model": model}


def _request(command: str, data: Data | None, output: Any, overrides: Sequence[str], keys: dict[str, Any]) -> Request:
    if isinstance(keys.get("callbacks"), lightning.Callback):
        keys["callbacks"] = [keys["callbacks"]]
    objects = {key: keys.pop(key) for key in keys_with(Role.OBJECT) if _is_object(keys.get(key))}
    if isinstance(data, str | PathLike):
        keys["data.root"] = data
    elif data is not None:
        objects["data"] = data
    if isinstance(keys.get("init"), Run):
        keys["init"] = keys["init"].folder
    is_named = output is not None or any(word.startswith("output=") for word in overrides)
    keys |= {"output": output} if output is not None else {} if is_named else {"output": Path("outputs", command)}
    request = from_call(command, keys, overrides, objects)
    return request if is_named else replace(request, given=request.given - {"output"})


def _is_object(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_is_object, value))
    return not isinstance(value, str | Mapping | None)
