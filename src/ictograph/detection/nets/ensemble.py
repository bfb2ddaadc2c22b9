"""Several trained nets of one architecture as one."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from ictograph.detection.features import Features
from ictograph.detection.nets.base import Net
from ictograph.detection.nets.window_classifier import WindowClassifier
from ictograph.preparation.settings import Preparation


class Ensemble(Net):
    """Gives the mean of its members' log-odds. :meth:`Detector.load` makes one of several checkpoints."""

    def __init__(self, members: Sequence[nn.Module]) -> None:
        super().__init__()
        self._nets = [member if isinstance(member, Net) else WindowClassifier(member) for member in members]
        self.members = nn.ModuleList(self._nets)
        first = self._nets[0]
        self.window, self.memory, self.tiling = first.window, first.memory, first.tiling
        self.any_montage = first.any_montage

    @property
    def context(self) -> int:
        return self._nets[0].context

    @property
    def extra_features(self) -> Features | None:
        return self._nets[0].extra_features

    def expect(self, preparation: Preparation) -> None:
        super().expect(preparation)
        for net in self._nets:
            net.expect(preparation)

    def encode(self, signal: Tensor) -> Tensor:
        return torch.stack([net.encode(signal) for net in self._nets], dim=2)

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        return self.decide_with_evidence(encoded, features)[0]

    def decide_with_evidence(self, encoded: Tensor, features: Tensor | None = None) -> tuple[Tensor, Tensor | None]:
        outputs = [net.decide_with_evidence(encoded[:, :, index], features) for index, net in enumerate(self._nets)]
        logits = torch.stack([logits for logits, _ in outputs]).mean(0)
        evidence = [evidence for _, evidence in outputs if evidence is not None]
        return logits, torch.stack(evidence).mean(0) if evidence else None
