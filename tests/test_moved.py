"""Released import paths keep working."""

import importlib
import inspect
from collections import defaultdict
from operator import attrgetter
from pathlib import Path

import pytest

# A line for each name that a release offered: its module, the name, and any parameters.
RELEASED = defaultdict(list)
for line in (Path(__file__).parent / "stored/names.txt").read_text().splitlines():
    module, *words = line.split()
    RELEASED[module].append(words)


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_offers_its_names_with_their_parameters(module):
    for name, *parameters in RELEASED[module]:
        thing = attrgetter(name)(importlib.import_module(module))
        assert not parameters or set(parameters) <= set(inspect.signature(thing).parameters), name


def test_old_imports_give_the_same_objects():
    from ictograph.recordings.layouts.tusz import LAYOUT
    from ictograph.recordings.simulation_scalp import simulate_scalp

    import ictograph
    from ictograph.recordings import read_dataset

    assert read_dataset is ictograph.read_dataset
    assert simulate_scalp is ictograph.simulation.scalp.simulate_scalp
    assert LAYOUT is ictograph.datasets.layouts.tusz.LAYOUT


def test_what_never_existed_is_still_an_import_error():
    with pytest.raises(ImportError):
        from ictograph.recordings.montage import nothing  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("ictograph.recordings.nothing")
