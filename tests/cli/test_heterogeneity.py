import json
import shutil

import numpy as np
import pytest

from ictograph.simulation.preictal import simulate_preictal
from ictograph.storage import read_table

QUICK = ("preictal_seconds=40", "connectivity=correlation")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return simulate_preictal(tmp_path_factory.mktemp("preictal") / "côhort (a, b)", n_people=3, seconds=60)


def results(folder, name="heterogeneity"):
    return read_table(folder / f"{name}.tsv", text=("subject",))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_changing_network_scores_well_above_a_stable_one(cli, cohort, tmp_path):
    run = cli("heterogeneity", f"input={cohort}", "preictal_seconds=40", f"output={tmp_path}")
    assert "warning" not in run.stderr and "simulated" in run.stdout
    table = results(tmp_path)
    assert " ".join(table.columns[:6]) == "subject connectivity n_seizures heterogeneity active_in_onset n_onset"
    assert (table.p < 0.05).tolist() == (table.heterogeneity > table.null_high).tolist() == [False, True, False]
    assert table.n_seizures.tolist() == [3, 3, 3] and table.n_onset.tolist() == [3, 4, 5]
    assert table.heterogeneity[1] > 5 * table.heterogeneity[[0, 2]].max()
    assert (table.active_in_onset / table.n_onset)[[0, 2]].min() >= 0.8

    contacts = results(tmp_path, "contacts").query("active == 1")
    np.testing.assert_allclose(contacts.groupby("subject").variation.mean(), table.heterogeneity)
    assert results(tmp_path, "latent_input").query("onset < 40").latent_input.min() > 0
    severity = read_table(tmp_path / "severity_correlation.tsv")
    assert severity.r[0] == pytest.approx(np.corrcoef(table.adjusted, table.n_onset)[0, 1])
    assert severity.r_unadjusted[0] == pytest.approx(np.corrcoef(table.heterogeneity, table.n_onset)[0, 1])
    page = (tmp_path / "report.html").read_text()
    assert page.count("data:image/png") == 1 + 3 * 4 and "Simulated data" in page


@pytest.mark.usefixtures("sketched")
def test_the_eight_real_stretches_with_each_estimator(cli, samples, tmp_path):
    options = ("subject=kramer", "preictal_seconds=8", "n_active=8", "connectivity=all", f"output={tmp_path}")
    assert "converge" not in cli("heterogeneity", f"input={samples / 'ieeg'}", *options).stderr
    table = results(tmp_path)
    assert table.connectivity.tolist() == ["slrpm", "srpm", "correlation"]
    assert (table.n_seizures == 8).all() and table.heterogeneity.between(1, 100).all() and table.n_onset.isna().all()
    assert table.heterogeneity.between(table.null_low, table.null_high).all()
    assert len(results(tmp_path, "contacts")) == 3 * 76


@pytest.mark.usefixtures("sketched")
def test_a_bad_file_or_patient_does_not_stop_the_rest(cli, cohort, tmp_path):
    root = shutil.copytree(cohort, tmp_path / "data")
    for path in [*sorted(root.glob("sub-01/*/*.edf"))[1:], next(root.glob("sub-02/*/*run-03*.edf"))]:
        path.write_bytes(b"<b>not EEG</b>")
    run = cli("heterogeneity", f"input={root}", *QUICK, "subject=[01,02]", f"output={tmp_path}", ok=False)
    table = results(tmp_path)
    assert table.n_seizures.tolist() == [1, 2] and table.heterogeneity.notna().tolist() == [False, True]
    assert results(tmp_path, "seizures").used.tolist() == [1, 1, 1, 0, 0, 0]
    for text in (run.stderr, (tmp_path / "report.html").read_text()):
        assert "sub-02_task-ictal_run-03" in text and "01: heterogeneity needs two" in text
    cli("heterogeneity", f"input={root}", *QUICK, "subject=sub-03", f"output={tmp_path}")


@pytest.mark.usefixtures("sketched")
def test_the_users_own_tables_in_a_sweep(cli, cohort, tmp_path):
    (tmp_path / "soz.tsv").write_text("subject\tchannel\n01\tg1\n01\t<script>\n")
    (tmp_path / "severity.csv").write_text("subject,severity\nsub-01,7\n99,1\n")
    tables = (f"soz={tmp_path / 'soz.tsv'}", f"severity={tmp_path / 'severity.csv'}")
    options = ("subject=01", "preictal_seconds=8", "after_seconds=0", "connectivity=srpm,correlation")
    run = cli("heterogeneity", "-m", f"input={cohort}", *options, *tables, f"output={tmp_path / 'sweep'}")
    assert "severity= lists subjects that are not in" in run.stderr
    for folder, name in zip(sorted((tmp_path / "sweep").glob("*connectivity=*")), ["correlation", "srpm"], strict=True):
        assert results(folder)[["connectivity", "n_onset"]].to_numpy().tolist() == [[name, 1]]
        assert json.loads((folder / "study.json").read_text())["severity"] == {"01": 7}
        page = (folder / "report.html").read_text()
        assert "&lt;script&gt;" in page and "<script>" not in page


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("preictal_seconds=600", "Lower preictal_seconds="),
        ("subject=09", "Choose from: 01, 02, 03"),
        ("connectivity=granger", "slrpm"),
        ("connectivity.beta=-1", "beta=-1"),
        ("n_active=many", "whole number"),
        ("severity=nowhere.tsv", "no such file"),
    ],
)
def test_a_mistake_leaves_earlier_results_alone(cli, cohort, tmp_path, option, message):
    (tmp_path / "heterogeneity.tsv").write_text("earlier")
    assert message in cli("heterogeneity", f"input={cohort}", option, f"output={tmp_path}", ok=False).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
