"""`train.py` and `evaluate.py` in a clone that is not the installed package."""

import shutil
import sys
from pathlib import Path

import pytest
import yaml

from ictograph.cli.main import main
from ictograph.runs.config.composing import defaults, options

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
def clone(tmp_path):
    """With an edited default, an edited help and a new model."""
    conf = shutil.copytree(CHECKOUT / "conf", tmp_path / "clone/conf")
    for command in ("train", "evaluate"):
        shutil.copy(CHECKOUT / f"{command}.py", conf.parent)
        config = conf / f"{command}.yaml"
        config.write_text("#   Ask Anna\n" + config.read_text().replace("\nseed: 0\n", "\nseed: 5\n"))
    model = (conf / "model/line_length.yaml").read_text()
    (conf / "model/mine.yaml").write_text(model.replace("name: line_length", "name: mine"))
    # A worker or a rank that looked its defaults up in the installed configs would not find this model.
    (tmp_path / "probe.py").write_text(
        "import lightning\n"
        "from ictograph.runs.config.composing import defaults\n"
        "class Probe(lightning.Callback):\n"
        "    def on_fit_start(self, *_):\n"
        "        assert defaults('train', model='mine')['seed'] == 5\n"
    )
    return conf.parent


@pytest.mark.parametrize("words", [[], ["launcher=joblib"], ["trainer.devices=2"]], ids=str)
def test_every_process_reads_the_configs_beside_the_script(shell, clone, tiny, tmp_path, words):
    words = [*tiny, *words, "model=mine", "+callbacks.probe._target_=probe.Probe", "output=run"]
    shell(*words, program=(sys.executable, clone / "train.py"), cwd=tmp_path)
    (finished,) = tmp_path.glob("run/**/metrics.json")
    config = yaml.safe_load(finished.with_name("config.yaml").read_text())
    assert (config["model"]["name"], config["seed"]) == ("mine", 5)


@pytest.mark.parametrize("script", ["train.py", "evaluate.py"])
def test_the_help_is_the_clones(shell, clone, script):
    assert "Ask Anna" in shell("--help", program=(sys.executable, clone / script)).stdout


def test_the_installed_configs_are_back_afterwards(clone, capfd):
    main(["--cfg", "job"], "train", conf=clone / "conf")
    assert "\nseed: 5\n" in capfd.readouterr().out
    assert (defaults("train")["seed"], "mine" in options("model")) == (0, False)


def test_a_script_without_configs_uses_the_installed_ones_and_half_a_folder_is_refused(tmp_path, capfd):
    main(["--cfg", "job"], "train", conf=tmp_path / "conf")
    assert "\nseed: 0\n" in capfd.readouterr().out
    with pytest.raises(SystemExit, match=r"has no train\.yaml.*--config-dir"):
        main([], "train", conf=tmp_path)
