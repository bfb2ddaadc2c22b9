"""A net, a head and a threshold, with everything needed to apply them to a new file."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import torch
from torch import nn

from ictograph.datasets import read_recording
from ictograph.detection.background import Background
from ictograph.detection.blueprints import Blueprint, blueprint_of, build
from ictograph.detection.checkpoint import FORMAT_VERSION, Checkpoints, locate_all, read_checkpoint, write_checkpoint
from ictograph.detection.detecting import detect_in
from ictograph.detection.ensembling import UnlikeMembers, joined
from ictograph.detection.events import Detection
from ictograph.detection.heads import Head
from ictograph.detection.modes import resting_parts
from ictograph.detection.nets import Net, WindowClassifier
from ictograph.detection.provenance import Provenance
from ictograph.detection.streaming import Stream
from ictograph.errors import InputError, warn
from ictograph.preparation.preparer import Preparation
from ictograph.recordings import Recording
from ictograph.scoring.rule import EVERY_RUN, EventRule


class Detector(nn.Module):
    """Finds seizures in scalp EEG. Get one from :meth:`load`; move it to a GPU with ``.to("cuda")``."""

    def __init__(
        self,
        net: Blueprint | nn.Module,
        head: Blueprint,
        preparation: Preparation | None = None,
        threshold: float = 0.5,
        trust: Collection[str] = (),
        rule: EventRule = EVERY_RUN,
        recipe: Mapping[str, Any] | None = None,
        background: Background | None = None,
    ) -> None:
        """Build an untrained detector. ``trust`` names the classes outside ictograph that the blueprints may use.

        A ``net`` that is a plain module must classify one window; see :class:`WindowClassifier`.
        A ``recipe`` has the ``sampler`` and ``augmentation`` keys that it is trained with.
        With a ``background``, each recording is judged against its own.
        """
        super().__init__()
        self.blueprints = {"net": blueprint_of(net) if isinstance(net, nn.Module) else dict(net), "head": dict(head)}
        self.recipe, self.trust = dict(recipe or {}), list(trust)
        self.preparation = preparation or Preparation()
        module = net if isinstance(net, nn.Module) else _built(net, trust, self.preparation)
        self.net: Net = module if isinstance(module, Net) else WindowClassifier(module)
        self.head: Head = _head(head, trust)
        try:
            self.net.expect(self.preparation)
        except ValueError as error:
            raise InputError(f"{type(self.net).__name__} cannot take this preprocessing: {error}.") from None
        if self.net.any_montage:
            self.preparation = replace(self.preparation, missing="adapt")
        self.threshold, self.rule, self.background = threshold, rule, background
        self.provenance: Provenance | None = None
        self._resting = resting_parts(self.net)

    def train(self, mode: bool = True) -> "Detector":
        """Parts of the net that were in eval mode, while others were not, stay in it."""
        if self.training:
            self._resting = resting_parts(self.net)
        elif mode:
            self._resting |= resting_parts(self.net)
        super().train(mode)
        for name, part in self.net.named_modules():
            if name in self._resting:
                part.training = False
        return self

    @property
    def threshold(self) -> float:
        """An event begins where a second's probability exceeds this. ``rule`` says the rest."""
        return self._threshold

    @threshold.setter
    def threshold(self, value: float) -> None:
        if not (isinstance(value, int | float | np.number) and 0 <= value <= 1):
            raise InputError(f"threshold must be a probability between 0 and 1, not {value!r}.")
        self._threshold = float(value)

    @classmethod
    def load(
        cls,
        checkpoint: Checkpoints,
        trust: Collection[str] = (),
        zero_fill: bool = False,
        module: nn.Module | None = None,
    ) -> "Detector":
        """Load ``"pretrained"``, a run folder or a checkpoint file. A list, or a pattern with ``*``, gives an ensemble.

        ``trust`` names plugged-in classes that may be built. ``zero_fill`` lets a fixed-montage net run without some
        of its channels. ``module`` takes the weights of a net that was trained as an object.
        """
        paths, trust = locate_all(checkpoint), [trust] if isinstance(trust, str) else list(trust)
        if module is not None:
            if paths[1:]:
                raise InputError("Nets that were trained as objects cannot be joined. Name their class in a config.")
            trust.append(blueprint_of(module)["_target_"])
        members = {path: read_checkpoint(path, trust) for path in paths}
        try:
            for member in members.values():
                member["state_dict"] = _own_weights(member["state_dict"])
            content = joined(members) if paths[1:] else members[paths[0]]
            preparation = Preparation(
                **content["preparation"],
                missing="zero" if zero_fill else "refuse",
                check_quality=content["check_quality"],
            )
            net, rule = content["net"] if module is None else module, EventRule(**content["events"])
            detector = cls(net, content["head"], preparation, content["threshold"], trust, rule, content["recipe"])
            detector.background = content["background"] and Background(**content["background"])
            detector.load_state_dict(content["state_dict"])
            detector.provenance = content["provenance"] and Provenance.from_plain(content["provenance"])
        except UnlikeMembers:
            raise
        except (AttributeError, KeyError, RuntimeError, TypeError, ValueError) as error:
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"{paths[0]}: does not describe a detector that can be built ({cause}).") from None
        return detector.eval()

    def describe(self) -> dict[str, Any]:
        """All that a checkpoint holds beside the weights, as plain values and tensors."""
        return {
            "format_version": FORMAT_VERSION,
            **self.blueprints,
            "preparation": self.preparation.settings(),
            "check_quality": self.preparation.check_quality,
            "background": self.background and asdict(self.background),
            "recipe": self.recipe,
            "threshold": self.threshold,
            "events": asdict(self.rule),
            "provenance": self.provenance and self.provenance.to_plain(),
        }

    def checksum(self) -> str:
        """Identify the net, the head and the preprocessing, with all their weights."""
        summary = hashlib.sha256(json.dumps([self.blueprints, self.preparation.settings()], default=str).encode())
        for value in self.state_dict().values():
            if isinstance(value, torch.Tensor):
                summary.update(value.cpu().contiguous().reshape(-1).view(torch.uint8).numpy().data)
        return summary.hexdigest()

    def save(self, path: str | Path) -> None:
        """Write a checkpoint that :meth:`load` reads."""
        write_checkpoint(Path(path), self.describe() | {"state_dict": self.state_dict()})

    def replace_head(self, head: Mapping[str, Any], trust: Collection[str] = ()) -> None:
        """Take another head, not yet fitted; see :func:`ictograph.detection.training.calibration.swap_head`."""
        self.head, self.blueprints["head"] = _head(head, trust), dict(head)

    def add_channels(self, labels: Sequence[str]) -> None:
        """Judge these channels of a file too, although their labels name no electrode. No checkpoint keeps them."""
        if not self.net.any_montage:
            raise InputError(f"{type(self.net).__name__} takes a fixed montage, so no channel can be added.")
        self.preparation = replace(self.preparation, added=(*self.preparation.added, *map(str, labels)))

    def detect(self, source: str | Path | mne.io.BaseRaw | Recording) -> Detection:
        """Judge every whole second of a file, an MNE ``Raw`` or a recording, reading it piece by piece."""
        if isinstance(source, str | Path):
            source = read_recording(source, marks=False)
        recording = Recording.from_raw(source) if isinstance(source, mne.io.BaseRaw) else source
        if not isinstance(recording, Recording):
            raise InputError(f"Cannot detect in a {type(source).__name__}. Give a path or an MNE Raw, or use stream().")
        self.eval()
        parts = self.net, self.head, self.preparation, self.background, self.threshold, self.rule
        detection = detect_in(recording, *parts)
        for note in detection.warnings:
            warn(f"{recording}: {note}")
        return detection

    def stream(self, ch_names: Sequence[str], sfreq: float, lag: float = 5, line_freq: float | None = None) -> Stream:
        """Start live detection, in which the head waits ``lag`` whole seconds. Unless told, it removes 50 and 60 Hz."""
        self.eval()
        return Stream(
            self.net,
            self.head,
            self.preparation,
            ch_names,
            sfreq,
            lag,
            line_freq,
            self.threshold,
            self.rule,
            self.background,
        )


def _own_weights(state: Mapping[str, Any]) -> Mapping[str, Any]:
    """``last.ckpt`` is Lightning's, where the detector is one part of the module and the loss may be another."""
    return {key.removeprefix("detector."): x for key, x in state.items() if key.startswith("detector.")} or state


def _built(blueprint: Blueprint, trust: Collection[str], preparation: Preparation | None = None) -> nn.Module:
    try:
        module = build(blueprint, trust, preparation)
    except (AssertionError, AttributeError, ImportError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"Cannot build {blueprint.get('_target_')}: {str(error).rstrip('.')}.") from None
    if not isinstance(module, nn.Module):
        raise InputError(f"A net or a head needs a _target_ that names its class, and {dict(blueprint)} has none.")
    return module


def _head(blueprint: Blueprint, trust: Collection[str]) -> Head:
    if not isinstance(head := _built(blueprint, trust), Head):
        raise InputError(f"{blueprint['_target_']} is not an ictograph Head.")
    return head
