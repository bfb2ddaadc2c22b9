"""Faulty contacts, constant spiking, and seizures that leak into interictal scores."""

import shutil
from dataclasses import replace
from importlib import resources

import numpy as np
import pytest

from ictograph import InputError
from ictograph.localization import localize, localize_dataset, make_method
from ictograph.preparation.outsized import find_outsized
from ictograph.recordings import Seizure
from ictograph.runs.config.composing import defaults

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")


def spiking(recording, names, rate, microvolts):
    signal = recording.read()
    lag = np.arange(recording.n_times) / recording.sfreq % (1 / rate) - 0.1
    shape = 0.35 * np.exp(-(((lag - 0.15) / 0.08) ** 2)) - np.exp(-((lag / 0.012) ** 2))
    signal[np.isin(recording.channels, names)] += microvolts * shape
    return signal


@pytest.mark.parametrize("method", ["eeg_graph", "summation"])
def test_the_drifting_contact_is_named_and_counts_as_if_it_were_marked_bad(as_recorded, method):
    result = localize(as_recorded["drifting"], method)
    marked = localize(replace(as_recorded["drifting"], bads=(*as_recorded["drifting"].bads, "G25")), method)
    assert result.channels == marked.channels
    np.testing.assert_allclose(result.scores, marked.scores)
    assert any(note.startswith("left out G25 (") for note in result.notes)
    assert localize(as_recorded["drifting"], method, keep_outsized=True).channels[0] == "G25"


def test_inspect_names_it(cli, as_recorded):
    done = cli("inspect", f"input={as_recorded['drifting'].path}")
    assert "out of all proportion: G25" in " ".join((done.stdout + done.stderr).split())


def test_no_other_real_contact_is_outsized_though_some_seize(as_recorded, pt01, kramer):
    for recording in (as_recorded["ictal"], as_recorded["calm"], *pt01.values(), *kramer):
        assert find_outsized(recording) == find_outsized(replace(recording, seizures=None)) == []


@pytest.mark.parametrize("fault", ["gain", "hum", "drift in two neighbours", "wrong unit in two neighbours"])
def test_other_faults_are_found(as_recorded, with_signal, fault):
    calm, names = as_recorded["calm"], ["AD2", "AD3"] if "two" in fault else ["AD2"]
    signal, rows, time = calm.read(), np.isin(calm.channels, names), np.arange(calm.n_times) / calm.sfreq
    signal[rows] *= {"gain": 30, "wrong unit in two neighbours": 1000}.get(fault, 1)
    signal[rows] += 5000 * np.sin(2 * np.pi * {"hum": 60, "drift in two neighbours": 0.3}.get(fault, 0) * time)
    assert [contact.name for contact in find_outsized(with_signal(calm, signal)) if contact.faulty] == names


def test_a_loud_onset_zone_stays_and_wins(as_recorded, with_signal):
    calm, zone = as_recorded["calm"], ("AD1", "AD2", "AD3")
    louder = calm.read() * np.where(np.isin(calm.channels, zone), 20, 1)[:, None]
    result = localize(with_signal(calm, louder), "summation")
    assert set(result.channels[:3]) == set(zone)
    assert any(note.startswith("kept AD2 (") for note in result.notes)
    assert localize(with_signal(calm, spiking(calm, ["AD2"], 2, 8000))).channels[0] == "AD2"


@pytest.mark.parametrize(("rate", "zone"), [(1, "G10 G11 G12"), (2, "AD1 AD2 AD3"), (4, "PD2 PD3")])
def test_contacts_that_always_spike_lead_the_default_method(as_recorded, with_signal, rate, zone):
    calm, zone = as_recorded["calm"], tuple(zone.split())
    result = localize(with_signal(calm, spiking(calm, zone, rate, 1500), soz=zone))
    assert result.metrics.auroc == 1
    assert result.scores[: len(zone)].min() > 0.9


def test_nothing_spikes_throughout_in_calm_eeg_however_it_hums(as_recorded, kramer):
    for recording in (*as_recorded.values(), *kramer):
        assert not any("sharp transients" in note for note in localize(recording).notes)


def test_epochs_keep_a_margin_around_seizures(interictal):
    marked = replace(interictal, seizures=(Seizure(30, 40),))
    result = localize(marked, margin_seconds=20)
    assert result.courses[0].times.tolist() == [*range(10), *range(60, 90)]
    assert (result.weight, localize(marked, margin_seconds=0).weight, localize(marked).weight) == (40, 80, 0)


def test_a_seizures_file_does_not_lift_the_interictal_list(samples, tmp_path):
    root = shutil.copytree(samples / "ieeg_raw/sub-pt01", tmp_path / "sub-pt01")
    shutil.copytree(samples / "ieeg/sub-pt01", root, dirs_exist_ok=True)
    alone = localize_dataset(root, task="interictal")
    assert (len(alone.results), alone.per_consensus()["auroc"][0]) == (2, pytest.approx(0.5, abs=0.05))
    assert localize_dataset(root, margin_seconds=0).per_consensus()["auroc"][0] > 0.6
    mixed = localize_dataset(root)
    assert mixed.consensus().equals(alone.consensus())
    assert len(mixed.results) > mixed.per_subject()["n_recordings"][0] == 2
    next(root.rglob("*ictallong*events.tsv")).unlink()
    assert localize_dataset(root).consensus().equals(alone.consensus())
    with pytest.raises(InputError, match=r"has no task sleep\. It has: ictal, ictallong, interictal"):
        localize_dataset(root, task="sleep")


def test_python_takes_every_method_that_the_command_does():
    names = [file.stem for file in resources.files("ictograph.conf").joinpath("method").iterdir()]
    assert all(name.startswith(make_method(name).name) for name in names if name != "fast_ripples")
    for name in ("eeg_graph_paper", "epileptogenicity_paper", "fast_ripples"):
        options = dict(defaults("localize", method=name)["method"])
        assert make_method(name) == make_method(options.pop("name"), **options)
    assert make_method("eeg_graph_paper", history=2).label.startswith("eeg_graph(reference=recorded")
