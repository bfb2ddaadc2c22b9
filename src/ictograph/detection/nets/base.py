"""The contract that every net keeps."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn

from ictograph.connectivity.mutual_information import Estimator
from ictograph.detection.batch import Batch, NetInput
from ictograph.detection.features import Features, MutualInformation
from ictograph.detection.tiling import Tiling
from ictograph.preparation.settings import Preparation


class Net(nn.Module):
    """Judges each second from that second and the ``context`` before it, never from the future.

    The work is split in two so that a stream encodes every window once: :meth:`encode` describes each window on its
    own, and :meth:`decide` reads the latest description together with ``memory`` earlier ones.
    For a net that looks ahead, see :class:`SequenceClassifier`.
    """

    window = 4
    """Seconds of signal behind one encoding."""
    memory = 0
    """Earlier encodings behind one logit."""
    any_montage = False
    """Whether it takes any number of channels in any order, and leaves out those that are zero."""
    required_sfreq: int | None = None
    """The only rate at which it works, if there is one."""
    needs_microvolts = False
    """Whether it refuses a scaled or normalised signal."""
    mutual_information: Estimator | None = None
    """Short for :attr:`extra_features` of that estimator."""
    tiling: Tiling | None = None
    """Set by a sequence net."""
    transforms: Sequence[Callable[[Batch], Batch]] = ()
    """Augmentation that it asks for, beside a run's own."""

    sfreq = Preparation.sfreq
    """The rate of its input, which :meth:`expect` sets."""
    microvolt = 1.0
    """The size of one microvolt in its input, likewise."""

    @property
    def context(self) -> int:
        """Seconds of signal needed before the first second to be judged."""
        return self.window - 1 + self.memory

    @property
    def extra_features(self) -> Features | None:
        """What :meth:`decide` needs beside the encodings."""
        return MutualInformation(self.mutual_information) if self.mutual_information else None

    @property
    def net_input(self) -> NetInput:
        """What a DataModule must load for it."""
        return NetInput(self.sfreq, self.window, self.context, self.tiling, self.any_montage, self.microvolt)

    def expect(self, preparation: Preparation) -> None:
        """Learn what the signal will be, or raise a ValueError if that cannot work."""
        if self.required_sfreq not in (None, preparation.sfreq):
            raise ValueError(f"it works only at preprocessing.sfreq={self.required_sfreq}, not {preparation.sfreq}")
        if self.needs_microvolts and (preparation.normalize, preparation.scale) != ("none", 1):
            raise ValueError("it reads microvolts, so it needs preprocessing.normalize=none and preprocessing.scale=1")
        self.sfreq, self.microvolt = preparation.sfreq, preparation.microvolt

    def forward(self, signal: Tensor, features: Tensor | None = None) -> Tensor:
        """Map (batch, n_chans, (context + n_seconds) * sfreq) to (batch, n_seconds) logits."""
        return self.decide(self.encode(signal), features)

    def encode(self, signal: Tensor) -> Tensor:
        """Map (batch, n_chans, n_times) to (batch, n_windows, ...), windows stepping by one second."""
        raise NotImplementedError

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        """Map (batch, memory + n_seconds, ...) and any (batch, n_seconds, size) to (batch, n_seconds) logits."""
        raise NotImplementedError

    def decide_with_evidence(self, encoded: Tensor, features: Tensor | None = None) -> tuple[Tensor, Tensor | None]:
        """As :meth:`decide`, with (batch, n_seconds, n_chans) logits if the net can tell where a seizure shows."""
        return self.decide(encoded, features), None

    def training_loss(self, batch: Batch, criterion: Callable[..., Tensor]) -> Tensor:
        """What training minimises. Override it to bring a loss of your own.

        ``criterion(logits)`` is the run's ``loss`` over the scored seconds, with its class weights and its head's term.
        """
        logits, members = self.training_logits(batch.signal, batch.features)
        if (attention := self.attention_to_calm()) is None or batch.external is None:
            return criterion(logits, members)
        return criterion(logits, members, [torch.where(batch.external, other, own) for own, other in attention])

    def training_logits(self, signal: Tensor, features: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """The logits, and (members, batch, n_seconds) for the loss: an ensemble's members must each stand alone."""
        logits = self(signal, features)
        return logits, logits[None]

    def attention_to_calm(self) -> Sequence[tuple[float, float]] | None:
        """For each member, the relative weights in its loss of patients' and of external background, if unequal."""
        return None

    def windows(self, signal: Tensor) -> Tensor:
        """View (batch, n_chans, n_times) as (batch, n_windows, n_chans, samples of a window)."""
        return signal.unfold(-1, self.window * self.sfreq, self.sfreq).transpose(1, 2)


def whole_seconds(name: str, value: object) -> int:
    """Check a net's argument."""
    if not (isinstance(value, int | float) and value >= 1 and value == int(value)):
        raise ValueError(f"{name} must be a whole number of seconds, 1 or more, not {value!r}")
    return int(value)
