import json
import shutil
from html.parser import HTMLParser

import pandas as pd
import pytest
import torch
import yaml
from sklearn.metrics import roc_auc_score

from ictograph.cli.main import main
from ictograph.reports.detection.comparison import compare
from ictograph.reports.detection.published import departures
from ictograph.reports.detection.runs import Run, find_runs
from ictograph.runs.config.composing import defaults
from ictograph.simulation.scalp import simulate_scalp

NAME = "<b>x"
MODELS = ["cnn1d", "mical"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def is_inert(self):
        return not {"b", "script"} & set(self.tags) and all(address.startswith("data:") for address in self.addresses)


@pytest.fixture(scope="module")
def finished(private_cache, tmp_path_factory):
    """Two models on two folds of a plain folder, one of whose people is named like markup."""
    folder = tmp_path_factory.mktemp("sweep")
    for index, file in enumerate(sorted(simulate_scalp(folder / "bids", 6, 40, n_runs=1).rglob("*.edf"))):
        (person := folder / "data" / (f"p{index}" if index else NAME)).mkdir(parents=True)
        shutil.copy(file, person / "night.edf")
        shutil.copy(next(file.parent.glob("*_events.tsv")), person / "night_events.tsv")
    options = ["data=folder", f"data.root={folder / 'data'}", "protocol.group_size=2", "trainer.max_epochs=1"]
    main(["train", "-m", *options, f"model={','.join(MODELS)}", "fold=0,1", f"output={folder / 'runs'}"])
    return folder


@pytest.fixture
def runs(finished, tmp_path):
    return shutil.copytree(finished / "runs", tmp_path / "runs")


def metrics(runs, model):
    return [json.loads(path.read_text()) for path in sorted(runs.glob(f"*model={model},*/metrics.json"))]


def test_a_sweep_becomes_tables_and_one_inert_page(cli, runs):
    assert cli("report", f"input={runs}").stdout.splitlines()[-1] == str(runs / "report.html")
    results = pd.read_csv(runs / "results.tsv", sep="\t")
    assert results[["model", "fold", "seed"]].to_numpy().tolist() == [[m, f, 0] for m in MODELS for f in (0, 1)]
    assert results["auroc"].tolist() == pytest.approx([run["auroc"] for m in MODELS for run in metrics(runs, m)])

    plain, mical = (
        pd.Series({name: row["auroc"] for run in metrics(runs, m) for name, row in run["per_subject"].items()})
        for m in MODELS
    )
    (row,) = pd.read_csv(runs / "differences.tsv", sep="\t").query("score == 'auroc'").itertuples()
    assert (row.model, row.minus, row.people) == ("mical", "cnn1d", 4)
    assert row.low <= row.difference == pytest.approx((mical - plain).mean())

    page = Page(runs / "report.html")
    assert page.is_inert()
    assert NAME in page.text
    assert f"{results['auroc'][:2].mean():.3f} ± {results['auroc'][:2].std():.3f}" in page.text
    assert "Mutual information between channels" in page.text
    assert "Beside the papers" not in page.text


@pytest.mark.usefixtures("undrawn")
def test_missing_runs_are_listed(cli, runs):
    never, unfinished, damaged, _ = sorted(path.parent for path in runs.glob("*/metrics.json"))
    shutil.rmtree(never)
    (unfinished / "metrics.json").unlink()
    (damaged / "metrics.json").write_text("{")
    cli("report", f"input={runs}")
    text = Page(runs / "report.html").text
    for folder, state in ((never, "never started"), (unfinished, "unfinished"), (damaged, "its config.yaml")):
        assert f"{folder.name}: {state}" in text
    assert len(pd.read_csv(runs / "results.tsv", sep="\t")) == 1


@pytest.mark.usefixtures("undrawn")
def test_another_head_or_protocol_is_never_averaged_in(cli, runs):
    run = min(runs.glob("*model=cnn1d,*"))
    cli("evaluate", f"checkpoint={run}", "head=hmm", f"output={runs / 'smoothed'}")
    cli("evaluate", f"checkpoint={run}", "protocol=clips3", f"output={runs / 'clips'}")
    cli("report", f"input={runs}", "timelines=0")
    results = pd.read_csv(runs / "results.tsv", sep="\t").query("model == 'cnn1d'")
    assert sorted(results.groupby(["comparison", "variant"]).size()) == [1, 1, 2]
    assert "lacks fold 1" in Page(runs / "report.html").text


@pytest.mark.parametrize(
    ("hours", "clip", "epochs", "shown"),
    [(980, 10, 100, True), (3, 10, 100, False), (980, None, 100, False), (980, 10, 10, False)],
)
@pytest.mark.usefixtures("undrawn")
def test_published_figures_need_the_whole_dataset_and_the_papers_settings(cli, runs, hours, clip, epochs, shown):
    """The runs' records are rewritten to claim what only 42 GB of data could give."""
    for run in (path.parent for path in runs.glob("*/metrics.json")):
        config = yaml.safe_load((run / "config.yaml").read_text())
        record, scores = (json.loads((run / name).read_text()) for name in ("run.json", "metrics.json"))
        config["protocol"] |= {"clip": clip, "group_size": 4}
        config["preprocessing"]["highpass"] = None
        config["trainer"]["max_epochs"], config["optimization"]["keep"] = epochs, "last"
        config["batching"] |= {"batch_size": 256, "stretch_seconds": 1}
        cases = [f"case{config['fold']}-{index}" for index in range(12)]
        scores["per_subject"] = dict.fromkeys(cases, next(iter(scores["per_subject"].values())))
        record["dataset"] |= {"layout": "chbmit", "n_seizures": 198, "hours": hours, "people": {c: c for c in cases}}
        for name, content in (("config.yaml", config), ("run.json", record), ("metrics.json", scores)):
            (run / name).write_text(yaml.safe_dump(content) if name.endswith("yaml") else json.dumps(content))
    cli("report", f"input={runs}", "timelines=0")
    text = Page(runs / "report.html").text
    assert ("Beside the papers" in text) == (runs / "paper/published.tex").exists() == shown
    assert not shown or (runs / "paper/published.tex").read_text().count("& 93.4 \\") == 1
    assert ("trainer.max_epochs is 10, not 100" in text) == (epochs == 10)


@pytest.mark.parametrize(
    ("experiment", "model"),
    [("cnn_factor_graph", model) for model in ("cnn2d", "cnn1d_gru", "cnn1d_hmm")]
    + [("mical_ablation", model) for model in ("spectrogram", "cnn1d", "cnn1d_hmm", "cnn1d_smile", "mical")],
)
def test_the_experiments_have_the_papers_settings(experiment, model):
    """So both rows of MICAL's table that have an HMM have the same transitions."""
    config = defaults("train", experiment=experiment, model=model)
    run = Run("", None, config, {"data_fingerprint": "", "dataset": {"fingerprint": ""}}, {})
    assert departures(run.method, config["protocol"]["clip"]) == []


def test_a_report_is_ready_for_a_paper(cli, runs):
    cli("report", f"input={runs}", "timelines=1")
    paper, results = runs / "paper", pd.read_csv(runs / "results.tsv", sep="\t")
    assert {"curves", "differences", "sensitivity", "mutual-information"} < {path.stem for path in paper.glob("*.pdf")}
    assert (paper / "curves.pdf").read_bytes().startswith(b"%PDF")
    assert f"{results['auroc'][:2].mean():.3f} $\\pm$" in (paper / "summary.tex").read_text()
    assert r"\textless{}b\textgreater{}x" in (paper / "subjects-auc-roc.tex").read_text()
    methods = (paper / "methods.txt").read_text()
    for fact in (
        "6 patients",
        "2 at a time",
        "4 of them",
        "folds 0, 1; seeds 0",
        "Song and Ermon",
        torch.__version__[:4],
    ):
        assert fact in methods


@pytest.mark.usefixtures("undrawn")
def test_files_and_columns_keep_their_released_names_under_todays_headings(cli, runs):
    cli("report", f"input={runs}", "timelines=0")
    assert (runs / "paper/subjects-false-alarms-a-day.tex").exists()
    assert all(words in (runs / "paper/summary.tex").read_text() for words in ("positives per 24 h", "latency (s)"))
    assert "event false per 24 h" in (runs / "paper/szcore.tex").read_text()
    comparison = compare(find_runs(runs)[0])[0][0]
    assert {"false alarms a day", "delay (s)"} < set(comparison.summary())
    assert {"event false a day", "sample false a day"} < set(comparison.szcore_summary())


@pytest.mark.usefixtures("undrawn")
def test_all_models_have_one_warm_up(cli, runs):
    cli("report", f"input={runs}", "timelines=0")
    tables = [pd.read_csv(path, sep="\t").query("onset >= 31") for path in runs.glob("*cnn1d,*/predictions.tsv")]
    areas = [roc_auc_score(x["label"], x["probability"]) for x in tables if x["label"].nunique() == 2]
    plain, mical = (runs / "paper/after-warm-up.tex").read_text().splitlines()[4:6]
    assert plain.split()[4] == mical.split()[4] == str(sum(map(len, tables)))
    assert plain.split()[2] == (f"{sum(areas) / len(areas):.3f}" if areas else "n/a")


def test_a_folder_without_runs_gets_a_message(cli, tmp_path):
    assert "holds no finished run" in cli("report", f"input={tmp_path}", ok=False).stderr
    assert "no such folder" in cli("report", f"input={tmp_path / 'absent'}", ok=False).stderr


def test_the_last_epoch_is_no_repeat_of_the_best(cli, runs):
    run = min(runs.glob("*model=cnn1d,*"))
    cli("evaluate", "-m", f"checkpoint={run},{run / 'last.ckpt'}", f"output={runs / 'both'}")
    cli("report", f"input={runs / 'both'}", "timelines=0")
    assert pd.read_csv(runs / "both/results.tsv", sep="\t")["variant"].tolist() == ["cnn1d", "cnn1d weights=last.ckpt"]
