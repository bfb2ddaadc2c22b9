"""What the report leads with, on outside predictions whose scores are known by construction."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import ictograph
from ictograph.reports.detection.comparison import compare
from ictograph.reports.detection.runs import find_runs
from ictograph.reports.detection.study_figures import swept_numbers, transfer_table

pytestmark = [pytest.mark.filterwarnings("ignore::ictograph.InputWarning"), pytest.mark.usefixtures("undrawn")]
SEIZURES = [(100, 10, "sz_foc_a"), (600, 70, "sz_gen")]


def write_events(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows, columns=["onset", "duration", "eventType"]).to_csv(path, sep="\t", index=False)


@pytest.fixture(scope="module")
def rivals(tmp_path_factory, write_edf, private_cache):
    """Of eight patients' two seizures, `all` finds both, `long` only the long one, and `noisy` adds a false alarm."""
    root = tmp_path_factory.mktemp("rivals")
    for patient in range(8):
        stem = f"sub-{patient}/eeg/sub-{patient}_task-x"
        write_edf(root / f"ward/{stem}_eeg.edf", seconds=1200, rates=32)
        write_events(root / f"ward/{stem}_events.tsv", SEIZURES)
        false = [(900, 30, "sz")] * (patient == 3)
        for name, rows in (("long", SEIZURES[1:]), ("all", SEIZURES), ("noisy", SEIZURES + false)):
            write_events(root / f"{name}/{stem}_events.tsv", rows)
    for number, name in enumerate(("long", "all", "noisy")):
        ictograph.evaluate(
            data=root / "ward", predictions=root / name, name=f"<{name}>", output=root / f"runs/{number}"
        )
    return root / "runs"


def test_the_page_leads_with_the_verdict_and_the_interval_that_decided(cli, rivals, tmp_path):
    told = cli("report", f"input={rivals}", "timelines=1", f"output={tmp_path}").stdout
    assert "<all> is better than <long>: event F1 +0.333 (95% CI +0.333 to +0.333) over 8 patients." in told
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<all>" not in page
    assert page.index("is better than") < page.index("<table") < page.index("<details")
    assert page[: page.index("<details")].count("<table") == 1
    lead = (tmp_path / "paper/answer.tex").read_text()
    assert "time in alarm" in lead
    assert re.search(r"\(always fire\).*100\.0", lead)

    differences = pd.read_csv(tmp_path / "differences.tsv", sep="\t").dropna(subset="joint low")
    assert differences[["score", "minus"]].drop_duplicates().to_numpy().tolist() == [["event_f1", "<long>"]]
    misses, alarms = (pd.read_csv(tmp_path / f"{name}.tsv", sep="\t") for name in ("misses", "false_alarms"))
    assert set(zip(misses["model"], misses["onset"], misses["type"], strict=True)) == {("<long>", 100, "sz_foc_a")}
    assert alarms[["model", "recording", "onset", "duration"]].to_numpy().tolist() == [
        ["<noisy>", "sub-3_task-x", 900, 30]
    ]
    assert r"sz\_foc\_a & 8 & 0.000 & 1.000 & 1.000" in (tmp_path / "paper/sensitivity-by-type.tex").read_text()
    assert "1 to 2 min & 8 & 1.000" in (tmp_path / "paper/sensitivity-by-length.tex").read_text()


def test_the_user_names_the_baseline_the_score_and_the_rows(cli, rivals, tmp_path):
    keys = [f"input={rivals}", "timelines=0", f"output={tmp_path}"]
    told = cli("report", *keys, "baseline=<all>", "score=event_sensitivity", "labels=[<all>:Ours (new)]").stdout
    assert "<long> is worse than Ours (new): event sensitivity −0.500" in told
    assert "<noisy> does not clearly differ from Ours (new)" in told
    assert "Ours (new)" in (tmp_path / "paper/answer.tex").read_text()
    for key, message in (
        ("baseline=x", "There are: <long>; <all>"),
        ("score=auc", "Choose from"),
        ("labels=x", "OLD:NEW"),
    ):
        assert message in cli("report", *keys, key, ok=False).stderr


def test_any_name_will_do_and_many_tests_are_counted_in_the_lead(cli, rivals, tmp_path):
    keys = ["labels=[<all>:seizures,<long>:subject,<noisy>:_own]", "baseline=all", "score=all", "timelines=0"]
    told = cli("report", f"input={rivals}", *keys, f"output={tmp_path}").stdout
    assert "“seizures” is better than “subject”" in told
    assert re.search(r"Of all 21 tests, [1-9]\d* show a clear difference", told)


def test_the_family_follows_the_question(rivals):
    runs, _ = find_runs(rivals)
    sizes = [compare(runs, *question)[0][0].n_tests for question in ((), ("all",), (None, "all"), ("all", "all"))]
    assert sizes == [2, 3, 14, 21]
    differences = compare(runs, "all", "all")[0][0].differences().query("score != 'false_alarms_per_day'")
    assert np.nanmax(differences[["low", "high", "joint low", "joint high"]].abs()) <= 1


def test_rows_are_named_by_what_was_typed_and_a_swept_number_gives_a_curve(cli, tiny, scalp, tmp_path):
    keys = [*tiny, "model=line_length", "trainer.max_epochs=1", "protocol.n_val=1"]
    cli("train", "-m", *keys, "train_patients=3,1,2", f"output={tmp_path / 'curve'}")
    (comparison,), _ = compare(find_runs(tmp_path / "curve")[0])
    ((key, series),) = swept_numbers(comparison)
    sides = [json.loads((x.runs[0].folder / "split.json").read_text())["train"] for x in series["line_length"]]
    assert (key, list(map(len, sides))) == ("train_patients", [1, 2, 3])
    assert set(sides[0]) < set(sides[1]) < set(sides[2])
    assert (
        "line_length train_patients=1 against line_length train_patients=3" in cli("report", f"input={tmp_path}").stdout
    )
    assert (tmp_path / "paper/learning-curve-over-train-patients.pdf").exists()

    runs = tmp_path / "ablation"
    for name, words in (
        ("a", []),
        ("b", ["loss=focal"]),
        ("c", [f"extra_data=[{scalp}]"]),
        ("d", ["seed=1", "loss=bce"]),
    ):
        cli("train", *keys, *words, f"output={runs / name}")
    cli("evaluate", f"checkpoint={runs / 'b'}", f"data.root={scalp}", f"output={runs / 'e'}")
    comparisons, _ = compare(find_runs(runs)[0])
    labels = ["line_length", "line_length loss=focal", f"line_length extra_data=[{scalp.name}]"]
    assert [variant.label for variant in comparisons[0].variants] == labels
    assert transfer_table(comparisons).loc["line_length loss=focal trained on simulated"].notna().all()

    cli("report", f"input={runs}", "timelines=0")
    methods = (runs / "paper/methods.txt").read_text()
    for fact in ("longitudinal bipolar", "256 Hz", "high-pass at 0.3 Hz", "window: 4 s", "AdamW", "Focal (gamma=2.0)"):
        assert fact in methods


def test_runs_that_did_not_keep_what_was_typed_are_named_by_their_options(trained, tmp_path):
    for name in ("Bce", "Focal"):
        run = shutil.copytree(trained, tmp_path / name)
        config, record = yaml.safe_load((run / "config.yaml").read_text()), json.loads((run / "run.json").read_text())
        config["loss"] = {"_target_": f"ictograph.detection.training.losses.{name}"}
        (run / "config.yaml").write_text(yaml.safe_dump(config))
        (run / "run.json").write_text(json.dumps({key: x for key, x in record.items() if key != "typed"}))
    (comparison,), _ = compare(find_runs(tmp_path)[0])
    assert [variant.label for variant in comparison.variants] == ["cnn1d_hmm loss=bce", "cnn1d_hmm loss=focal"]
