"""Choosing a net's parameters by name: which are frozen, and which layer each belongs to."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from torch import nn

from ictograph.detection.modes import is_frozen
from ictograph.errors import InputError
from ictograph.recordings.channels import listing


def freeze(net: nn.Module, patterns: Sequence[str]) -> None:
    """Stop the parameters that match from learning, and put the parts that are then frozen whole in eval mode.

    A pattern matches whole pieces of a dotted name, anywhere in it, and may have wildcards.
    One that begins with ``!`` thaws what earlier ones froze.
    """
    parameters, frozen = dict(net.named_parameters()), set[str]()
    for pattern in patterns:
        matched = {name for name in parameters if fnmatchcase(f".{name}.", f"*.{pattern.removeprefix('!')}.*")}
        if not matched:
            layers = listing([layer for layer in dict.fromkeys(map(layer_of, parameters)) if layer], 24)
            raise InputError(f"optimization.freeze: {pattern} matches no parameter. The net's layers are {layers}.")
        frozen = frozen - matched if pattern.startswith("!") else frozen | matched
    for name in frozen:
        parameters[name].requires_grad_(False)
    for part in net.modules() if frozen else ():
        if is_frozen(part):
            part.eval()


def layers(net: nn.Module) -> list[list[nn.Parameter]]:
    """The parameters by layer, from the output down. That is the reverse of the order in which they were defined."""
    found: dict[str, list[nn.Parameter]] = {}
    for name, parameter in net.named_parameters():
        found.setdefault(layer_of(name), []).append(parameter)
    return list(found.values())[::-1]


def layer_of(name: str) -> str:
    """A numbered block, such as ``encoder.blocks.3``, or else the module that owns the parameter."""
    pieces = name.split(".")[:-1]
    numbered = next((index for index, piece in enumerate(pieces) if piece.isdigit()), len(pieces))
    return ".".join(pieces[: numbered + 1])
