from dataclasses import replace

import numpy as np
import pytest

from ictograph import InputError, InputWarning
from ictograph.preictal import Settings, degree_of_heterogeneity, measure_heterogeneity, read_severity
from ictograph.preictal.severity import correlate
from ictograph.recordings.recording import Gap
from ictograph.simulation.preictal import plant_network

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")


def measure(*recordings, **options):
    return measure_heterogeneity(recordings, **{"preictal_seconds": 40, "n_active": 3, "beta": 0.05, **options})


def degree(*recordings, **options):
    return measure(*recordings, **options).table().heterogeneity[0]


def test_the_degree_by_hand():
    # At unit length the rows are (0.6, 0, 0.8) and (0, 0, 1).
    result = degree_of_heterogeneity([[3, 0, 4], [0, 0, 7]], n_active=2)
    assert result.active.tolist() == [2, 0]
    assert result.degree == pytest.approx(100 * (0.2 / 0.9 + 0.6 / 0.3) / np.sqrt(2) / 2)


def test_severity_is_correlated_over_the_patients_who_have_both():
    heterogeneity = np.array([5.93, 2.08, 6.27, 0.30, 2.92, 3.63, 7.24, 13.31, 1.72, np.nan])
    severity = np.array([10, 9, 10, 2, 9, 12, 13, 28, 6, 8.0])
    assert correlate(heterogeneity, severity)[:2] == (
        9,
        pytest.approx(np.corrcoef(heterogeneity[:9], severity[:9])[0, 1]),
    )
    assert np.isnan(correlate(heterogeneity[:2], severity[:2])[1])
    assert np.isnan(correlate(heterogeneity, np.ones(10))[1])


def test_nothing_after_the_onset_reaches_the_result(signal, record):
    loud, other = signal(), record(signal(1))
    loud[:, 44 * 256 :] *= 1000
    loud[2, 50 * 256 :] = np.nan
    assert degree(record(loud), other) == degree(record(signal()), other, after_seconds=0)


def test_contacts_are_matched_by_name(signal, record):
    first, second = record(signal()), signal(1)
    names = ("X1", *(f"EEG g{number:02d}-Ref" for number in range(8, 0, -1)))
    study = measure(first, record(np.vstack([signal(2)[:1], second[::-1]]), channels=names))
    assert study.table().heterogeneity[0] == pytest.approx(degree(first, record(second)))
    assert study.patients["a"].notes[0] == "contacts left out (not in every file): X1."


@pytest.mark.parametrize("fault", ["flat", "lost", "saturated", "bad"])
def test_a_faulty_contact_is_as_good_as_absent(signal, record, fault):
    faulty = signal(1)
    if fault == "saturated":
        faulty[7, 10 * 256 : 20 * 256] = 3000
    else:
        faulty[7] = {"flat": 5, "lost": np.nan, "bad": 1e4 * signal(2)[0]}[fault]
    study = measure(record(signal()), record(faulty, bads=("G8",) * (fault == "bad")))
    assert study.table().heterogeneity[0] == pytest.approx(degree(record(signal()[:7]), record(signal(1)[:7])))
    assert "G8" in study.patients["a"].notes[0]


def test_a_dropout_costs_its_windows_and_no_contact(signal, record):
    gappy = signal(1)
    gappy[:, 10 * 256 : 18 * 256] = np.nan
    study = measure(record(signal()), record(gappy))
    assert len(study.patients["a"].contacts) == 8
    assert study.seizure_table().n_windows.tolist() == [10, 7]
    assert study.table().heterogeneity[0] == pytest.approx(degree(record(signal()), record(signal(1))), rel=0.1)


def test_a_pause_costs_its_windows_and_no_contact(signal, record):
    jumping = signal(1)
    jumping[:, 18 * 256 :] += 5000 * np.arange(8)[:, None]
    calm, study = (measure(record(signal()), record(one, gaps=(Gap(10, 18),))) for one in (signal(1), jumping))
    assert len(study.patients["a"].contacts) == 8
    assert study.seizure_table().n_windows.tolist() == [10, 7]
    assert study.table().heterogeneity[0] == pytest.approx(calm.table().heterogeneity[0])


def test_a_break_of_unknown_length_ends_a_stretch_as_the_files_edge_does(signal, record):
    first, broken = record(signal()), record(signal(1), gaps=(Gap(20, 20), Gap(53, 53)))
    table = measure(first, broken).seizure_table()
    assert table.used.tolist() == [1, 0]
    assert table.reason[1] == "only 24 s precede it since a break of unknown length (preictal_seconds=40)"
    study = measure(first, broken, preictal_seconds=24)
    cut = record(signal(1)[:, 20 * 256 : 53 * 256], [(24, 30)])
    assert study.table().heterogeneity[0] == degree(first, cut, preictal_seconds=24)
    assert study.patients["a"].networks["slrpm"][1].edges[[0, -1]].tolist() == [-24, 8]


def test_a_stretch_that_is_left_out_takes_no_contacts_with_it(signal, record):
    sound = record(signal()), record(signal(1))
    study = measure(*sound, record(0 * signal()[:4], name="dead"), record(signal()[:4], [(5, 9)], name="short"))
    assert study.table().heterogeneity[0] == degree(*sound)
    assert {item.recording for item in study.patients["a"].left_out} == {"dead", "short"}
    assert not study.problems


def test_a_file_that_fails_in_reading_is_a_problem(signal, record):
    class Gone:
        def read(self, *span):
            raise OSError("the disk has gone")

    study = measure(record(signal()), record(signal(1)), replace(record(signal(), name="gone"), source=Gone()))
    assert study.table().n_seizures[0] == 2
    assert study.problems == ("a: gone, seizure at 44 s: the disk has gone",)


def test_the_onset_zone_sets_the_number_of_active_contacts(signal, record):
    recordings = [record(signal(seed), soz=("G1", "G2", "G3", "G4"), bads=("G4",)) for seed in range(2)]
    study = measure(*recordings, n_active=5)
    assert len(study.patients["a"].active("slrpm")) == study.table().n_onset[0] == 3
    assert study.severity == {"a": pytest.approx(300 / 7)}
    best = study.patients["a"].active("slrpm")[0]
    table = measure(*recordings, soz={"sub-a": [best.lower()]}).table()
    assert (table.active_in_onset[0], table.n_onset[0]) == (1, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_active": None}, "no onset zone is marked"),
        ({"n_active": 9}, "more than the 8"),
        ({"n_active": None, "soz": {"a": ["Z9"]}}, "none of the onset contacts"),
        ({"preictal_seconds": 600}, "0 of 2 marked"),
    ],
)
def test_a_patient_without_a_result_is_warned_of(signal, record, options, message):
    with pytest.warns(InputWarning, match=message):
        study = measure(record(signal()), record(signal(1)), **options)
    assert message in study.problems[0] and np.isnan(study.table().heterogeneity[0])


def test_different_implants_are_not_compared(signal, record):
    study = measure(record(signal()), record(signal(1), channels=tuple("ABCDEFGH"), name="second"))
    assert "shared by run, second" in study.problems[0]


def test_copies_and_unfinished_windows_are_noted(signal, record):
    notes = "\n".join(measure(record(signal()), record(signal(), name="copy"), max_iter=2).patients["a"].notes)
    assert "copies of one seizure" in notes
    assert "copy, seizure at 44 s: SLRPM did not converge" in notes


@pytest.mark.parametrize(
    "setting",
    [
        {"connectivity": "granger"},
        {"n_active": 2.5},
        {"n_active": 0},
        {"preictal_seconds": 3},
        {"alpha": "big"},
        {"scale": "mad"},
        {"outlier_factor": 1},
        {"null_blocks": 1},
        {"n_permutations": 0},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Settings(**setting)


def test_severity_tables_from_a_spreadsheet(tmp_path):
    path = tmp_path / "severity.csv"
    path.write_text("Subject;Severity\r\nsub-01;2,5\r\n007;n/a\r\n", encoding="utf-16")
    assert read_severity(path) == {"01": 2.5}
    path.write_text("subject\tseverity\n01\t1\nsub-01\t2\n")
    with pytest.raises(InputError, match=r"line 3.*second severity"):
        read_severity(path)


def test_all_of_a_patients_files_get_the_same_notch(signal, record):
    first = record(signal())
    assert degree(first, record(signal(1), line_freq=None)) == degree(first, record(signal(1)))
    assert "disagree on the mains" in measure(first, record(signal(1), line_freq=50)).problems[0]
    assert not measure(first, record(signal(1), line_freq=50), line_freq=50).problems


def test_slrpm_without_latent_input_is_srpm_and_says_so(signal, record):
    study = measure(record(signal()), record(signal(1)), connectivity=["slrpm", "srpm"], beta=5, tol=1e-7)
    assert study.table().heterogeneity[0] == pytest.approx(study.table().heterogeneity[1], rel=1e-3)
    assert "equals SRPM" in study.patients["a"].notes[0]


@pytest.mark.parametrize("scale", ["window", "stretch"])
def test_an_artefact_is_skipped_and_named_and_leaves_the_degree_alone(record, scale):
    rng = np.random.default_rng(0)
    network = plant_network(rng, 16, [2, 7, 11])
    first, second, third = (30 * network.sample(rng, 60 * 256, 256) for _ in range(3))
    spoiled = second.copy()
    spoiled[4:8, 20 * 256 + 50 : 23 * 256 + 50] += np.outer([500, 1500, 900, 700], np.hanning(768))
    clean, dirty = ([record(first), record(samples), record(third)] for samples in (second, spoiled))
    study = measure(*dirty, scale=scale)
    assert study.table().heterogeneity[0] == pytest.approx(degree(*clean, scale=scale), abs=0.5)
    assert "1 of 10 preictal windows skipped as outlying: 20–24 s (G6, " in study.patients["a"].notes[0]
    assert study.seizure_table().n_windows.tolist() == [10, 9, 10]
    assert degree(*dirty, scale="stretch", outlier_factor=None) > degree(*clean, scale="stretch") + 2


@pytest.mark.parametrize("table", [{"soz": {"b": ["G1"]}}, {"severity": {"b": 1}}])
def test_a_table_for_nobody_is_an_error(signal, record, table):
    with pytest.raises(InputError, match=f"none of the subjects that {next(iter(table))}= lists"):
        measure(record(signal()), record(signal(1)), **table)


def test_one_window_a_seizure_has_a_degree_and_no_p(signal, record):
    study = measure(record(signal()), record(signal(1)), preictal_seconds=4)
    assert study.table().heterogeneity.notna().all() and study.table().p.isna().all()
    assert "nothing to shuffle" in study.patients["a"].notes[-1]


@pytest.mark.parametrize(
    "names", ["G1-G2 G2-G3 G3-G4 G4-G5 A1-2 A2-3 A3-4 A4-5", "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp2-F8 F8-T8 T8-P8 P8-O2"]
)
def test_a_bipolar_channels_gain_changes_nothing(signal, record, names):
    def degree_with(gain):
        gains = np.array([gain, *[1] * 7])[:, None]
        return degree(*(record(gains * signal(n), name=str(n), channels=tuple(names.split())) for n in (0, 1)))

    assert degree_with(30) == pytest.approx(degree_with(1), rel=1e-4)


def test_too_long_a_stretch_is_answered_with_those_that_fit(signal, record):
    files = [record(signal(0), ((44.5, 50),), "a"), record(signal(1), ((10, 22), (52, None)), "b")]
    (problem,) = measure(*files, preictal_seconds=600).problems
    assert problem.endswith("allow preictal_seconds=30 for 2 seizures, or preictal_seconds=10 for 3 seizures.")
    counts = [measure(*files, preictal_seconds=seconds).patients["a"].n_seizures for seconds in (31, 30, 11, 10)]
    assert counts == [1, 2, 2, 3]
