"""Makes a net of any module that labels every step of a window."""

from torch import Tensor, nn

from ictograph.detection.nets.base import Net, whole_seconds
from ictograph.detection.tiling import Tiling


class SequenceClassifier(Net):
    """Applies ``module`` to overlapping windows, ``stride`` seconds apart, and keeps the middle of each.

    It must map (batch, n_chans, window * sfreq) to (batch, steps) logits, with a whole number of steps a second.
    (batch, 1, steps) will do, and so will (batch, 2, steps) of which the second row is the seizure's.
    A second's logit is the mean of its steps'.

    Of a ``causal`` module, which never looks ahead, the end of each window is kept, so that a stream lags less.
    The default stride is half a window, or a tenth if it is causal.
    """

    def __init__(self, module: nn.Module, window: int = 60, stride: int | None = None, causal: bool = False) -> None:
        super().__init__()
        self.module, self.window, self.causal = module, whole_seconds("window", window), causal
        stride = max(self.window // (10 if causal else 2), 1) if stride is None else whole_seconds("stride", stride)
        if stride > self.window:
            raise ValueError(f"a stride of {stride} s would leave gaps between windows of {self.window} s")
        self.tiling = Tiling(self.window, stride, ahead=0 if causal else (self.window - stride) // 2)

    @property
    def context(self) -> int:
        return 0

    def encode(self, signal: Tensor) -> Tensor:
        """Map (batch, n_chans, window * sfreq) to (batch, window) logits."""
        outputs, name = self.module(signal), type(self.module).__name__
        if not isinstance(outputs, Tensor):
            raise ValueError(f"{name} gives a {type(outputs).__name__}, not a tensor")
        shape = tuple(outputs.shape[1:])
        if outputs.ndim == 3 and outputs.shape[1] <= 2:
            outputs = outputs[:, 0] if outputs.shape[1] == 1 else outputs[:, 1] - outputs[:, 0]
        elif outputs.ndim == 3 and outputs.shape[2] == 1:
            outputs = outputs[..., 0]
        if outputs.ndim != 2 or outputs.shape[1] % self.window:
            raise ValueError(
                f"{name} gives {shape} values for {self.window} s, not a whole number of steps a second. "
                "If it classifies the window as a whole, use model=window"
            )
        return outputs.unflatten(1, (self.window, -1)).mean(-1)

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        return encoded
