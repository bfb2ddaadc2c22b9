"""Trying a net out, before hours go into the cache: does it take its input, and is it as causal as it claims?"""

import torch
from torch import Tensor

from ictograph.detection.modes import evaluating
from ictograph.detection.nets import Net
from ictograph.errors import InputError, warn

_SECONDS = 4
# Of the change where a change is due. A convolution by FFT leaks far less, by rounding.
_LEAK = 1e-4


def trial_input(net: Net, n_chans: int, seconds: int) -> tuple[Tensor, Tensor | None]:
    """Noise of EEG's size and any features, for ``seconds`` logits or a sequence net's window. Seeds are left alone."""
    seconds, generator = net.window if net.tiling else seconds, torch.Generator().manual_seed(0)
    signal = 30 * net.microvolt * torch.randn(1, n_chans, (net.context + seconds) * net.sfreq, generator=generator)
    features = net.extra_features
    return signal, torch.zeros(1, seconds, features.size(n_chans)) if features else None


def try_out(net: Net, n_chans: int, name: str) -> None:
    """Refuse a net that fails on its input. It must be on the CPU."""
    signal, features = trial_input(net, n_chans, _SECONDS)
    try:
        with evaluating(net), torch.no_grad():
            logits = net(signal, features)
    except (AssertionError, IndexError, RuntimeError, TypeError, ValueError) as error:
        shape = f"(batch, {n_chans}, {net.window * net.sfreq})"
        raise InputError(f"{name} cannot judge windows of shape {shape}: {str(error).rstrip('.')}.") from None
    if logits.shape != (due := (1, signal.shape[-1] // net.sfreq - net.context)):
        raise InputError(f"{name} gives logits of shape {tuple(logits.shape)} where {due} are due, one a second.")


def check_causality(net: Net, n_chans: int, name: str) -> None:
    """Refuse a net whose logits depend on later seconds, unless it is a sequence net that does not deny it.

    Its scores would rest on a future that a live stream does not have, and ``detect`` would not repeat them.
    """
    if net.tiling and not getattr(net, "causal", False):
        return
    n_seconds = net.window if net.tiling else _SECONDS
    for cut in {1, n_seconds // 2, n_seconds - 1} - {0, n_seconds}:
        changes = _changes(net, n_chans, slice((net.context + cut) * net.sfreq, None))
        if changes[:cut].max() > _LEAK * changes[cut:].max():
            remedy = "Give model.net.causal=false" if net.tiling else "Use model=sequence for a net that looks ahead"
            raise InputError(
                f"{name} claims to be causal, but a second's logit changes with the signal after it. {remedy}, "
                "or look for padding on both sides, or a normalisation over time."
            )
    if not net.tiling:
        changes = _changes(net, n_chans, slice(net.sfreq))
        if changes[1:].max() > _LEAK * changes[0]:
            warn(f"{name} looks further back than its window and memory say, so detect will not repeat its scores.")


def _changes(net: Net, n_chans: int, samples: slice) -> Tensor:
    """How far each logit moves, beyond rounding, when these samples change."""
    signal, features = trial_input(net, n_chans, _SECONDS)
    other = signal.clone()
    other[..., samples] = 5 * signal[..., samples].flip(-1) + 50 * net.microvolt
    logits = []
    for version in (signal, other):
        with evaluating(net), torch.no_grad(), torch.random.fork_rng([]):  # dropout may be left on for good
            logits.append(net(version, features)[0])
    return ((logits[1] - logits[0]).abs() - 1e-6 * logits[0].abs().max()).clamp(min=0)
