import shutil
from dataclasses import fields, replace

import mne
import numpy as np
import pytest

from ictograph import InputError, InputWarning, read_dataset
from ictograph.localization import METHODS, Unsuitable, localize, localize_dataset, read_marked_events
from ictograph.localization.contacts import Contacts
from ictograph.localization.ranking import select
from ictograph.recordings import Seizure

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")
SUPERVISED = [{"method": "hvg"}, {"phi": "svm"}, {"phi": "glm"}]


@pytest.fixture
def run(implants):
    return lambda recording, method: localize(recording, method, train_on=implants.recordings)


def test_a_method_is_handed_neither_labels_nor_path(ictal):
    contacts = Contacts.of(ictal)
    assert not {"soz", "path", "recording"} & {field.name for field in fields(contacts)}
    assert ictal.soz
    assert (contacts.read.__self__.soz, contacts.read.__self__.path) == (None, None)


@pytest.mark.parametrize("options", [{"method": "spateogl"}, {"method": "eeg_graph"}, *SUPERVISED])
def test_a_persons_own_labels_change_nothing(implants, options):
    usual = localize_dataset(implants, subjects=["01"], **options)
    wrong = localize_dataset(implants, subjects=["01"], soz={"01": ["G1", "G16"]}, **options)
    assert wrong.results[0].soz == ("G1", "G16") != usual.results[0].soz
    assert wrong.channels().drop(columns="soz").equals(usual.channels().drop(columns="soz"))


@pytest.mark.parametrize("options", SUPERVISED)
def test_supervised_methods_learn_from_everyone_else(implants, options):
    results = localize_dataset(implants, **options).results
    for result in results:
        assert set(result.trained_on) == {"01", "02", "03"} - {result.recording.person}


@pytest.mark.parametrize("options", SUPERVISED)
def test_supervised_methods_learn_true_labels_and_nothing_from_shuffled_ones(with_signal, options):
    rng, people = np.random.default_rng(0), []
    # A rhythm in every other second, which includes the one after the onset. In step, bipolar pairs would cancel it.
    phases = 2 * np.pi * (20 * np.arange(6000) / 500 + np.arange(4)[:, None] / 4)
    rhythm = 3 * np.sin(phases) * (np.arange(6000) // 500 % 2 == 0)
    for person in "abcdefgh":
        names, signal = tuple(f"{person}{number}" for number in range(1, 17)), rng.normal(size=(16, 6000))
        signal[:4] += rhythm
        people.append(
            with_signal(None, signal, channels=names, person=person, soz=names[:4], seizures=(Seizure(10, None),))
        )
    assert localize(people[0], train_on=people, **options).metrics.auroc > 0.9
    shuffles = (
        [replace(one, soz=tuple(rng.choice(one.channels, 4, replace=False))) for one in people] for _ in range(12)
    )
    scores = [localize(people[0], train_on=shuffled, **options).metrics.auroc for shuffled in shuffles]
    assert np.mean(scores) == pytest.approx(0.5, abs=0.3)


def test_a_copy_under_another_name_is_still_its_person(implants, ictal, tmp_path):
    for copy in (replace(ictal, person="n/a", path=None), replace(ictal, person="copy", path=tmp_path / "copy.edf")):
        assert ictal.person not in localize(copy, "hvg", train_on=implants.recordings).trained_on


def test_a_supervised_method_needs_another_person(ictal):
    with pytest.raises(InputError, match="no labelled recording of another patient"):
        localize(ictal, "hvg", train_on=[ictal])


def test_phi_can_be_fitted_on_marked_events_without_any_onset_zone(implants, interictal):
    events = read_marked_events(implants.root / "derivatives/planted_events.tsv")
    unlabelled = [replace(one, soz=None) for one in implants.recordings]
    result = localize(interictal, phi="glm", train_on=unlabelled, marked_events=events)
    assert result.trained_on == ("02", "03")
    assert result.metrics.auroc > 0.9


@pytest.mark.parametrize("method", METHODS)
def test_bad_flat_and_missing_contacts_leave_the_rest_as_if_they_were_absent(ictal, with_signal, run, method):
    signal = ictal.read()
    signal[0], signal[1], signal[2, 100:] = 1e6 * signal[0], 7.0, np.nan
    damaged = run(with_signal(ictal, signal, bads=ictal.channels[:1]), method)
    clean = run(with_signal(ictal, signal[3:], channels=ictal.channels[3:]), method)
    assert damaged.channels == clean.channels
    np.testing.assert_allclose(damaged.scores, clean.scores, rtol=1e-4)
    assert any("G1: marked bad" in note for note in damaged.notes)
    assert any("left out G2, G3" in note for note in damaged.notes)


@pytest.mark.parametrize("method", METHODS)
def test_a_short_gap_costs_no_contact(ictal, with_signal, run, method):
    signal, onset = ictal.read(), round(ictal.seizures[0].start * ictal.sfreq)
    signal[5, onset + 50 : onset + 60] = signal[6, 1600:1610] = np.nan
    signal[:, :200] = np.nan
    result = run(with_signal(ictal, signal), method)
    assert len(result.channels) == len(ictal.channels)
    assert np.isfinite(result.scores).all()


@pytest.mark.parametrize("method", ["eeg_graph", "spateogl"])
def test_few_contacts_and_low_rates_are_explained(ictal, with_signal, method):
    signal = ictal.read()
    with pytest.raises(Unsuitable, match="too few contacts to rank: 3 usable"):
        localize(replace(ictal, bads=ictal.channels[3:]), method)
    with pytest.raises(Unsuitable, match=r"0 usable .*flat"):
        localize(with_signal(ictal, 0 * signal), method)
    with pytest.warns(InputWarning, match="only 6 contacts"):
        localize(replace(ictal, bads=ictal.channels[6:]), method)
    with pytest.raises(Unsuitable, match="sampling rate of 50 Hz is too low"):
        localize(with_signal(ictal, signal[:, ::10], sfreq=50.0), method)
    with pytest.warns(InputWarning, match="sampling rate of 125 Hz"):
        localize(with_signal(ictal, signal[:, ::4], sfreq=125.0), method)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "magic"}, "no method=magic"),
        ({"beta": 1}, "has no option beta"),
        ({"phi": "pca"}, "one of kmeans"),
        ({"spatial": -1}, "0 or more"),
        ({"method": "spateogl", "beta": 0}, "above 0"),
        ({"method": "spateogl", "windows_after": 2.5}, "whole number"),
        ({"method": "spateogl", "window_seconds": 0.01}, "too few samples"),
        ({"epoch_seconds": 100}, "cannot be cut into epochs"),
        ({"onset": "soon"}, "not a number"),
        ({"top": 0}, "selects nothing"),
    ],
)
def test_a_wrong_request_is_explained(ictal, arguments, message):
    with pytest.raises(InputError, match=message):
        localize(ictal, **arguments)


def test_a_path_and_a_raw_give_the_same_ranking(ictal):
    raw = mne.io.read_raw(ictal.path, verbose="error")
    assert localize(raw, "amplitude", onset=12).channels == localize(ictal.path, "amplitude", onset=12).channels


def test_selection_takes_a_share_or_a_count_and_keeps_ties_together():
    assert np.flatnonzero(select(np.arange(8.0))).tolist() == [6, 7]
    assert select(np.arange(8.0), 3).sum() == 3
    assert select(np.array([1.0, 1, 1, 0, 0, 0, 0, 0])).sum() == 3
    assert select(np.array([1.0, 0, 0, 0, 0, 0, 0, 0])).sum() == 1
    assert not select(np.ones(8)).any()


def test_labels_that_match_no_contact_are_named_and_not_scored(ictal):
    with pytest.warns(InputWarning, match="onset-zone contacts ZZ9 are absent"):
        assert localize(replace(ictal, soz=("g 01", "ZZ9")), "amplitude").soz == ("G1",)
    assert localize(replace(ictal, soz=("ZZ9",)), "amplitude").metrics is None


def test_a_patient_is_weighted_by_epochs_and_the_cohort_by_patients(implants):
    cohort = localize_dataset(implants)
    short, long = (result for result in cohort.results if result.recording.subject == "01")
    assert long.weight == 90 > short.weight
    metrics = cohort.metrics()
    expected = np.average([short.metrics.auroc, long.metrics.auroc], weights=[short.weight, 90])
    assert metrics["per_subject"]["01"]["auroc"] == pytest.approx(expected)
    assert metrics["auroc"] == pytest.approx(np.mean([row["auroc"] for row in metrics["per_subject"].values()]))
    names = list(long.channels)
    pooled = np.average([short.scores[[*map(short.channels.index, names)]], long.scores], 0, [short.weight, 90])
    consensus = cohort.consensus().query("subject == '01'").set_index("channel")
    np.testing.assert_allclose(consensus["score"][names], pooled, rtol=1e-6)


def test_a_last_resort_counts_only_for_a_patient_who_has_nothing_better(implants, ictal, interictal):
    all_seizure = replace(ictal, seizures=(Seizure(0, None),))
    for method, better, last_resort in (("amplitude", ictal, interictal), ("eeg_graph", interictal, all_seizure)):
        for recordings in ((better, last_resort), (last_resort,)):
            cohort = localize_dataset(replace(implants, recordings=recordings), method)
            assert cohort.metrics()["auroc"] == pytest.approx(cohort.results[0].metrics.auroc)
            np.testing.assert_allclose(cohort.consensus()["score"], cohort.results[0].scores)


@pytest.mark.parametrize("anonymous", [False, True])
def test_a_renamed_copy_of_one_file_keeps_all_of_its_subject_out_of_training(implants, tmp_path, anonymous):
    root = shutil.copytree(implants.root, tmp_path / "bids")
    (root / "sub-09/ieeg").mkdir(parents=True)
    # Only the interictal run is a copy. The seizure, which is what hvg learns from, is in no other file.
    for move, pattern in ((shutil.copy, "01/ieeg/*-interictal*"), (shutil.move, "03/ieeg/*-ictal*")):
        for path in list(root.glob(f"sub-{pattern}")):
            move(path, root / "sub-09/ieeg" / f"sub-09{path.name[6:]}")
    if anonymous:
        with next(root.glob("sub-09/ieeg/*interictal*.edf")).open("r+b") as file:
            file.write(b"0       someone else")
    with pytest.warns(InputWarning, match="sub-01_task-interictal_run-01 are the same recording, so 09 was not"):
        (result,) = localize_dataset(root, "hvg", subjects=["01"]).results
    assert result.trained_on == ("02",)
    (result,) = localize_dataset(implants, "hvg", subjects=["01"], train_on=read_dataset(root)).results
    assert result.trained_on == ("02",)


def test_recordings_in_memory_are_not_all_one_person(implants, with_signal):
    held = [with_signal(one, one.read(), path=None) for one in implants.recordings if one.seizures]
    held = [replace(one, channels=tuple(one.person + name for name in one.channels)) for one in held]
    held = [replace(one, soz=one.channels[:5]) for one in held]
    assert localize(held[0], "hvg", train_on=held).trained_on == ("02", "03")


def test_a_zone_of_every_contact_is_warned_of(ictal):
    result = localize(replace(ictal, resected=ictal.channels), "amplitude", onset_shifts=())
    (note,) = (note for note in result.warnings if "every contact" in note)
    assert "resected" in note
