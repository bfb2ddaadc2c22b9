"""Finding the electrographic onset, and what a mark that is off does to a ranking."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.stats

from ictograph import InputError, read_dataset
from ictograph.localization import METHODS, localize
from ictograph.localization.contacts import Contacts
from ictograph.localization.features.recruitment import recruitment
from ictograph.localization.screening import Onset, Screening
from ictograph.recordings import Seizure
from ictograph.simulation.intracranial import simulate_intracranial

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")


def refined(recording, mark, reach=5):
    contacts, findings = Screening(reach, True).screen(replace(recording, seizures=(Seizure(mark, None),)), "recorded")
    return findings.onsets[0], " ".join(contacts.notes)


@pytest.fixture(scope="module")
def low_voltage(tmp_path_factory):
    options = {"n_people": 2, "seconds": 3, "n_contacts": 24, "zone_size": 4, "onset_pattern": "low_voltage"}
    root = simulate_intracranial(tmp_path_factory.mktemp("low") / "bids", **options)
    return [one for one in read_dataset(root).recordings if one.seizures]


@pytest.mark.parametrize("shift", [-3, -1.4, 1, 3])
def test_spateogl_holds_wherever_the_real_mark_is_put(pt01, shift):
    result = localize(pt01["ictallong"], "spateogl", onset=10 + shift, refine_onset=5, onset_shifts=())
    (onset,) = result.onsets
    assert result.metrics.auroc >= 0.85
    assert onset.found == pytest.approx(9, abs=0.3) and onset.contact in result.soz
    assert result.courses[0].onset == onset.found
    assert f"found the electrographic onset at {onset.found:g} s" in " ".join(result.notes)


def test_calm_eeg_has_no_onset(as_recorded, kramer, interictal):
    for recording in (as_recorded["calm"], as_recorded["drifting"], *kramer, interictal):
        onset, notes = refined(replace(recording, bads=(*recording.bads, "G25")), recording.duration / 2)
        assert onset == Onset(recording.duration / 2)
        assert "found no electrographic onset within 5 s" in notes


def test_an_onset_beyond_the_search_is_not_taken_but_told(ictal):
    truth = ictal.seizures[0].start
    assert refined(ictal, truth - 4)[0].found == pytest.approx(truth, abs=0.7)
    onset, notes = refined(ictal, truth - 4, reach=2)
    assert onset.found is None
    assert "Lasting activity begins at" in notes
    assert refined(ictal, 0.5)[0].found is None


def test_a_seizures_spread_is_not_taken_for_its_onset(pt01):
    onset, notes = refined(pt01["ictallong"], 29)
    assert onset == Onset(29)
    assert "Lasting activity begins at 9 s" in notes


def test_refining_is_not_advised_once_it_was_tried(pt01):
    untried, tried = (localize(pt01["ictallong"], "spateogl", onset=11, refine_onset=x) for x in (None, 0.5))
    assert tried.onsets == (Onset(11),)
    assert untried.warnings[-1].endswith("Check the onset, or use refine_onset=5.")
    assert tried.warnings[-1].endswith("Check the onset.")


def test_contacts_join_in_the_order_in_which_they_were_planted(with_signal):
    signal, time = np.random.default_rng(0).normal(size=(8, 15000)), np.arange(15000) / 500
    for row, start, hz in ((5, 15, 70), (2, 16.5, 10), (7, 19, 20)):
        signal[row] += 8 * np.sin(2 * np.pi * hz * time) * (time > start)
    signal[0, 6000:6300] *= 30
    joins = recruitment(Contacts.of(with_signal(None, signal)), 16, 5, 8).joins()
    assert list(joins) == ["A6", "A3", "A8"]
    assert list(joins.values()) == pytest.approx([15, 16.5, 19], abs=0.2)


def test_stability_is_what_moving_the_mark_by_hand_gives(pt01):
    result = localize(pt01["ictallong"], "spateogl")
    scores = dict(zip(result.channels, result.scores, strict=True))
    assert [shift.shift for shift in result.stability] == [-1, 1]
    for shift in result.stability:
        moved = localize(pt01["ictallong"], "spateogl", onset=10 + shift.shift, onset_shifts=())
        assert shift.correlation == pytest.approx(
            scipy.stats.spearmanr([*map(scores.get, moved.channels)], moved.scores)[0]
        )
        assert shift.kept == len(set(moved.selected) & set(result.selected)) / len(result.selected)
        assert shift.auroc == moved.metrics.auroc
    assert any("not stable" in note for note in localize(pt01["ictallong"], "spateogl", onset=11).warnings)
    assert not any("not stable" in note for note in localize(pt01["ictallong"], "amplitude").warnings)


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.at_onset])
def test_every_onset_method_reports_its_stability_on_a_low_voltage_onset(low_voltage, name):
    options = {"after_seconds": 0.5} if name == "fragility" else {}
    result = localize(low_voltage[0], name, train_on=low_voltage, **options)
    assert [shift.shift for shift in result.stability] == [-1, 1]
    assert list(result.seizures) == [low_voltage[0].seizures[0].start]


def test_a_low_voltage_onset_is_quieter_and_faster_than_the_spiking_before_it(low_voltage):
    for recording in low_voltage:
        truth = recording.seizures[0].start
        before, after = (localize(recording, "amplitude", onset=at, onset_shifts=()) for at in (truth - 3, truth))
        assert before.metrics.auroc > 0.5 > after.metrics.auroc
        assert localize(recording, "fast_power", onset_shifts=()).metrics.auroc > 0.9
        assert localize(recording, "epileptogenicity", onset_shifts=()).metrics.auroc > 0.8
        assert refined(recording, truth + 2)[0].found == pytest.approx(truth, abs=1.5)


def test_fast_power_is_the_ratio_of_powers_whatever_the_gain(with_signal):
    signal, time = np.random.default_rng(0).normal(size=(6, 15000)), np.arange(15000) / 500
    # White noise of variance 1 has 72 / 250 of it in the band's bins, and a sine of amplitude 3 adds 4.5.
    signal[0] += 3 * np.sin(2 * np.pi * 44 * time) * (time >= 20)
    signal[1] += 30 * np.sin(2 * np.pi * 8 * time) * (time >= 20)
    signal *= np.array([0.1, 1, 1, 1, 7, 1])[:, None]
    result = localize(with_signal(None, signal, line_freq=None), "fast_power", onset=20, reference="recorded")
    assert result.channels[0] == "A1"
    assert result.scores == pytest.approx([1 + 4.5 * 250 / 72, 1, 1, 1, 1, 1], rel=0.2)


@pytest.mark.parametrize(
    "keys", [{"refine_onset": -1}, {"refine_onset": True}, {"onset_shifts": 1}, {"target": "lesion"}, {"low": 900}]
)
def test_a_wrong_key_is_named(ictal, keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        localize(ictal, "fast_power", **keys)
