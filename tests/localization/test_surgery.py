"""From a cohort to its outcomes, in parallel and continued, and to each patient's page."""

import json
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from sklearn.metrics import roc_auc_score

from ictograph import read_dataset
from ictograph.localization import Cohort, localize, localize_dataset
from ictograph.localization.examination import Procedure
from ictograph.reports.localization.implant import brain_figure, electrodes_figure
from ictograph.reports.localization.run import write_localization
from ictograph.scoring.outcome import separation
from ictograph.simulation.intracranial import simulate_intracranial
from ictograph.storage import read_table

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")
QUICK = ("task=ictal", "pictures=0", "onset_shifts=[]")


@pytest.fixture(scope="module")
def operated(tmp_path_factory):
    root = tmp_path_factory.mktemp("operated") / "bids"
    return simulate_intracranial(root, n_people=20, seconds=3, n_contacts=24, surgery="planted")


@pytest.fixture
def examined(monkeypatch):
    """The names of the recordings that this process works on."""
    names, examine = [], Procedure.examine
    monkeypatch.setattr(Procedure, "examine", lambda *args: names.append(args[1].name) or examine(*args))
    return names


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


def test_planted_outcomes_are_told_apart_and_unrelated_ones_are_not(cli, operated, tmp_path):
    done = cli("localize", f"input={operated}", "method=fast_power", *QUICK, f"output={tmp_path}")
    found, patients = metrics(tmp_path), read_table(tmp_path / "outcomes.tsv", ("subject",)).set_index("subject")
    outcome, good = found["outcome"], patients["outcome"] == "good"
    assert (outcome["n_good"], outcome["n_poor"]) == (10, 10)
    assert outcome["auroc"] >= 0.85 and outcome["p"] < 0.01 and outcome["low"] > 0.5
    assert outcome["measures"]["chance"]["p"] > 0.05
    assert "above chance" in done.stdout and "above chance" in (tmp_path / "report.html").read_text()

    contacts = read_table(tmp_path / "consensus.tsv", ("subject",))
    removed = (contacts["score"] * contacts["resected"]).groupby(contacts["subject"]).sum()
    np.testing.assert_allclose(patients["share_resected"], removed / contacts.groupby("subject")["score"].sum())
    lists = pd.DataFrame(found["consensus"]["per_subject"]).T
    assert found["by_outcome"]["poor"]["auroc"] == pytest.approx(lists["auroc"][~good].mean())
    assert found["by_implant"]["ECOG+SEEG"]["patients"] == 20

    rng = np.random.default_rng(0)
    shuffled = [separation(patients["above_chance"], rng.permutation(good)).p for _ in range(120)]
    assert 0 < np.mean(np.array(shuffled) < 0.05) <= 0.1


def test_tables_replace_the_datasets_labels_and_the_resection_can_be_the_target(cli, operated, tmp_path):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text('subject,resected,outcome\n01,"g1-3, 9",Engel III\n02,G5,good\n03,G5,NR\n')
    keys = ("method=amplitude", "subject=[01,02,03]", f"resected={sheet}", f"outcomes={sheet}", "target=resected")
    done = cli("localize", f"input={operated}", *keys, *QUICK, f"output={tmp_path / 'run'}")
    found = metrics(tmp_path / "run")
    first = read_table(tmp_path / "run/channels.tsv", ("subject",)).query("subject == '01'")
    assert set(first["channel"][first["resected"] == 1]) == {"G1", "G2", "G3", "G9"}
    assert found["per_subject"]["01"]["auroc"] == pytest.approx(roc_auc_score(first["resected"], first["score"]))
    assert [row["outcome"] for row in found["outcome"]["per_subject"].values()] == ["poor", "good", None]
    assert found["outcome"]["left_out"] == {"03": "no outcome"}
    assert "against the labelled resection" in done.stdout


def test_a_target_that_nobody_has_is_an_error(cli, ictal, tmp_path):
    done = cli("localize", f"input={ictal.path}", "target=resected", f"output={tmp_path}", ok=False)
    assert "names no resected contact" in done.stderr


@pytest.mark.parametrize("method", ["spateogl", "hvg", "spikes"])
def test_workers_and_a_second_run_give_what_one_process_does(implants, tmp_path, examined, method):
    keys = {"task": "ictal", "subjects": ["01", "02"], "refine_onset": 2, "onset_shifts": [1]}
    plain = localize_dataset(implants, method, **keys)
    parallel = localize_dataset(implants, method, workers=2, resume=tmp_path, **keys)
    examined.clear()
    again = localize_dataset(implants, method, resume=tmp_path, **keys)
    assert not examined
    for other in (parallel, again):
        pd.testing.assert_frame_equal(other.channels(), plain.channels())
        assert [one.notes for one in other.results] == [one.notes for one in plain.results]
        assert [one.onsets for one in other.results] == [one.onsets for one in plain.results]
        for ours, theirs in zip(other.results, plain.results, strict=True):
            pd.testing.assert_frame_equal(ours.per_event(), theirs.per_event())
            pd.testing.assert_frame_equal(ours.per_seizure(), theirs.per_seizure(), check_dtype=False)
            assert [shift.kept for shift in ours.stability] == [shift.kept for shift in theirs.stability]


def test_a_run_continues_and_repeats_only_what_has_changed(implants, tmp_path, examined):
    root = shutil.copytree(implants.root, tmp_path / "bids")
    dataset = read_dataset(root)

    def repeated(method="amplitude", data=dataset, **keys):
        examined.clear()
        localize_dataset(data, method, task="ictal", onset_shifts=(), resume=tmp_path / "kept", **keys)
        return [name[4:6] for name in examined]

    localize(dataset.recordings[0], "spateogl")  # A file that was written this instant is not yet vouched for.
    assert repeated(subjects=["01"]) == ["01"]
    assert repeated(top=3, soz={"01": ["G1"]}) == ["02", "03"]
    next((tmp_path / "kept").iterdir()).write_bytes(b"cut short")
    assert len(repeated()) == 1
    next(root.glob("sub-03/ieeg/*-ictal*events.tsv")).write_text("onset\tduration\ttrial_type\n9\t5\tsz\n")
    os.utime(dataset.recordings[0].path)
    assert repeated(data=read_dataset(root)) == ["01", "03"]
    assert repeated(after_seconds=1) == ["01", "02", "03"]
    assert repeated("hvg", subjects=["01"]) == repeated("hvg", subjects=["01"], soz={"02": ["G1"]}) == ["01"]


def test_a_report_sets_a_patients_methods_side_by_side(cli, tmp_path, sketched):
    options = {"n_people": 1, "seconds": 3, "n_seizures": 2, "n_contacts": 24, "zone_size": 4, "surgery": "planted"}
    root, runs = simulate_intracranial(tmp_path / "bids", **options), tmp_path / "runs"
    cli("localize", "-m", f"input={root}", "method=fast_power,amplitude", *QUICK, "refine_onset=3", f"output={runs}")
    config = next(runs.glob("*/config.yaml"))
    config.write_text(config.read_text().replace("pictures: 0", "pictures: 1"))
    cli("report", f"input={runs}")
    assert 'href="patients/sub-01.html"' in (runs / "report.html").read_text()
    page = (runs / "patients/sub-01.html").read_text()
    assert page.count("<img") == 2 + 2 * 2
    assert "The outcome of surgery was good" in page and "The electrographic onset was found" in page

    zone = set(read_dataset(root).recordings[0].soz)
    assert set(re.findall(r"(\w+) \([+-]", page.partition("The first contacts to join")[2])[:4]) == zone
    lists = pd.concat([read_table(path).set_index("channel")["score"] for path in runs.glob("*/consensus.tsv")], axis=1)
    summed_ranks = lists.rank().sum(axis=1)[re.findall(r"<tr><td>([A-Z]+\d+)</td>", page)]
    assert len(summed_ranks) == 24 and summed_ranks.is_monotonic_decreasing
    assert f"<td>{scipy.stats.spearmanr(lists)[0]:.2f}</td>" in page
    seizures = read_table(config.with_name("seizures.tsv")).pivot(index="channel", columns="recording", values="score")
    assert f"<td>2</td><td>{scipy.stats.spearmanr(seizures)[0]:.2f}</td>" in page

    shutil.rmtree(root)
    metrics = json.loads(config.with_name("metrics.json").read_text())
    metrics["per_recording"][0]["notes"].append("a remark of one method")
    config.with_name("metrics.json").write_text(json.dumps(metrics))
    cli("report", f"input={runs}")
    page = (runs / "patients/sub-01.html").read_text()
    assert "Not drawn" in page
    assert re.search(r": with (fast_power|amplitude): a remark of one method", page)
    assert ": found the electrographic onset" in page and not re.search(r"with [^:]*: found the electro", page)


def test_a_patients_name_stays_text_and_stays_in_the_folder(ictal, tmp_path):
    for subject in ("earlier", "../<b>"):
        odd = replace(ictal, channels=("<script>", *ictal.channels[1:]), subject=subject)
        result = localize(odd, "amplitude", onset_shifts=())
        write_localization(Cohort(result.method, (result,)), ictal.path, tmp_path, pictures=0)
    (page,) = (tmp_path / "patients").iterdir()
    assert "&lt;script&gt;" in page.read_text()
    assert not re.search("<script>|<b>", page.read_text())


def test_real_coordinates_lie_within_the_outline_and_each_contact_on_its_electrode(samples):
    table = read_table(next((samples / "formats/ds004100/sub-HUP060").rglob("*electrodes.tsv"))).dropna(subset="x")
    positions = {row[0]: row[1:4] for row in table.itertuples(index=False)}
    contacts = pd.DataFrame({"standing": 0.5, "soz": False, "resected": False}, index=list(positions))
    for axes in brain_figure(contacts, positions, standard=True).axes[:3]:
        assert axes.patches[0].get_path().contains_points(axes.collections[1].get_offsets()).all()
    axes = electrodes_figure(contacts[:3].set_axis(["B2", "EEG A 07-Ref", "B34"])).axes[0]
    assert axes.collections[1].get_offsets().tolist() == [[2, 1], [7, 0], [2, 2]]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["A", "B", "B (+32)"]
