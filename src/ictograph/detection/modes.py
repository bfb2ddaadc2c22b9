"""Training and eval modes: a part that was put in eval mode stays there, so that its batch norms learn nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from torch import nn


@contextmanager
def evaluating(module: nn.Module) -> Iterator[None]:
    """Put a module in eval mode for a while, and then each of its parts back as it was."""
    modes = [(part, part.training) for part in module.modules()]
    module.eval()
    try:
        yield
    finally:
        for part, mode in modes:
            part.training = mode


def resting_parts(net: nn.Module) -> set[str]:
    """The names of the parts that are meant to stay in eval mode.

    A net whose every weight is in eval mode was just loaded or tried out. Of such a one, only frozen parts are meant.
    """
    parts = dict(net.named_modules())
    resting = {name for name, part in parts.items() if not part.training}
    if any(part.training and list(part.parameters(recurse=False)) for part in parts.values()):
        return resting
    return {inner for name in resting if is_frozen(parts[name]) for inner, _ in parts[name].named_modules(prefix=name)}


def is_frozen(part: nn.Module) -> bool:
    """Whether it has weights, and none of them learns."""
    learns = [weight.requires_grad for weight in part.parameters()]
    return bool(learns) and not any(learns)
