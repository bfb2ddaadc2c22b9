"""The package as users get it: from a wheel or a git URL, and run outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_train_runs_from_an_installed_copy(tiny, tmp_path, origin):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("src", "conf"):
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(CHECKOUT / name, source)
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        requirement = next(tmp_path.glob("*.whl"))
    else:
        for step in ("init", "add .", "-c user.name=test -c user.email=test@example.org commit -m all"):
            call("git", *step.split(), cwd=source)
        requirement = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, requirement)

    shipped = {path.relative_to(site / "ictograph") for path in (site / "ictograph").rglob("*")}
    for folder, base in ((source / "src/ictograph", source / "src/ictograph"), (source / "conf", source)):
        assert {path.relative_to(base) for path in folder.rglob("*")} <= shipped
    where = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{os.environ['PYTHONPATH']}"}}
    assert call(sys.executable, "-c", "import ictograph.conf as c; print(c.__file__)", **where).startswith(str(site))
    call(site / "bin/ictograph", "train", *tiny, "output=run", **where)
    assert json.loads((tmp_path / "run/metrics.json").read_text())["n_seconds"] == 160
