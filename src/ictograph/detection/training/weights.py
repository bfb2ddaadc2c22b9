"""Loading weights that were trained elsewhere into a net, and saying what did not fit."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import safetensors.torch
from safetensors import SafetensorError
from torch import Tensor, nn

from ictograph.detection.checkpoint import read_tensors
from ictograph.errors import InputError, warn
from ictograph.recordings.channels import listing

_IN_A_FOLDER = ("model.safetensors", "pytorch_model.bin")
_SUFFIXES = (".safetensors", ".bin", ".pt", ".pth", ".ckpt")
_CONTAINERS = ("state_dict", "model_state_dict", "model")


@dataclass(frozen=True)
class LoadedWeights:
    """The ``weights`` of ``metrics.json``."""

    source: str
    sha256: str
    n_loaded: int
    missing: list[str]
    """The net's tensors that the file lacks. They keep their fresh values."""
    mismatched: list[str]
    """Those that it has in another shape. They too keep their fresh values."""
    unexpected: list[str]
    """The file's tensors for which the net has no place."""


def load_weights(net: nn.Module, source: str) -> LoadedWeights:
    """Load a state dict or safetensors file, a folder that holds one, or a Hugging Face repository's, by its name.

    The names may differ from the net's by a prefix on either side, as those of a wrapped or a bare encoder do.
    """
    path = _locate(source)
    theirs, ours = _read(path), net.state_dict()
    dropped, added = _prefixes(theirs, ours)
    places = {name: added + name.removeprefix(dropped) for name in theirs if name.startswith(dropped)}
    known = {name: place for name, place in places.items() if place in ours}
    fitting = {place: theirs[name] for name, place in known.items() if theirs[name].shape == ours[place].shape}
    if not fitting:
        raise InputError(
            f"{source}: none of its weights fits this net. It has {listing(list(theirs), 4)}, "
            f"and the net has {listing(list(ours), 4)}."
        )
    net.load_state_dict(ours | fitting)
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    loaded = LoadedWeights(
        source,
        checksum,
        len(fitting),
        missing=[place for place in ours if place not in known.values()],
        mismatched=[place for place in known.values() if place not in fitting],
        unexpected=[name for name in theirs if name not in known],
    )
    for names, fault in (
        (loaded.missing, "are not in the file, and stay untrained"),
        (loaded.mismatched, "have another shape in the file, and stay untrained"),
        (loaded.unexpected, "of the file's have no place in the net"),
    ):
        if names:
            warn(f"{source}: {len(fitting)} tensors loaded, but {len(names)} {fault}: {listing(names, 6)}")
    return loaded


def _locate(source: str) -> Path:
    path = Path(source).expanduser()
    if path.is_file():
        return path
    if path.is_dir():
        if found := [path / name for name in _IN_A_FOLDER if (path / name).is_file()]:
            return found[0]
        raise InputError(f"{source}: holds no {' or '.join(_IN_A_FOLDER)}. Name the file, or for a run use init=.")
    # A mistyped path must not be sent to the hub.
    if len(path.parts) != 2 or path.suffix in _SUFFIXES or path.parent.exists() or source.startswith((".", "~")):
        raise InputError(f"{source}: no such file. Give a state dict, a safetensors file, or a hub name as OWNER/NAME.")
    return _download(source)


def _download(repository: str) -> Path:
    from huggingface_hub import hf_hub_download  # here, since it is slow to import

    causes = []
    for name in _IN_A_FOLDER:
        try:
            return Path(hf_hub_download(repository, name))
        except Exception as error:  # Which class says "not there" depends on the library's version and its transport.
            causes.append(str(error).strip().partition("\n")[0])
    raise InputError(f"{repository}: is no file here, and the Hugging Face hub does not give it ({causes[0]}).")


def _read(path: Path) -> dict[str, Tensor]:
    if path.suffix == ".safetensors":
        try:
            return safetensors.torch.load_file(path)
        except SafetensorError as error:
            raise InputError(f"{path}: is not a safetensors file, or is damaged ({error}).") from None
    content = read_tensors(path)
    if isinstance(content, Mapping) and "format_version" in content and "provenance" in content:
        raise InputError(
            f"{path}: is a checkpoint of ictograph's. Use init=, which keeps its patients out of the test."
        )
    for name in _CONTAINERS:
        if isinstance(content, Mapping) and isinstance(content.get(name), Mapping):
            content = content[name]
    tensors = {str(key): x for key, x in content.items() if isinstance(x, Tensor)} if isinstance(content, dict) else {}
    if not tensors:
        raise InputError(f"{path}: holds no state dict. Save one with torch.save(module.state_dict(), path).")
    return tensors


def _prefixes(theirs: Mapping[str, Tensor], ours: Mapping[str, Tensor]) -> tuple[str, str]:
    """The prefixes to drop and to add that make the most tensors fit. Of equals, the shortest."""
    places: dict[tuple[str, object], list[str]] = {}
    for name, tensor in ours.items():
        for prefix, rest in _splits(name):
            places.setdefault((rest, tensor.shape), []).append(prefix)
    votes: Counter[tuple[str, str]] = Counter()
    for name, tensor in theirs.items():
        for dropped, rest in _splits(name):
            if "." in rest or not dropped:  # any layer has a "weight"
                votes.update((dropped, added) for added in places.get((rest, tensor.shape), ()))
    return max(votes, key=lambda pair: (votes[pair], -len("".join(pair))), default=("", ""))


def _splits(name: str) -> Iterator[tuple[str, str]]:
    yield "", name
    yield from ((name[: index + 1], name[index + 1 :]) for index, letter in enumerate(name) if letter == ".")
