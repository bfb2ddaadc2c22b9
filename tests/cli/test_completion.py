"""Tab completion, by the code that the shell is given."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
TAB = """
eval "$($1 -sc install=bash)"
COMP_LINE=$2 COMP_POINT=${#2} COMP_WORDS=($2) COMP_WORDBREAKS=' =:'
$(complete -p "${COMP_WORDS[0]}" | sed 's/.*-F //; s/ .*//')
printf '%s\\n' "${COMPREPLY[@]}"
"""


def tab(installer, line, folder=CHECKOUT):
    if not shutil.which("bash"):
        pytest.skip("there is no bash")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = ["bash", "-c", TAB, "bash", installer, line]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=True)
    assert not result.stderr
    return result.stdout.split()


@pytest.mark.parametrize(
    ("installer", "line", "found"),
    [
        ("ictograph", "ictograph d", ["detect", "download", "doctor"]),
        ("ictograph train", "ictograph train model=cnn2", ["cnn2d"]),
        ("ictograph train", "ictograph inspect input=é(1) mark", ["markers."]),
        ("ictograph", "ictograph train -m loss=focal,bce fold=0,1 loss.g", ["loss.gamma="]),
        ("ictograph", "ictograph train nothing.he", []),
        ("python train.py", "python train.py trainer.max_e", ["trainer.max_epochs="]),
        ("python evaluate.py", "python evaluate.py checkp", ["checkpoint="]),
    ],
)
def test_bash_completes(installer, line, found):
    assert tab(installer, line) == found


def test_a_clones_new_model_completes_and_no_other_script_is_run(tmp_path):
    shutil.copy(CHECKOUT / "train.py", tmp_path)
    conf = shutil.copytree(CHECKOUT / "conf", tmp_path / "conf")
    shutil.copy(conf / "model/cnn1d.yaml", conf / "model/zebra.yaml")
    assert tab("python train.py", "python train.py model=ze", tmp_path) == ["zebra"]
    (tmp_path / "other.py").write_text("print('ran')")
    assert tab("python train.py", "python other.py mod", tmp_path) == []


def test_an_unknown_shell_is_explained(cli):
    assert "bash, zsh, fish" in cli("train", "-sc", "install=tcsh", ok=False).stderr
