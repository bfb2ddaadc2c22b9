"""Checkpoint files. They are data: reading one runs nothing that it holds."""

import errno
import glob
import hashlib
import io
import os
import pickle
import re
import warnings
import zipfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import torch

from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.migration import upgraded_checkpoint
from ictograph.errors import FAILURE_NOTE, InputError
from ictograph.storage import atomic

FORMAT_VERSION = 3
BEST, LAST = "best.ckpt", "last.ckpt"
PRETRAINED = "pretrained"
SHIPPED = ("pretrained-v1", "pretrained-v2")
"""The weights in ``weights/``, oldest first. A released file never changes: better weights get the next name."""
TRAINING_SETS = {
    "pretrained-v1": ("chbmit", "siena", "adults", "children"),
    "pretrained-v2": ("chbmit", "siena", "adults", "children", "bissau"),
}
"""The excerpts behind each, of which its file names only the first."""
_WEIGHTS = Path(__file__).with_name("weights")

Checkpoints = str | PathLike[str] | Sequence[str | PathLike[str]]


class Damaged(InputError):
    """A file that was read whole, and is no checkpoint. Failing to read one is another matter, which may pass."""


def write_checkpoint(path: Path, content: Mapping[str, Any]) -> None:
    """Save tensors and plain values, whole or not at all."""
    # Writing to a file itself, torch would hide a full disk behind an error of its own.
    data = io.BytesIO()
    torch.save(dict(content), data)
    with atomic(path) as partial:
        partial.write_bytes(data.getbuffer())


def locate(checkpoint: str | Path) -> Path:
    """Resolve a run folder to its best checkpoint, and a name to shipped weights unless a file or folder has it."""
    path = Path(checkpoint)
    if re.fullmatch(rf"{PRETRAINED}(-v\d+)?", name := str(checkpoint)) and not path.exists():
        if name not in (PRETRAINED, *SHIPPED):
            raise InputError(f"{name}: is not in this version of ictograph, which has {', '.join(SHIPPED)}.")
        return _WEIGHTS / f"{SHIPPED[-1] if name == PRETRAINED else name}.ckpt"
    if path.is_dir():
        if (path / BEST).is_file():
            return path / BEST
        runs = sorted(path.glob(f"*/{BEST}"))
        if runs:
            raise InputError(
                f"{path}: is a sweep, not one run. Choose one of its runs, such as {runs[0].parent}, or give "
                f"'{path / '*'}' for an ensemble of all."
            )
        hint = f"Its training has not finished: run it again, or name {LAST}." if (path / LAST).exists() else ""
        raise InputError(f"{path}: holds no {BEST}. {hint or 'Give a folder in which `ictograph train` has finished.'}")
    if not path.is_file():
        raise InputError(f"{path}: no such checkpoint. Give a run folder or its {BEST}.")
    return path


def locate_all(checkpoints: Checkpoints) -> list[Path]:
    """The file of each member of an ensemble, given as a list or as a pattern with ``*``. One alone gives one."""
    names = [str(checkpoints)] if isinstance(checkpoints, str | PathLike) else list(map(str, checkpoints))
    paths: list[Path] = []
    while names:
        # A list is cut at every comma, but a sweep's folders have commas in their names.
        count = next((count for count in range(len(names), 1, -1) if _matches(",".join(names[:count]))), 1)
        name, names = ",".join(names[:count]), names[count:]
        paths += map(locate, _matches(name) or [name])
    if not paths:
        raise InputError("checkpoint= needs a path.")
    return list({path.resolve(): path for path in paths}.values())


def _matches(name: str) -> list[str]:
    if os.path.exists(name):  # noqa: PTH110, which takes a name that is too long for one that is not there
        return [name]
    pattern = "*".join(map(glob.escape, name.split("*")))
    found = sorted(glob.glob(pattern)) if "*" in name else []  # noqa: PTH207, which takes absolute patterns
    return [path for path in found if path.endswith(".ckpt") or _is_a_run(Path(path))]


def _is_a_run(folder: Path) -> bool:
    """Finished or not. A sweep's folder also holds what its report wrote."""
    return any((folder / name).exists() for name in (BEST, LAST, "run.json", FAILURE_NOTE))


def identify(checkpoint: Checkpoints) -> dict[str, str]:
    """What a result records of the checkpoints behind it: the shipped name or the path, and a checksum."""
    first, *others = paths = locate_all(checkpoint)
    sums = sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in paths)
    if others:
        return {"checkpoint": ", ".join(map(str, paths)), "checkpoint_sha256": _sha256(" ".join(sums))}
    is_as_given = isinstance(checkpoint, str | PathLike) and first.parent != _WEIGHTS
    name = str(checkpoint) if is_as_given else first.stem if first.parent == _WEIGHTS else str(first)
    return {"checkpoint": name, "checkpoint_sha256": sums[0]}


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def read_tensors(path: Path) -> Any:
    """Load a file of torch's onto the CPU, refusing pickled objects."""
    damaged = Damaged(f"{path}: is not a checkpoint, or is damaged.")
    try:
        data = io.BytesIO(path.read_bytes())
        # torch does not verify the archive's checksums, and would load flipped bits as weights.
        if zipfile.is_zipfile(data) and zipfile.ZipFile(data).testzip():
            raise damaged
        data.seek(0)
        with warnings.catch_warnings(action="ignore"):
            return torch.load(data, map_location="cpu", weights_only=True)
    except pickle.UnpicklingError as error:
        if named := re.search(r"GLOBAL (\S+)", str(error)):
            raise InputError(
                f"{path}: refused, because it holds a pickled Python object ({named[1]}), and loading that could run "
                "code. ictograph reads only tensors and plain values."
            ) from None
        raise damaged from None
    except OSError as error:
        if error.errno == errno.EINVAL:  # a seek to where a broken archive points
            raise damaged from None
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). It is left as it is.") from error
    except MemoryError:
        raise
    except Exception:
        raise damaged from None


def read_checkpoint(path: Path, trust: Collection[str] = ()) -> dict[str, Any]:
    """Load a checkpoint in today's format, refusing any class that is neither ours nor trusted."""
    content = None
    with suppress(Damaged):
        content = read_tensors(path)
    if not isinstance(content, dict) or not isinstance(content.get("format_version"), int):
        raise Damaged(f"{path}: is not an ictograph checkpoint, or is damaged. Give a run folder or its {BEST}.")
    if foreign := sorted(set(foreign_targets([content.get("net"), content.get("head")])) - set(trust)):
        raise InputError(
            f"{path}: refused, because its _target_ {', '.join(foreign)} is not part of ictograph, and building it "
            f"would run that code. If it is a net that you know, add trust=[{','.join(foreign)}]."
        )
    if content["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format_version {content['format_version']}, and this ictograph reads up to "
            f"{FORMAT_VERSION}. Upgrade ictograph."
        )
    return upgraded_checkpoint(content)
