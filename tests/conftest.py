import gc
import os
import subprocess
import sys
from pathlib import Path

import hypothesis
import pytest
import quick_hydra

from ictograph.cli.main import main

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
hypothesis.settings.load_profile("seeded")

STARTUP = Path(__file__).with_name("startup")


def pytest_configure():
    """This comes before xdist starts its workers, so they read `sitecustomize.py` too."""
    others = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry not in ("", str(STARTUP))]
    os.environ["PYTHONPATH"] = os.pathsep.join([str(STARTUP), *others])


def pytest_collection_finish():
    """What is imported by now stays to the end, so the garbage collector need not search it."""
    gc.freeze()


@pytest.fixture(scope="session")
def samples():
    """The folder of real EEG excerpts."""
    if not os.environ.get("ICTOGRAPH_SAMPLES"):
        pytest.skip("ICTOGRAPH_SAMPLES does not name the folder of real EEG excerpts")
    return Path(os.environ["ICTOGRAPH_SAMPLES"])


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ICTOGRAPH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def hastened_hydra():
    with pytest.MonkeyPatch.context() as patch:
        quick_hydra.hasten(patch)
        yield


@pytest.fixture
def cli(capfd):
    """Run a command in this process, which spares importing torch again. Returns returncode, stdout and stderr."""

    def run(*arguments, ok=True):
        capfd.readouterr()
        arguments, status = [str(argument) for argument in arguments], 0
        try:
            main(arguments)
        except SystemExit as stop:
            status = stop.code
        out, err = capfd.readouterr()
        if isinstance(status, str):
            status, err = 1, err + status
        return checked(subprocess.CompletedProcess(arguments, status, out, err), ok)

    return run


@pytest.fixture(scope="session")
def shell():
    """Run a command in a process of its own, as a user does."""

    def run(*arguments, ok=True, program=(sys.executable, "-m", "ictograph"), **options):
        command = [*program, *map(str, arguments)]
        return checked(subprocess.run(command, capture_output=True, text=True, timeout=600, **options), ok)

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """For a test that reads only a report's words and tables. Its figures are made, but rendering them takes long."""

    def save(figure, target, **_):
        if isinstance(target, Path):
            target.touch()

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)


@pytest.fixture
def sketched(monkeypatch):
    """Like `undrawn`, but a figure that cannot be drawn still fails the test. It is neither laid out nor encoded."""

    def save(figure, target, **_):
        if isinstance(target, Path):
            target.touch()
        else:
            figure.set_layout_engine("none")
            figure.draw_without_rendering()

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)


@pytest.fixture
def terminal():
    """An environment for `shell` in which the output passes for a terminal."""
    return os.environ | {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"}


def checked(result, ok):
    assert "Traceback" not in result.stderr, result.stderr
    assert (result.returncode == 0) == ok, result.stderr
    return result


@pytest.fixture(scope="session")
def tiny():
    """Overrides for a training run of a second or two."""
    return ["data.n_people=6", "data.seconds=40", "protocol.group_size=2", "trainer.max_epochs=2"]


@pytest.fixture(scope="session")
def trained(tiny, private_cache, tmp_path_factory):
    """A finished run of the default model on the tiny cohort. Tests must leave it as it is."""
    folder = tmp_path_factory.mktemp("trained")
    main(["train", *tiny, f"output={folder}"])
    return folder


@pytest.fixture(scope="session")
def scalp(tmp_path_factory):
    """Two simulated people who are not in the tiny cohort."""
    from ictograph.simulation.scalp import simulate_scalp

    return simulate_scalp(tmp_path_factory.mktemp("scalp"), n_people=2, seconds=40, seed=7, n_runs=1)


@pytest.fixture(scope="session")
def untrained():
    """Make a detector with random weights from the shipped config of a model."""
    import torch

    from ictograph import make_detector

    def make(model, *overrides):
        detector = make_detector(model, overrides=overrides)
        net, n_chans = detector.net, len(detector.preparation.channels)
        # Fresh batch norms let almost nothing through; fitted ones make the output depend on the signal.
        features = torch.rand(4, 2, 153) if net.extra_features else None
        for module in detector.modules():
            if isinstance(module, torch.nn.modules.batchnorm._BatchNorm):
                module.momentum = 1.0
        seconds = net.window if net.tiling else net.context + 2
        with torch.no_grad():
            net(40 * net.microvolt * torch.randn(4, n_chans, seconds * net.sfreq), features)
        return detector.eval()

    return make
