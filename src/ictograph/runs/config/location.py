"""Which folder the configs are read from: the package's own, or the one beside a script such as ``train.py``."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path

# In the environment, so that a job's ranks inherit it.
_VARIABLE = "_ICTOGRAPH_CONF"


def config_folder() -> Path:
    """The folder that holds ``train.yaml`` and the groups."""
    return Path(os.environ.get(_VARIABLE) or str(resources.files("ictograph.conf")))


@contextmanager
def configs_from(folder: Path | None) -> Iterator[None]:
    """Read every config from this folder for a while. None changes nothing."""
    if folder is None:
        yield
        return
    before = os.environ.get(_VARIABLE)
    os.environ[_VARIABLE] = str(folder.absolute())
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_VARIABLE, None)
        else:
            os.environ[_VARIABLE] = before
