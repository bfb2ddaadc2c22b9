import json
import shutil
from dataclasses import asdict, replace
from importlib import resources

import numpy as np
import pytest
import yaml

from ictograph import InputError, InputWarning
from ictograph.localization import METHODS, Cohort, localize
from ictograph.localization.notes import fold
from ictograph.recordings import Seizure
from ictograph.reports.localization.figures import course_figure, fit_figure, share_figure, signal_figure
from ictograph.reports.localization.run import figures, write_localization
from ictograph.reports.localization.sweep import is_localization_run, write_localization_report
from ictograph.storage import read_table

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")


def table(path):
    return read_table(path, ("subject",))


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


def test_a_dataset_gives_tables_metrics_and_a_page_and_interictal_runs_are_no_failure(cli, implants, tmp_path):
    done = cli("localize", f"input={implants.root}", "method=spateogl", "pictures=1", f"output={tmp_path}")
    assert done.stderr.count("has no seizure onset marker") == 1
    assert all(f"sub-0{person}_task-interictal" in done.stderr for person in (1, 2, 3))
    rows = table(tmp_path / "channels.tsv")
    assert list(rows) == ["subject", "recording", "channel", "score", "rank", "selected", "soz"]
    for _, contacts in rows.groupby("recording"):
        assert contacts["rank"].tolist() == list(range(1, 25))
        assert contacts["score"].is_monotonic_decreasing
        assert contacts["selected"].tolist() == [1] * 6 + [0] * 18
    assert metrics(tmp_path)["auroc"] > 0.8
    assert (len(metrics(tmp_path)["per_recording"]), len(metrics(tmp_path)["unsuitable"])) == (3, 3)
    page = (tmp_path / "report.html").read_text()
    assert page.count("<img") == 7
    assert page.count("has no seizure onset marker") == 1
    assert "<td>chance</td>" in page and "chance" in done.stdout
    assert metrics(tmp_path)["chance"]["specificity"] == pytest.approx(0.75)
    assert "simulated" in page
    assert is_localization_run(tmp_path)


def test_one_bad_file_stops_no_other_and_shows_in_the_status(cli, implants, tmp_path):
    root = shutil.copytree(implants.root, tmp_path / "données (1)")
    (root / "sub-02/ieeg/sub-02_task-ictal_run-01_ieeg.edf").write_bytes(b"not an EDF")
    arguments = ("localize", f"input={root}", "pictures=0", f"output={tmp_path / 'run'}")
    assert "sub-02_task-ictal" in cli(*arguments, ok=False).stderr.partition("error:")[2]
    assert table(tmp_path / "run/channels.tsv")["recording"].nunique() == 5
    cli(*arguments, "subject=[01,sub-03]")
    assert set(table(tmp_path / "run/channels.tsv")["subject"]) == {"01", "03"}


def test_a_loose_file_takes_its_onset_and_labels_from_the_user(cli, ictal, tmp_path):
    loose = shutil.copy(ictal.path, tmp_path / "anna.edf")
    arguments = ("localize", f"input={loose}", "method=spateogl", "pictures=0", f"output={tmp_path / 'run'}")
    assert "anna.edf: has no seizure onset marker" in cli(*arguments, ok=False).stderr
    cli(*arguments, f"onset={ictal.seizures[0].start}")
    assert table(tmp_path / "run/channels.tsv")["soz"].isna().all()
    assert metrics(tmp_path / "run")["auroc"] is None
    assert write_localization_report(tmp_path / "run", tmp_path / "report")["patients"].tolist() == [0]

    (tmp_path / "soz.tsv").write_text("subject\tchannel\n" + "".join(f"anna\t{name.lower()}\n" for name in ictal.soz))
    cli(*arguments, f"onset={ictal.seizures[0].start}", f"soz={tmp_path / 'soz.tsv'}", "top=3")
    assert metrics(tmp_path / "run")["auroc"] == localize(ictal, "spateogl").metrics.auroc
    assert table(tmp_path / "run/channels.tsv")["selected"].sum() == 3


def test_one_file_can_be_scored_by_a_method_fitted_elsewhere(cli, implants, interictal, tmp_path):
    events = implants.root / "derivatives/planted_events.tsv"
    arguments = ("localize", f"input={interictal.path}", "method.phi=glm", "pictures=0", f"output={tmp_path}")
    assert "training.root=" in cli(*arguments, ok=False).stderr
    cli(*arguments, f"training.root={implants.root}", f"training.events='{events}'")
    assert metrics(tmp_path)["per_recording"][0]["trained_on"] == ["02", "03"]


def test_mistakes_are_explained_and_another_commands_results_are_kept(cli, implants, tmp_path):
    arguments = ("localize", f"input={implants.root}", f"output={tmp_path}")
    assert "no subject 9. It has: 01, 02, 03" in cli(*arguments, "subject=9", ok=False).stderr
    (tmp_path / "config.yaml").write_text("model: cnn1d\n")
    assert "another command" in cli(*arguments, ok=False).stderr
    assert (tmp_path / "config.yaml").read_text() == "model: cnn1d\n"


@pytest.mark.parametrize("name", METHODS)
def test_each_config_holds_its_methods_defaults(name):
    text = resources.files("ictograph.conf").joinpath(f"method/{name}.yaml").read_text(encoding="utf-8")
    assert yaml.safe_load(text) == {"name": name, **asdict(METHODS[name])}


@pytest.mark.parametrize(
    ("experiment", "rows"),
    [
        ("eeg_graph_table", 9),
        ("eeg_graph_factors", 8),
        ("spateogl_table", 3),
        ("onset_methods", 4),
        ("interictal_methods", 4),
    ],
)
def test_each_experiment_sweeps_its_table(cli, implants, tmp_path, experiment, rows):
    arguments = (f"input={implants.root}", "subject=01", f"experiment={experiment}", "pictures=0")
    cli("localize", *arguments, f"output={tmp_path}")
    assert len({metrics(folder)["method"] for folder in tmp_path.iterdir() if folder.is_dir()}) == rows


def test_a_report_gives_means_paired_differences_and_what_is_missing(cli, implants, tmp_path):
    arguments = ("localize", "-m", f"input={implants.root}", "pictures=0", f"output={tmp_path / 'sweep'}")
    cli(*arguments, "method=amplitude,summation")
    cli(*arguments, "method=spateogl", "subject=02", "method.beta=-1,20", ok=False)
    with pytest.warns(InputWarning, match="failed: method.beta=-1"):
        summary = write_localization_report(tmp_path / "sweep", tmp_path).set_index("method")
    assert summary["patients"].to_dict() == {
        "amplitude": 3,
        "summation": 3,
        "spateogl(beta=20)": 1,
        "chance": 3,
        "chance for spateogl(beta=20)": 1,
    }
    assert summary["specificity"]["chance"] == pytest.approx(0.75)
    assert summary["auroc"]["summation"] == pytest.approx(metrics(next(tmp_path.glob("sweep/*summation*")))["auroc"])
    assert list(table(tmp_path / "results.tsv"))[:2] == ["method", "subject"]
    page = (tmp_path / "report.html").read_text()
    assert f"<td>{abs(summary['auroc']['amplitude'] - summary['auroc']['summation']):.3f}</td>" in page
    assert "has no result for 01, 03" in page
    assert "Beside the paper" not in page


def test_a_report_tells_settings_apart_and_keeps_a_runs_own_page(cli, ictal, tmp_path):
    cli("localize", "-m", f"input={ictal.path}", "method=amplitude", "top=2,5", "pictures=0", f"output={tmp_path}")
    summary = write_localization_report(tmp_path, tmp_path).set_index("method")
    assert set(summary.index[:2]) == {"amplitude top=2", "amplitude top=5"}
    assert sorted(summary["sensitivity"][2:]) == pytest.approx([2 / 24, 5 / 24])
    run = next(tmp_path.glob("*top=2"))
    page = (run / "report.html").read_text()
    write_localization_report(run, run)
    assert (run / "report.html").read_text() == page
    with pytest.raises(InputError, match="no finished run"):
        write_localization_report(ictal.path.parent, tmp_path)


@pytest.mark.parametrize("doi", [None, "doi:10.18112/openneuro.ds003029.v1.0.7"])
def test_the_papers_figures_stand_only_beside_the_papers_dataset(cli, samples, tmp_path, doi):
    shutil.copytree(samples / "ieeg/sub-pt01", tmp_path / "data/sub-pt01")
    (tmp_path / "data/dataset_description.json").write_text(json.dumps({"Name": "iEEG", "DatasetDOI": doi}))
    cli("localize", f"input={tmp_path / 'data'}", "method=spateogl", "pictures=0", f"output={tmp_path / 'run'}")
    write_localization_report(tmp_path / "run", tmp_path)
    assert ("<td>0.77</td>" in (tmp_path / "report.html").read_text()) == bool(doi)


def test_names_stay_text_on_the_page(ictal, tmp_path):
    result = localize(replace(ictal, channels=("<script>$x$", *ictal.channels[1:]), subject="<b>"), "amplitude")
    write_localization(Cohort(result.method, (result,)), ictal.path, tmp_path, pictures=0)
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<b>" not in page


def test_the_pictures_show_the_states_at_their_times(interictal):
    result = localize(replace(interictal, seizures=(Seizure(10, 19),), positions={}))
    assert len(list(figures(result))) == 4
    drawn = course_figure(result).axes[0].collections[0].get_array()
    assert np.flatnonzero(drawn.mask.all(axis=0)).tolist() == list(range(10, 19))
    shares, edges, _ = share_figure(result).axes[0].patches[0].get_data()
    (course,) = result.courses
    assert edges.tolist() == list(range(91))
    np.testing.assert_allclose(shares[np.isfinite(shares)], course.values[np.isin(course.channels, result.soz)].mean(0))


def test_a_contact_spelled_in_two_ways_is_one_in_the_consensus(ictal):
    respelled = replace(ictal, channels=tuple(f"EEG {name}-Ref" for name in ictal.channels))
    results = tuple(localize(recording, "amplitude") for recording in (ictal, respelled))
    consensus = Cohort(results[0].method, results).consensus()
    assert (set(consensus["channel"]), set(consensus["n_recordings"])) == (set(ictal.channels), {2})


def test_one_implant_in_two_plain_folders_is_not_fitted_on_itself(cli, ictal, tmp_path):
    for folder in (tmp_path / "in/seizure1", tmp_path / "in/seizure2"):
        folder.mkdir(parents=True)
        for ending in ("ieeg.edf", "events.tsv", "channels.tsv"):
            shutil.copy(ictal.path.with_name(f"{ictal.name}_{ending}"), folder / f"export_{ending}")
    result = cli("localize", f"input={tmp_path / 'in'}", "method=hvg", f"output={tmp_path / 'run'}", ok=False)
    assert "count as one patient" in result.stderr


def test_methods_scored_against_other_labels_are_pointed_out(cli, implants, tmp_path):
    (tmp_path / "soz.tsv").write_text(f"subject\tchannel\n01\t{implants.recordings[0].channels[0]}\n2\tG1\n")
    common = ["localize", f"input={implants.root}", "pictures=0"]
    own = cli(*common, "method=amplitude", f"soz={tmp_path / 'soz.tsv'}", f"output={tmp_path / 'runs/a'}")
    assert "soz= lists subjects that are not in it: 2." in own.stderr
    cli(*common, "method=summation", f"output={tmp_path / 'runs/b'}")
    assert "a and b differ in soz" in cli("report", f"input={tmp_path / 'runs'}").stderr


def test_a_table_of_onset_zones_for_nobody_is_an_error(cli, implants, tmp_path):
    (tmp_path / "soz.tsv").write_text("subject\tchannel\n1\tG1\n")
    done = cli("localize", f"input={implants.root}", f"soz={tmp_path / 'soz.tsv'}", f"output={tmp_path}", ok=False)
    assert "none of the subjects that soz= lists (1)" in done.stderr and "01, 02, 03" in done.stderr


@pytest.mark.parametrize(
    "keys", ["training.root=x", "training.events=x", "method.sweeps=5", "method.spatial=0 method.reach=2"]
)
def test_a_key_that_cannot_act_is_refused(cli, interictal, tmp_path, keys):
    done = cli("localize", f"input={interictal.path}", *keys.split(), f"output={tmp_path}", ok=False)
    assert f"{keys.split()[-1].partition('=')[0]}= has no effect" in done.stderr


def test_in_a_sweep_a_key_may_be_meant_for_another_job(cli, interictal, tmp_path):
    keys = ("method=eeg_graph,eeg_graph_mcmc_prior", "method.sweeps=2", "pictures=0")
    assert cli("localize", "-m", f"input={interictal.path}", *keys, f"output={tmp_path}").stderr.count("no effect") == 1


def test_detection_times_are_written_and_do_not_outlive_their_run(cli, ictal, tmp_path):
    arguments = ("localize", f"input={ictal.path}", "pictures=0", f"output={tmp_path}")
    cli(*arguments, "method=epileptogenicity")
    rows = table(tmp_path / "detections.tsv").set_index("channel")
    np.testing.assert_allclose(rows["time"][list(ictal.soz)], ictal.seizures[0].start, atol=0.5)
    np.testing.assert_allclose(rows["delay"], rows["time"] - rows["time"].min())
    cli(*arguments, "method=fragility", "method.after_seconds=1")
    assert not (tmp_path / "detections.tsv").exists()
    assert set(metrics(tmp_path)["per_recording"][0]["fit"]) == {"r2", "r2_held_out", "r2_repeating"}
    assert "In another window" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("reference", ["weighted", "bipolar"])
def test_the_signal_is_drawn_with_the_selection_and_the_detections(ictal, reference):
    result = localize(ictal, "epileptogenicity", reference=reference, top=3)
    (course,), axes = result.courses, signal_figure(result).axes[0]
    *traces, onset, marks = axes.lines
    coloured = {name for name, line in zip(course.channels, traces, strict=True) if line.get_color() == "#0072B2"}
    assert coloured == {name for name in course.channels if set(name.split("-")) & set(result.selected)}
    assert onset.get_xdata()[0] == ictal.seizures[0].start
    assert {course.channels[int(row)]: time for time, row in marks.get_xydata()} == course.detections
    assert fit_figure(result) is None


def test_a_run_of_the_first_release_is_reported_apart_and_gets_its_chance(cli, implants, tmp_path):
    cli("localize", f"input={implants.root}", "method=amplitude", "pictures=0", f"output={tmp_path / 'new'}")
    old = shutil.copytree(tmp_path / "new", tmp_path / "old")
    kept = {key: value for key, value in metrics(old).items() if key not in ("chance", "consensus")}
    (old / "metrics.json").write_text(json.dumps(kept))
    summary = write_localization_report(tmp_path, tmp_path).set_index("method")
    assert summary["consensus_auroc"].isna().to_dict() == {
        "amplitude": False,
        "amplitude (earlier version)": True,
        "chance": False,
    }


def test_notes_fold_by_their_quantities_and_never_by_a_contacts_name():
    notes = [("a", "skipped 7 of 20 epochs."), ("b", "skipped 12 of 20 epochs."), ("a", "left out LA 1: bad.")]
    notes += [("b", "left out LA 2: bad."), *((name, "has no coordinates.") for name in "abcde")]
    assert list(map(str, fold(notes))) == [
        "a, b: skipped 7–12 of 20 epochs.",
        "a: left out LA 1: bad.",
        "b: left out LA 2: bad.",
        "a, b, c and 2 more: has no coordinates.",
    ]
