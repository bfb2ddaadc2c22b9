"""Any tool's predictions are scored as a run like any other."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ictograph
from ictograph.detection.data.protocols import label_seconds
from ictograph.scoring.predictions import SCORES

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning")
SECONDS = 1500


def write_events(path, rows, seconds=SECONDS):
    table = pd.DataFrame([(*row, "sz") for row in rows] or [(0, seconds, "bckg")])
    table.columns = ["onset", "duration", "eventType"]
    path.parent.mkdir(parents=True, exist_ok=True)
    table.assign(recordingDuration=seconds).to_csv(path, sep="\t", index=False)


@pytest.fixture(scope="module")
def study(tmp_path_factory, write_edf):
    """Annotations and a rival's events at random, fractional times. Some files have none of either."""
    root, rng = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    for subject, run in np.ndindex(4, 3):
        stem = f"sub-{subject}/eeg/sub-{subject}_task-szMonitoring_run-{run}"
        write_edf(root / f"data/{stem}_eeg.edf", seconds=SECONDS, rates=32)
        onsets = 400 * rng.permutation(3)[: rng.integers(3)] + rng.uniform(0, 50)
        write_events(root / f"data/{stem}_events.tsv", [(x, rng.uniform(2, 340)) for x in sorted(onsets)])
        alarms = sorted(rng.uniform(0, SECONDS - 400, rng.integers(5)))
        write_events(root / f"rival/{stem}_events.tsv", [(x, 400 ** rng.random()) for x in alarms])
    return root


def score(folder, data, output, **keys):
    return ictograph.evaluate(data=data, predictions=folder, output=output, **keys)


def test_event_files_get_exactly_szcore_evaluations_figures(cli, study, tmp_path):
    peer = pytest.importorskip("szcore_evaluation.evaluate")
    rival = shutil.copytree(study / "rival", tmp_path / "rival")
    absent, wrong, *_ = sorted(rival.rglob("*.tsv"))
    absent.unlink()
    write_events(wrong, [(10, 500)], seconds=900)
    told = cli(
        "evaluate", f"predictions={rival}", "name=Rival", f"data.root={study / 'data'}", f"output={tmp_path}/run"
    )
    assert "run-0_eeg.edf: has no table of predictions" in told.stderr
    assert "is for a recording of 900 s" in told.stderr

    ours = json.loads((tmp_path / "run/metrics.json").read_text())
    theirs = peer.evaluate_dataset(study / "data", rival, tmp_path / "theirs.json")
    for kind, figures in theirs.items():
        assert ours["szcore"][kind] == pytest.approx(figures, abs=1e-12)
    assert ours["event_f1"] == pytest.approx(theirs["event_results"]["f1"])
    assert (ours["auroc"], ours["auprc"], ours["threshold"], ours["event_curve"]["threshold"]) == (None, None, None, [])
    assert len(ours["unanswered"]) == 2


def test_probabilities_are_ranked_and_thresholded_wherever_their_one_table_lies(study, tmp_path):
    recordings, rng = ictograph.read_dataset(study / "data").recordings, np.random.default_rng(1)
    labels = [label_seconds(recording) for recording in recordings]
    probabilities = [rng.random(SECONDS) * 0.7 + 0.3 * own for own in labels]
    (tmp_path / "flat").mkdir()
    for recording, own in zip(recordings, probabilities, strict=True):
        pd.DataFrame({"probability": own}).to_csv(tmp_path / f"flat/{recording.name}.csv", index=False)
    run = score(tmp_path / "flat", study / "data", tmp_path / "run", threshold=0.7)
    assert run.metrics["auroc"] == pytest.approx(roc_auc_score(np.hstack(labels), np.hstack(probabilities)))
    assert (run.metrics["event_sensitivity"], run.metrics["time_in_alarm"]) == (1, 0)
    assert run.config["model"]["name"] == "flat"

    (tmp_path / f"flat/{recordings[0].name}.csv").write_text("probability\n" + "3.5\n" * SECONDS)
    with pytest.raises(ictograph.InputError, match="holds a different run"):
        score(tmp_path / "flat", study / "data", tmp_path / "run", threshold=0.7)
    assert "3.5 is no probability" in score(tmp_path / "flat", study / "data", tmp_path / "b").metrics["unanswered"][0]


@pytest.fixture
def night(tmp_path, write_edf):
    """A seizure at 100 to 120 s. Returns what scores a table of probabilities for it, with any events beside it."""
    write_edf(tmp_path / "data/a/night.edf", seconds=600, rates=32, notes=[(100, 20, "seizure")])
    (tmp_path / "rival/a").mkdir(parents=True)

    def scores(onsets, probabilities, events=None):
        table = pd.DataFrame({"onset": onsets, "probability": probabilities})
        table.to_csv(tmp_path / "rival/a/night_probabilities.tsv", sep="\t", index=False)
        if events:
            write_events(tmp_path / "rival/a/night_events.tsv", events, 600)
        return score(tmp_path / "rival", tmp_path / "data", tmp_path / "run").metrics

    return scores


def test_a_gap_in_the_probabilities_hides_no_false_positive(night):
    onsets = np.r_[0:400, 430:600]
    metrics = night(onsets, (onsets // 20 == 5) * 1.0000001, [(100, 20), (400, 30)])
    assert (metrics["false_alarms_per_day"], metrics["auroc"], metrics["n_unjudged_seconds"]) == (144, 1, 30)


def test_a_probability_every_two_seconds_holds_for_both(night):
    onsets = np.arange(0, 600, 2)
    metrics = night(onsets, (onsets // 20 == 5) * 0.9)
    assert (metrics["auroc"], metrics["f1"], metrics["n_unjudged_seconds"]) == (1, 1, 0)


def test_events_for_some_recordings_and_probabilities_for_others_all_count(night, tmp_path, write_edf):
    write_edf(tmp_path / "data/b/night.edf", seconds=500, rates=32, notes=[(50, 20, "seizure")])
    write_events(tmp_path / "rival/b/night_events.tsv", [(50, 20)], 500)
    metrics = night(range(600), (np.arange(600) // 20 == 5) * 0.9)
    assert (metrics["event_f1"], metrics["auroc"], metrics["unanswered"]) == (1, None, [])


def test_tables_that_have_changed_places_are_another_run(study, tmp_path):
    first, second, *_ = sorted(shutil.copytree(study / "rival", tmp_path / "rival").rglob("*.tsv"))
    score(tmp_path / "rival", study / "data", tmp_path / "run")
    texts = first.read_text(), second.read_text()
    first.write_text(texts[1])
    second.write_text(texts[0])
    with pytest.raises(ictograph.InputError, match="holds a different run"):
        score(tmp_path / "rival", study / "data", tmp_path / "run")


def test_detects_own_files_get_evaluates_figures_and_never_those_of_patients_it_saw(cli, trained, tiny, tmp_path):
    data = [*tiny[:2], "data=simulated"]
    cli("evaluate", f"checkpoint={trained}", *data, "threshold=0.45", f"output={tmp_path / 'direct'}")
    direct = json.loads((tmp_path / "direct/metrics.json").read_text())
    cli("simulate", "kind=scalp", "n_people=6", "seconds=40", f"output={tmp_path / 'data'}")
    keys = [f"checkpoint={trained}", "threshold=0.45", "page=false"]
    cli("detect", *keys, f"input={tmp_path / 'data'}", f"output={tmp_path / 'found'}")
    ours = score(tmp_path / "found", tmp_path / "data", tmp_path / "run").metrics
    assert list(ours["per_subject"]) == list(direct["per_subject"]) == ["sim01", "sim02"]
    assert [ours[name] for name in (*SCORES, "threshold")] == pytest.approx(
        [direct[name] for name in (*SCORES, "threshold")], abs=2e-3
    )


def test_a_namesakes_answer_is_never_taken(tmp_path, write_edf):
    for patient in "ab":
        write_edf(tmp_path / f"data/{patient}/night.edf", seconds=20, notes=[(5, 5, "seizure")])
    write_events(tmp_path / "rival/a/night_events.tsv", [(5, 5)], 20)
    scores = score(tmp_path / "rival", tmp_path / "data", tmp_path / "run").metrics["per_subject"]
    assert [scores[patient]["event_sensitivity"] for patient in "ab"] == [1, 0]


@pytest.mark.parametrize(
    ("folder", "keys", "message"),
    [
        ("data", {}, "the dataset itself"),
        ("absent", {}, "no such folder"),
        ("rival", {"threshold": 0.3}, "holds no probabilities"),
        ("rival", {"head": "hmm"}, "can do nothing with predictions="),
    ],
)
def test_mistakes_are_explained(study, tmp_path, folder, keys, message):
    with pytest.raises(ictograph.InputError, match=message):
        score(study / folder, study / "data", tmp_path, **keys)
