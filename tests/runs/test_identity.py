"""Whether a call is the one that a folder holds: by the objects that it was handed, and the code that it can reach."""

import importlib
import json
import os
import subprocess
import sys
import textwrap
from functools import partial
from types import SimpleNamespace

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
import yaml
from lightning.pytorch.callbacks import EarlyStopping
from torch import nn

import ictograph
from ictograph import InputError, InputWarning
from ictograph.detection.training.optimization import Schedule
from ictograph.runs.config import first_digests
from ictograph.runs.config.own_code import code_digest
from ictograph.runs.config.state import Walk


def weighted(weight):
    return lambda logits, labels: weight * (logits - labels) ** 2


def with_default(weight):
    return lambda logits, labels, weight=weight: weight * logits


def local_class(weight):
    class Scaled:
        def __call__(self, logits):
            return weight * logits

    return Scaled()


class Holder(lightning.Callback):
    def __init__(self, held):
        self._held = held


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


def circle(value):
    items = [value]
    items.append(items)
    return items


def layer(change):
    torch.manual_seed(0)
    change(module := nn.Sequential(nn.Linear(2, 2), nn.GRU(2, 2)))
    return module


MAKERS = {
    "callback": lambda n: EarlyStopping("val/loss", patience=n),
    "closure": weighted,
    "default": with_default,
    "local class": local_class,
    "two lambdas": lambda n: (lambda x: x + 1) if n == 1 else (lambda x: x - 1),
    "positional": lambda n: partial(max, n),
    "keyword": lambda n: partial(torch.optim.Adam, betas=[0.9, {"n": n}]),
    "schedule": lambda n: Schedule(partial(torch.optim.lr_scheduler.LambdaLR, lr_lambda=lambda epoch: n)),
    "nested": lambda n: Holder(SimpleNamespace(inner={"set": {n, "a"}})),
    "array": lambda n: Holder(np.r_[np.zeros(5000), n, np.zeros(5000)]),
    "tensor": lambda n: Holder(torch.full((3,), n, dtype=torch.bfloat16)),
    "table": lambda n: Holder(pd.DataFrame({"patient": ["a"], "weight": [n]})),
    "random numbers": lambda n: Holder([np.random.default_rng(n), torch.Generator().manual_seed(0)]),
    "slots": Slotted,
    "circle": circle,
    "method": lambda n: Slotted(n).__init__,
    "frozen": lambda n: layer(lambda module: module[0].requires_grad_(n == 1)),
    "mode": lambda n: layer(lambda module: module[0].train(n == 1)),
    "hook": lambda n: layer(lambda module: module.register_forward_hook(weighted(n))),
    "activation": lambda n: layer(lambda module: setattr(module, "act", torch.relu if n == 1 else torch.tanh)),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_objects_are_the_same_exactly_if_all_they_hold_is(make):
    first, again, other = (Walk(make(n)).state for n in (1, 1, 2))
    assert (first == again, first == other, first.doubts) == (True, False, ())


NOTEBOOK = """
import dataclasses, enum, functools, logging, re, sys, threading, cloudpickle, lightning, torch, torchmetrics
from pathlib import Path
from ictograph.runs.config.state import Walk

Side = enum.Enum("Side", "LEFT RIGHT")

@dataclasses.dataclass
class Options:
    names: set = dataclasses.field(default_factory=lambda: {"a", "b", "c", "d"})

class Note(lightning.Callback):
    def __init__(self):
        super().__init__()
        self.parts = Options(), Path("x"), re.compile("x"), logging.getLogger("x"), threading.Lock, sys.stdout
        self.metric = torchmetrics.MeanMetric()

    @torch.no_grad()
    def on_fit_end(self, *_):
        return self.name in {"e", "f", "g"}

    @property
    def name(self):
        return "e"

print(Walk(Note()).state, Walk(Side.LEFT).state)
Path(sys.argv[1]).write_bytes(cloudpickle.dumps((Note(), Side.LEFT)))
"""
RANK = """
import pickle, sys
from ictograph.runs.config.state import Walk
print(*(Walk(thing).state for thing in pickle.load(open(sys.argv[1], "rb"))))
"""


def test_a_digest_is_the_same_in_another_process_and_in_a_rank(tmp_path):
    def run(code, seed):
        command, environment = [sys.executable, "-c", code, tmp_path / "job"], os.environ | {"PYTHONHASHSEED": seed}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout

    first = run(NOTEBOOK, "1")
    assert first.count("doubts=()") == 2
    assert run(NOTEBOOK, "2") == run(RANK, "3") == first


def test_a_notebooks_class_depends_on_the_variables_that_it_reads_and_no_others():
    def digest(**variables):
        scope = {"__name__": "__main__", "OPTIONS": {"gamma": 1}} | variables
        exec("def helper(): return OPTIONS['gamma']\nclass Loss:\n  def go(self): return helper() * self.weight", scope)
        return Walk(scope["Loss"]()).state

    assert digest() == digest(weight=3, Other=type("Other", (), {})) != digest(OPTIONS={"gamma": 2})


def test_a_notebooks_function_is_seen_through_a_librarys_decorator(monkeypatch):
    def digest(body):
        scope = {"__name__": "__main__", "torch": torch}
        exec(f"@torch.enable_grad()\ndef hinge(x): return {body}", scope)
        monkeypatch.setattr(sys.modules["__main__"], "hinge", scope["hinge"], raising=False)
        return Walk(scope["hinge"]).state

    assert digest("x") == digest("x") != digest("2 * x")


FILES = {
    "mine": """
        import torch
        import helpers
        from bases import Base
        from starred import *

        WIDTH = 3
        UNUSED = 1
        TABLE = {}
        TABLE["gain"] = 2
        torch.set_printoptions(precision=4)

        def register(kind):
            TABLE[kind.__name__] = kind
            return kind

        def squash(x):
            return torch.tanh(x)

        class Net(Base):
            def forward(self, x):
                from lazy import late
                scale = helpers.gain() * TABLE["gain"] * WIDTH * OFFSET
                return late(squash(x * scale))

        if __name__ == "__main__":
            print("tried")
    """,
    "helpers": "def gain():\n    return 5\ndef idle():\n    return 6\n",
    "bases": "class Base:\n    depth = 7\n",
    "starred": "OFFSET = 8\nSPARE = 9\n",
    "lazy": "def late(x):\n    return x + 10\n",
}


@pytest.fixture
def digest_of_files(own_folder):
    """Write the user's files, with one text replaced, import them afresh, and return the digest of `mine.Net`."""
    sys.path.append(str(own_folder))

    def digest(old="", new=""):
        assert not old or sum(text.count(old) for text in FILES.values()) == 1
        for name, text in FILES.items():
            text = textwrap.dedent(text)
            (own_folder / f"{name}.py").write_text(text.replace(old, new) if old else text)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return code_digest(["mine.Net"])

    return digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("WIDTH = 3", "WIDTH = 4"),
        ("torch.tanh", "torch.sigmoid"),
        ("return 5", "return 50"),
        ("depth = 7", "depth = 70"),
        ("OFFSET = 8", "OFFSET = 80"),
        ("x + 10", "x + 100"),
        ('"gain"] = 2', '"gain"] = 20'),
        ("precision=4", "precision=4, sci_mode=None"),
        ("SPARE = 9", "import random\n_ = random.random()"),
        ("class Net(", "@register\nclass Other: ...\nclass Net("),
        ("import helpers", "import lazy as helpers"),
    ],
)
def test_an_edit_to_anything_that_a_class_can_reach_counts(digest_of_files, old, new):
    assert digest_of_files() != digest_of_files(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("class Net(", "import torch.fft, json\nclass Other(torch.nn.Module):\n    act = torch.nn.ReLU()\nclass Net("),
        ("class Net(", "from dataclasses import dataclass\n@dataclass\nclass Other: ...\nclass Net("),
        ("class Net(", "def scale(): ...  # as a local variable is called\nclass Net("),
        ("UNUSED = 1", "UNUSED = 2"),
        ("return 6", "return 60"),
        ("SPARE = 9", "SPARE = 90"),
        ("tried", "tried again"),
    ],
)
def test_an_unrelated_edit_does_not(digest_of_files, old, new):
    assert digest_of_files() == digest_of_files(old, new)


def test_code_that_looks_its_classes_up_by_name_reaches_all_of_its_file(digest_of_files, monkeypatch):
    monkeypatch.setitem(FILES, "helpers", FILES["helpers"].replace("return 5", "return globals()['idle']()"))
    assert digest_of_files() != digest_of_files("return 6", "return 60")


def test_importing_a_module_changes_nothing_and_setting_its_constant_does(digest_of_files):
    before = digest_of_files()
    importlib.import_module("lazy")
    assert code_digest(["mine.Net"]) == before
    sys.modules["mine"].WIDTH = 4
    assert code_digest(["mine.Net"]) != before


def test_a_module_to_evaluate_is_known_by_its_settings_and_not_by_its_weights():
    first, again, other = (code_digest([], [nn.Sequential(nn.GRU(2, 2), nn.LeakyReLU(x))]) for x in (0.1, 0.1, 0.2))
    assert first == again != other


@pytest.fixture
def quick(fit):
    return partial(fit, "trainer.max_epochs=1", model="line_length")


def test_a_callback_with_other_settings_is_another_run_and_a_used_one_is_the_same(quick, capfd):
    stop = EarlyStopping("val/loss", patience=1)
    quick(callbacks=[stop])
    assert stop.best_score.isfinite()
    for same in (stop, EarlyStopping("val/loss", patience=1)):
        capfd.readouterr()
        quick(callbacks=[same])
        assert "already finished" in capfd.readouterr().err
    stop.patience = 50
    for other in (stop, EarlyStopping("val/loss", patience=50)):
        with pytest.raises(InputError, match=r"callbacks\.given_0 had other settings"):
            quick(callbacks=[other])


def test_what_training_adds_to_a_closure_is_no_difference_and_what_the_user_changes_is(quick):
    epochs, calls, weight = [], 0, 1

    class Count(lightning.Callback):
        def on_train_epoch_end(self, trainer, module):
            self.trainer = trainer
            epochs.append(trainer.current_epoch)

    def loss(logits, labels):
        nonlocal calls
        calls += 1
        return weight * (logits - labels) ** 2

    for _ in range(3):
        quick(callbacks=[Count()], loss=loss)
    assert epochs == [0]
    weight = 2
    with pytest.raises(InputError, match="loss had other settings"):
        quick(callbacks=[Count()], loss=loss)


def test_a_run_that_cannot_be_identified_is_never_handed_back(quick, tiny, tmp_path, monkeypatch):
    callback = Holder(x for x in range(3))
    run = quick(callbacks=[callback])
    with pytest.raises(InputError, match=r"may be another: callbacks\.given_0 holds a builtins\.generator"):
        quick(callbacks=[callback])
    (run.folder / "metrics.json").unlink()
    with pytest.warns(InputWarning, match="unfinished run is taken for this one"):
        quick(callbacks=[callback])

    monkeypatch.chdir(tmp_path)
    train = partial(ictograph.train, model="line_length", overrides=tiny, callbacks=[callback])
    assert [train().folder.name for _ in range(2)] == ["line_length-fold0-seed0", "line_length-fold0-seed0-2"]


def as_released(run, targets=(), objects=None):
    """Put the digests of the first method into a run's folder."""
    config, objects = run.config, objects or {}
    config["own_code"] = first_digests.code_digest(targets, objects.values())
    del config["markers"]["unscored"]
    for key, thing in objects.items():
        if key == "callbacks":
            del config[key]["given_0"]["values_and_weights"]
        else:
            config[key]["values_and_weights"] = first_digests.object_digest(thing)
    (run.folder / "config.yaml").write_text(yaml.safe_dump(config))


def test_the_first_digests_are_what_the_release_wrote(own_folder):
    (own_folder / "mine.py").write_text("class Net:\n    width = 3  # a comment\n")
    sys.path.append(str(own_folder))
    assert first_digests.code_digest(["mine.Net"]) == "4c6eb204ca9e"
    assert first_digests.object_digest(partial(torch.optim.SGD, lr=0.01)) == "44d5c422867a"


def test_a_released_folder_is_compared_as_it_was_recorded(quick, own_folder, capfd):
    sys.path.append(str(own_folder))
    (own_folder / "mine.py").write_text("def hinge(logits, labels):\n    return (1 - logits * labels).relu()\n")
    again, optimizer = partial(quick, "loss._target_=mine.hinge"), partial(torch.optim.SGD, momentum=0.5)
    as_released(again(optimizer=optimizer), ["mine.hinge"], {"optimizer": optimizer})
    capfd.readouterr()
    again(optimizer=optimizer)
    assert "already finished" in capfd.readouterr().err
    with pytest.raises(InputError, match="optimizer had other settings"):
        again(optimizer=partial(torch.optim.SGD, momentum=0.9))
    (own_folder / "mine.py").write_text("def hinge(logits, labels):\n    return (2 - logits * labels).relu()\n")
    with pytest.raises(InputError, match="before an edit"):
        again(optimizer=optimizer)


@pytest.mark.parametrize(("key", "thing"), [("callbacks", EarlyStopping("val/loss")), ("loss", weighted(1))])
def test_a_released_run_with_a_callback_or_a_function_is_not_handed_back(quick, key, thing):
    run = quick(**{key: thing})
    as_released(run, objects={key: thing})
    with pytest.raises(InputError, match="were not recorded"):
        quick(**{key: thing})
    assert json.loads((run.folder / "metrics.json").read_text()) == run.metrics
