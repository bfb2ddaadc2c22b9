"""A threshold from seizure-free recordings."""

import json
import shutil

import pytest

from ictograph import Detector, read_dataset
from ictograph.runs.calibrating import run_calibration
from ictograph.runs.config.request import from_call
from ictograph.scoring.events import count_events
from ictograph.simulation.scalp import simulate_scalp


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Two people without marks, and one with a marked seizure."""
    root = tmp_path_factory.mktemp("site")
    for index, file in enumerate(sorted(simulate_scalp(root / "source", 3, 600, 3, n_runs=1).rglob("*.edf"))):
        (folder := root / f"data/p{index}").mkdir(parents=True)
        file.rename(folder / "night.edf")
    (folder / "night_events.tsv").write_text("onset\tduration\teventType\n10\t9\tsz\n")
    return root / "data"


@pytest.mark.filterwarnings("ignore::ictograph.InputWarning")
def test_the_new_checkpoint_keeps_to_the_rate_and_only_its_threshold_differs(cli, trained, site, tmp_path):
    result = cli(
        "calibrate", f"checkpoint={trained}", f"input={site}", "false_alarms_per_day=150", f"output={tmp_path}"
    )
    assert "p2/night.edf: has an annotated seizure" in result.stderr
    assert "false positives per 24 h" in result.stdout
    old, new = Detector.load(trained), Detector.load(tmp_path)
    assert all(value.equal(old.state_dict()[key]) for key, value in new.state_dict().items())
    flagged = [new.rule.mask(new.detect(r).probabilities, new.threshold) for r in read_dataset(site).recordings[:2]]
    assert 1 <= sum(count_events(0 * seconds, seconds)[2] for seconds in flagged) <= 150 * 1200 / 86_400

    cli(
        "evaluate",
        f"checkpoint={tmp_path}",
        f"data.root={site}",
        "assume_seizure_free=true",
        f"output={tmp_path / 'e'}",
    )
    metrics = json.loads((tmp_path / "e/metrics.json").read_text())
    assert (list(metrics["per_subject"]), metrics["threshold"]) == (["p2"], new.threshold)


def test_too_little_eeg_never_lowers_the_threshold(cli, trained, site, tmp_path):
    strict = Detector.load(trained)
    strict.threshold = 1 - 1e-12
    strict.save(tmp_path / "strict.ckpt")
    words = [f"checkpoint={tmp_path / 'strict.ckpt'}", f"input={site / 'p0'}", "false_alarms_per_day=2"]
    assert "which takes 12 h" in cli("calibrate", *words, f"output={tmp_path / 'new.ckpt'}").stderr
    assert Detector.load(tmp_path / "new.ckpt").threshold == strict.threshold


def test_mistakes_are_explained(cli, trained, site, tmp_path):
    run = shutil.copytree(trained, tmp_path / "run")

    def refusal(*words):
        return cli("calibrate", f"checkpoint={run}", f"output={tmp_path / 'new'}", *words, ok=False).stderr

    assert "never replaced" in refusal(f"input={site}", "false_alarms_per_day=1", f"output={run}")
    assert "false_alarms_per_day= is needed" in refusal(f"input={site}")
    assert "must be a number" in refusal(f"input={site}", "false_alarms_per_day=null")
    assert "no seizure-free recording" in refusal(f"input={site / 'p2'}", "false_alarms_per_day=1")


@pytest.mark.filterwarnings("ignore::ictograph.InputWarning")
def test_the_table_keeps_its_released_column(trained, site, tmp_path):
    keys = {"checkpoint": trained, "input": site / "p0", "false_alarms_per_day": 300, "output": tmp_path}
    _, table = run_calibration(from_call("calibrate", keys, (), {}))
    assert table["alarms a day"].iloc[-1] <= 300
