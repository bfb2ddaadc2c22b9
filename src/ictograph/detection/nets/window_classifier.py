"""Makes a net of any module that classifies one window."""

import torch
from torch import Tensor, nn

from ictograph.detection.nets.base import Net, whole_seconds


class WindowClassifier(Net):
    """Applies ``module`` to the ``window`` seconds that end with each second.

    It must map (batch, n_chans, window * sfreq) to one logit, or to two of which the second is the seizure's.
    The signal is first multiplied by ``scale``.
    """

    def __init__(self, module: nn.Module, window: int = 4, scale: float = 1.0) -> None:
        super().__init__()
        self.module, self.window, self.scale = module, whole_seconds("window", window), scale

    def classify(self, windows: Tensor) -> Tensor:
        """Call the module on (batch, n_chans, n_times)."""
        return self.module(windows)

    def encode(self, signal: Tensor) -> Tensor:
        windows = self.windows(signal if self.scale == 1 else signal * self.scale)
        outputs = self.classify(windows.flatten(0, 1).contiguous())
        if not isinstance(outputs, Tensor):
            raise ValueError(f"{type(self.module).__name__} gives a {type(outputs).__name__}, not a tensor")
        outputs = outputs.reshape(windows.shape[0] * windows.shape[1], -1)
        if outputs.shape[1] > 2:
            raise ValueError(
                f"{type(self.module).__name__} gives {outputs.shape[1]} values a window, not one or two. "
                "If it labels each step of the window, use model=sequence"
            )
        logits = outputs if outputs.shape[1] == 1 else torch.diff(outputs)
        return logits.view(windows.shape[:2])

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        return encoded
