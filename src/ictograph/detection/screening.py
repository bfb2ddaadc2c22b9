"""A net's verdict on some seconds, and taking out of it the channels that could not be judged."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from ictograph.detection.batch import NetInput

_FEWEST_USABLE = 1 / 3  # of the channels, without which a second is not judged


class Judged(NamedTuple):
    """Log-odds of a seizure. NaN is a second, or a channel's second, that was not judged."""

    logits: np.ndarray
    """(seconds,)."""
    evidence: np.ndarray | None = None
    """(seconds, channels), if the net can tell."""

    @classmethod
    def of(cls, logits: Tensor, evidence: Tensor | None = None) -> "Judged":
        """From a net's output for a batch of one."""
        return cls(logits[0].float().cpu().numpy(), None if evidence is None else evidence[0].float().cpu().numpy())

    @classmethod
    def placed(cls, parts: Sequence[tuple[int, "Judged"]], n_seconds: int) -> "Judged":
        """Each part from its own second on, with NaN between them."""
        seconds = np.concatenate([start + np.arange(len(part.logits)) for start, part in parts])

        def spread(values: np.ndarray) -> np.ndarray:
            whole = np.full((n_seconds, *values.shape[1:]), np.nan, np.float32)
            whole[seconds] = values
            return whole

        logits, evidence = cls.joined([part for _, part in parts])
        return cls(spread(logits), None if evidence is None else spread(evidence))

    @classmethod
    def joined(cls, parts: Sequence["Judged"]) -> "Judged":
        """One after another."""
        evidence = [part.evidence for part in parts if part.evidence is not None]
        return cls(np.concatenate([part.logits for part in parts]), np.concatenate(evidence) if evidence else None)

    @property
    def by_channel(self) -> np.ndarray:
        """The evidence, or else the logits as one channel."""
        return self.logits[:, None] if self.evidence is None else self.evidence

    def part(self, start: int, stop: int | None) -> "Judged":
        return self.where(slice(start, stop))

    def where(self, seconds: np.ndarray | slice) -> "Judged":
        return Judged(self.logits[seconds], None if self.evidence is None else self.evidence[seconds])

    def with_evidence(self, evidence: np.ndarray) -> "Judged":
        """Each logit falls as far as the sum of its channels' odds does."""
        with np.errstate(invalid="ignore", divide="ignore"):
            logits = self.logits + (_pooled(evidence) - _pooled(self.by_channel))
        return Judged(logits, None if self.evidence is None else evidence)


def screened(judged: Judged, signal: np.ndarray, wanted: NetInput, n_built: int) -> Judged:
    """Leave out each channel whose window holds a second of zeros, as the quality check makes of a faulty one.

    ``signal`` is (channels, samples), and ends with the seconds that were judged. The file gives ``n_built`` channels.
    """
    is_blank = np.logical_not(signal.reshape(len(signal), -1, wanted.sfreq).any(axis=2))
    if not is_blank.any():
        return judged
    reach = 1 if wanted.tiling else wanted.window
    is_usable = (sliding_window_view(is_blank, reach, axis=1).sum(axis=2) == 0).T[-len(judged.logits) :]
    is_judged = is_usable.sum(axis=1) >= _FEWEST_USABLE * n_built
    if judged.evidence is not None:
        judged = judged.with_evidence(np.where(is_usable & is_judged[:, None], judged.evidence, np.nan))
    return judged._replace(logits=np.where(is_judged, judged.logits, np.nan))


def _pooled(evidence: np.ndarray) -> np.ndarray:
    """The log of the sum of each second's odds."""
    top = np.fmax.reduce(evidence, axis=1)
    return top + np.log(np.nansum(np.exp(evidence - top[:, None]), axis=1))
