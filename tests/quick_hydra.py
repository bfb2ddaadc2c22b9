"""Spares Hydra work that cannot change a config, because the tests compose hundreds of them.

This acts in pytest's own processes. A command that a test starts has Hydra as it is shipped.
"""

import io
import pickle

from hydra._internal import defaults_list
from omegaconf import OmegaConf


def hasten(patch):
    patch.setattr(OmegaConf, "load", staticmethod(_once_for_each_text(OmegaConf.load)))
    patch.setattr(defaults_list, "_create_interpolation_map", _only_if_read(defaults_list._create_interpolation_map))


def _once_for_each_text(load):
    """The file is read each time, so an edit is seen. Each caller gets a copy of its own."""
    parsed = {}

    def quick(file):
        if not isinstance(file, io.TextIOBase) or not file.seekable():
            return load(file)
        start, text = file.tell(), file.read()
        if text not in parsed:
            file.seek(start)
            parsed[text] = pickle.dumps(load(file))
        return pickle.loads(parsed[text])

    return quick


def _only_if_read(create):
    """Hydra makes this map for every defaults list, and reads it only for an entry with an interpolation."""

    def quick(overrides, defaults, self_added):
        return create(overrides, defaults, self_added) if any(entry.is_interpolation() for entry in defaults) else None

    return quick
