"""Several checkpoints as one detector."""

import json

import numpy as np
import pytest
from scipy.special import logit

import ictograph
from ictograph import Detector, InputError, read_dataset
from ictograph.reports.citations import References
from ictograph.reports.detection.comparison import compare
from ictograph.reports.detection.methods import describe
from ictograph.reports.detection.runs import find_runs

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning")


@pytest.mark.parametrize("model", ["cnn1d_gru", "ictonet", "unet", "cnn1d_smile"])
def test_the_log_odds_are_the_members_mean_in_a_file_in_a_stream_and_once_saved(untrained, scalp, tmp_path, model):
    recording, paths = read_dataset(scalp).recordings[0], [tmp_path / "a.ckpt", tmp_path / "b.ckpt"]
    for path, threshold in zip(paths, (0.5, 0.9), strict=True):
        member = untrained(model, "head=none", *["model.net.mutual_information=closed_form"] * ("smile" in model))
        member.threshold = threshold
        member.save(path)
    alone = [logit(Detector.load(path).detect(recording).probabilities) for path in paths]
    Detector.load(paths).save(tmp_path / "both")
    ensemble = Detector.load(tmp_path / "both")
    np.testing.assert_allclose(logit(ensemble.detect(recording).probabilities), np.mean(alone, axis=0), atol=1e-4)
    assert ensemble.threshold == pytest.approx(0.75)
    stream = ensemble.stream(recording.channels, recording.sfreq, line_freq=recording.line_freq)
    live = np.r_[stream.push(recording.read() / 1e6), stream.flush()]
    np.testing.assert_allclose(logit(live), np.mean(alone, axis=0), atol=2e-3)


def test_it_is_never_scored_on_anyone_whom_a_member_saw(cli, tiny, scalp, tmp_path):
    cli("train", "-m", *tiny, "model=line_length", "fold=0,1", "seed=0,1", f"output={tmp_path / 'runs'}")
    seeds = sorted((tmp_path / "runs").glob("*fold=0*"))
    cli("evaluate", f"checkpoint=[{seeds[0]},{seeds[1]}]", "false_alarms_per_day=900", f"output={tmp_path / 'seeds'}")
    assert list(json.loads((tmp_path / "seeds/metrics.json").read_text())["per_subject"]) == ["sim01", "sim02"]

    (tmp_path / "runs/paper").mkdir()
    everything = f"checkpoint={tmp_path / 'runs'}/*"
    for data in ([], ["data=simulated", *tiny[:2]]):
        assert "nobody here was held out" in cli("evaluate", everything, *data, f"output={tmp_path}/x", ok=False).stderr
    run = ictograph.evaluate(sorted((tmp_path / "runs").glob("*=*")), scalp, output=tmp_path / "new")
    assert (len(run.metrics["per_subject"]), run.config["model"]["name"]) == (2, "line_length_ensemble")
    assert len(run.detector.net.members) == 4
    for name, pattern in (("folds", "*seed=0*"), ("of-seeds", "*fold=0*")):
        ictograph.evaluate(f"{tmp_path}/runs/{pattern}", scalp, output=tmp_path / "other" / name)
    ictograph.evaluate("pretrained", scalp, output=tmp_path / "other/shipped")
    (comparison,), uncounted = compare(find_runs(tmp_path / "other")[0])
    assert (len(comparison.variants), uncounted) == (3, [])
    methods = describe(comparison, References())
    assert all(words in methods for words in ("2 nets of folds 0, 1", "2 nets of seeds 0, 1", "chbmit, siena"))
    cli("detect", everything, f"input={scalp}", "pictures=0", f"output={tmp_path / 'found'}")


def test_unlike_detectors_are_refused_by_name():
    with pytest.raises(InputError, match=r"pretrained-v2\.ckpt: has another .*own_background than"):
        Detector.load(["pretrained-v1", "pretrained-v2"])
