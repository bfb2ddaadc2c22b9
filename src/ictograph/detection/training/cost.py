"""What a detector costs to run."""

from dataclasses import dataclass

import torch
from torch.utils.flop_counter import FlopCounterMode

from ictograph.detection.modes import evaluating
from ictograph.detection.nets.base import Net
from ictograph.detection.training.trial import trial_input


@dataclass(frozen=True)
class Cost:
    """FLOPs are those of convolutions and matrix products, a multiply-add counting as two."""

    parameters: int
    flops_per_window: int
    """For the net to judge one second on its own, as the papers count."""
    flops_per_second: int
    """For one more second of a long stretch, where windows share their work. Includes ``feature_flops_per_second``."""
    feature_flops_per_second: int


def measure_cost(net: Net, n_chans: int) -> Cost:
    """Count a net's parameters and operations. The net must be on the CPU."""

    def flops(seconds: int) -> int:
        # Without gradients, torch's attention layers take a fused path that the counter cannot see.
        with FlopCounterMode(display=False) as counter, evaluating(net), torch.enable_grad():
            net(*trial_input(net, n_chans, seconds))
        return counter.get_total_flops()

    features, one = net.extra_features, flops(1)
    feature_flops = int(features.tracker(n_chans, net.sfreq).flops_per_second) if features else 0
    further = one // net.tiling.stride if net.tiling else flops(2) - one
    return Cost(sum(parameter.numel() for parameter in net.parameters()), one, further + feature_flops, feature_flops)
