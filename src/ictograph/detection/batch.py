"""What a net is fed, and the description of it from which a DataModule works."""

from typing import NamedTuple

import torch
from torch import Tensor

from ictograph.detection.tiling import Tiling


class NetInput(NamedTuple):
    """All that loading and augmentation know of a net."""

    sfreq: int
    window: int
    """In seconds."""
    context: int
    """The seconds of signal before the first one that gets a label."""
    tiling: Tiling | None = None
    """Set for a sequence net, whose labels span its window."""
    any_montage: bool = False
    microvolt: float = 1.0
    """The size of one microvolt in the signal."""


class Batch(NamedTuple):
    """Stretches of EEG, padded with zeros to one length and one number of channels."""

    signal: Tensor
    """(batch, channels, (context + seconds) * sfreq)."""
    features: Tensor | None
    """(batch, seconds, size), for a net that asks for some."""
    labels: Tensor
    """(batch, seconds): true in a seizure. An augmentation may make them shares of one."""
    lengths: Tensor
    """The second at which each stretch ends."""
    places: Tensor
    """Each stretch's (segment, start), for putting predictions back in order. Never shown to a net."""
    external: Tensor | None = None
    """Which stretches are background from a site without seizures, or simulated. None where there can be none."""
    scored: Tensor | None = None
    """(batch, seconds): which are seizure or background. By default all that are no padding."""
    leads: Tensor | None = None
    """The second at which each stretch begins, where it lies within a sequence net's window."""
    input: NetInput | None = None

    @property
    def mask(self) -> Tensor:
        """(batch, seconds): which count in a loss."""
        if self.scored is not None:
            return self.scored
        return torch.arange(self.labels.shape[1], device=self.labels.device) < self.lengths[:, None]

    def unpadded(self, values: Tensor) -> list[tuple[list[int], Tensor]]:
        """Cut (batch, seconds) into each stretch's place and its own seconds."""
        leads = [0] * len(values) if self.leads is None else self.leads.tolist()
        rows = zip(self.places.tolist(), values, leads, self.lengths.tolist(), strict=True)
        return [(place, row[lead:length].clone()) for place, row, lead, length in rows]
