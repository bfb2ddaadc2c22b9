"""ictonet: a detector for the next patient and the next hospital."""

from collections.abc import Callable, Sequence

import scipy.signal
import torch
from torch import Tensor, nn

from ictograph.detection.augmentation import Equipment, FrequencyResponse, Gain, KeepChannels
from ictograph.detection.batch import Batch
from ictograph.detection.nets.base import Net
from ictograph.detection.nets.descriptors import RATE, WINDOW, Descriptors
from ictograph.errors import warn

_SFREQ = 2 * RATE
_WIDTH = 32
_FLAT = 0.02  # microvolts between samples, on average
_FAINT_POWER, _FAINTEST = 4, 1.0  # the odds fall with this power of the amplitude, down to this many microvolts
_ABSENT = -30.0  # the evidence of a flat channel
_DOUBT = 0.5  # the share of the sceptics' log-odds against a seizure that is taken from the verdict
_EXTERNAL = 0.2  # the weight of external background, against the patients', for the members that have no veto


class IctoNet(Net):
    """An ensemble of small nets, each of which gives every channel its own log-odds of showing a seizure.

    All channels share the weights, and a member's verdict is the log of their mean odds. So their order and number do
    not matter, a focal seizure is not averaged away, and the per-channel evidence is what the verdict is made of.
    Some members read fixed :class:`Descriptors`, others learn from the waveform.

    ``sceptics`` are veto members, which learn only to tell seizures from external background. They can tell that by
    the site too, so they may lower the verdict but never raise it.
    """

    any_montage = True
    required_sfreq = _SFREQ
    needs_microvolts = True
    lowpass: Tensor

    def __init__(
        self,
        descriptors: Sequence[str] = ("spectrum", "shape", "coupling"),
        descriptor_members: int = 4,
        waveform_members: int | None = 1,
        augmentation: bool | None = True,
        equipment: bool = False,
        faint: float | None = None,
        running_scale: bool = False,
        sceptics: int = 0,
    ) -> None:
        """A channel under ``faint`` microvolts counts the less, the smaller it is.

        With ``running_scale``, training too standardises the descriptors by all batches so far, not by the one at hand.
        ``augmentation`` and ``equipment`` ask for transforms. Configs leave those to the ``augmentation`` group.
        """
        super().__init__()
        waveform_members = int(not descriptor_members) if waveform_members is None else waveform_members
        if min(descriptor_members, waveform_members, sceptics) < 0 or descriptor_members + waveform_members < 1:
            raise ValueError("there must be at least one member")
        if faint is not None and not faint > 0:
            raise ValueError("faint must be a positive number of microvolts, or null")
        self.faint, self._has_warned = faint, False
        if augmentation:
            self.transforms = [KeepChannels(), FrequencyResponse(), Gain(flip=True), *[Equipment()] * bool(equipment)]
        # Above about 45 Hz, recordings differ more by amplifier and mains than by seizure.
        taps = scipy.signal.firwin(_SFREQ * self.window - 2 * WINDOW + 1, 45, fs=_SFREQ)
        self.register_buffer("lowpass", torch.tensor(taps, dtype=torch.float32), persistent=False)
        self.descriptors = Descriptors(descriptors)
        self.standardise = nn.BatchNorm1d(self.descriptors.size, momentum=None if running_scale else 0.1, affine=False)
        self.describers = nn.ModuleList(_describer(self.descriptors.size) for _ in range(descriptor_members))
        self.watchers = nn.ModuleList(_WaveformMember() for _ in range(waveform_members))
        self.sceptics = nn.ModuleList(_describer(self.descriptors.size) for _ in range(sceptics))
        # Each of the two kinds gets an equal say, however many members it has.
        counts = [count for count in (descriptor_members, waveform_members) if count]
        self._shares = [1 / (count * len(counts)) for count in counts for _ in range(count)]

    def encode(self, signal: Tensor) -> Tensor:
        """Return (batch, n_windows, n_chans, members) log-odds."""
        with torch.autocast(signal.device.type, enabled=False):
            signal = self._decimate(signal.float())
            steps = signal.unflatten(-1, (-1, 32)).diff().abs().mean(-1)
            present = steps.unfold(-1, WINDOW // 32, RATE // 32).mean(-1).transpose(1, 2) > _FLAT
            if self.describers or self.sceptics or self.faint:
                described, amplitude = self.descriptors.with_amplitude(signal, present)
        if self.describers or self.sceptics:
            # The limit keeps an artefact unlike anything in training from being extrapolated.
            described = self._standardise(described.flatten(0, 2)).clamp(-5, 5).view_as(described)
        verdicts = [member(described) for member in self.describers] + [member(signal) for member in self.watchers]
        verdicts += [member(described) for member in self.sceptics]
        evidence = torch.cat(verdicts, -1).float()
        if self.faint:
            # The descriptors ignore size, so they would find a seizure's pattern in a trace of pulse or muscle.
            evidence = evidence - _FAINT_POWER * (self.faint / amplitude[..., None].clamp(min=_FAINTEST)).log().relu()
        return evidence.where(present[..., None], _ABSENT)

    def decide(self, encoded: Tensor, features: Tensor | None = None) -> Tensor:
        members = _pool(encoded)
        return self._together(members) - self._doubt(members)

    def decide_with_evidence(self, encoded: Tensor, features: Tensor | None = None) -> tuple[Tensor, Tensor]:
        members = _pool(encoded)
        doubt = self._doubt(members)
        return self._together(members) - doubt, self._together(encoded) - doubt[..., None]

    def training_loss(self, batch: Batch, criterion: Callable[..., Tensor]) -> Tensor:
        if self.sceptics and batch.external is None and not self._has_warned:
            self._has_warned = True
            warn(
                "There is no external background, so ictonet's veto members learn from the patients' own. "
                "For some, use augmentation=ictonet, or add a seizure-free dataset with extra_data=."
            )
        return super().training_loss(batch, criterion)

    def training_logits(self, signal: Tensor, features: Tensor | None = None) -> tuple[Tensor, Tensor]:
        members = _pool(self.encode(signal))
        return self._together(members), members.movedim(-1, 0)

    def attention_to_calm(self) -> Sequence[tuple[float, float]] | None:
        return [(1.0, _EXTERNAL)] * len(self._shares) + [(0.0, 1.0)] * len(self.sceptics) if self.sceptics else None

    def _standardise(self, described: Tensor) -> Tensor:
        norm, standardised = self.standardise, self.standardise(described)
        if norm.training and norm.momentum is None:
            # A batch holds two dozen stretches, whose own mean would blur the very levels that tell seizures.
            return nn.functional.batch_norm(described, norm.running_mean, norm.running_var)
        return standardised

    def _together(self, members: Tensor) -> Tensor:
        return (members[..., : len(self._shares)] * members.new_tensor(self._shares)).sum(-1)

    def _doubt(self, members: Tensor) -> Tensor:
        return _DOUBT * (-members[..., len(self._shares) :].sum(-1) / max(len(self.sceptics), 1)).relu()

    def _decimate(self, signal: Tensor) -> Tensor:
        """Low-pass and halve the rate, without padding."""
        kernels = self.lowpass.expand(signal.shape[1], 1, 1, -1)
        rows = signal[:, :, None].contiguous(memory_format=torch.channels_last)
        return nn.functional.conv2d(rows, kernels, stride=(1, 2), groups=len(kernels))[:, :, 0].contiguous()


def _pool(encoded: Tensor) -> Tensor:
    """The log of the mean odds of the channels that are present."""
    return encoded.logsumexp(2) - (encoded != _ABSENT).sum(2).clamp(min=1).log()


def _describer(n_descriptors: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(n_descriptors, _WIDTH), nn.ReLU(), _verdict(_WIDTH))


def _verdict(n_features: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(n_features, _WIDTH), nn.ReLU(), nn.Dropout(0.2), nn.Linear(_WIDTH, 1))


class _WaveformMember(nn.Module):
    """A small CNN that slides along each channel. Maps (batch, n_chans, n_times) to (batch, n_windows, n_chans, 1)."""

    _POSITIONS = 12  # that one window leaves, four to a second

    def __init__(self) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for before, after, size, pool in ((8, 12, 3, 1), (12, 16, 6, 2), (16, 24, 5, 2), (24, _WIDTH, 3, 2)):
            layers += [nn.Conv2d(before, after, (1, size), bias=False), nn.BatchNorm2d(after), nn.ReLU()]
            layers += [nn.MaxPool2d((1, pool))] * (pool > 1)
        self.trunk, self.verdict = nn.Sequential(*layers), _verdict(2 * _WIDTH)

    def forward(self, signal: Tensor) -> Tensor:
        # Four samples and their slopes make one position. Compressing them lets no spike or artefact drown the rest.
        pairs = torch.stack([signal[..., 4:] / 50, signal.diff()[..., 3:] / 10], -1).reshape(*signal.shape[:2], -1, 8)
        maps = self.trunk((pairs.sign() * pairs.abs().log1p()).permute(0, 3, 1, 2))
        windows = maps.unfold(-1, self._POSITIONS, 4)
        return self.verdict(torch.cat([windows.mean(-1), windows[..., -3:].mean(-1)], 1).permute(0, 3, 2, 1))
