import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cluster import AgglomerativeClustering, KMeans, SpectralClustering

from ictograph import InputWarning, read_dataset
from ictograph.localization import METHODS, localize, localize_dataset, make_method
from ictograph.localization.contacts import Contacts
from ictograph.localization.features.band_power import BANDS
from ictograph.localization.features.two_groups import SPLITS, abnormal_group, two_means
from ictograph.localization.neighbours import coupling, distances
from ictograph.recordings import Seizure
from ictograph.simulation.intracranial import simulate_intracranial

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning", "error::RuntimeWarning")


@pytest.fixture
def plain(with_signal):
    """A strip of 16 contacts without coordinates, of which four are loud in four epochs of five."""
    signal = np.random.default_rng(0).normal(0, 50, (16, 60, 1500))
    signal[4:8, np.arange(60) % 5 < 4] *= 5
    return with_signal(None, signal.reshape(16, -1), soz=("A5", "A6", "A7", "A8"))


@given(st.integers(0, 10**6), st.sampled_from(["silent", "free"]))
def test_states_equal_enumeration_of_the_energy(seed, rim):
    rng = np.random.default_rng(seed)
    observation, spatial, history = rng.uniform(0.1, 2, 3)
    upper, observed = np.triu(rng.random((6, 6)) ** 3, 1), rng.random((8, 6)) < 0.4
    method = make_method("eeg_graph", observation=observation, spatial=spatial, history=history, rim=rim)
    totals = (upper + upper.T).sum(axis=1)
    # Each contact's coupling to one more neighbour, which is always off.
    absent = np.minimum(totals.max() - totals, totals) * (rim == "silent")
    states = method.states(observed, upper + upper.T)
    y = np.array(list(itertools.product((0, 1), repeat=6)))
    for epoch, phi in enumerate(observed):
        omega = (0.5 + states[:epoch].sum(axis=0)) / (1 + epoch)
        energy = (observation * (y - phi) ** 2 + history * (y - omega) ** 2).sum(axis=1)
        energy += spatial * (upper * (y[:, None] - y[..., None]) ** 2).sum(axis=(1, 2)) + spatial * y @ absent
        assert states[epoch].tolist() == y[energy.argmin()].tolist()


@pytest.mark.parametrize("zone", [[18, 19, 26, 27], [18, 19], [9, 10], [6, 7], [23, 31]])
def test_a_small_zone_in_a_large_grid_survives_a_long_silence_and_a_lone_artefact_does_not(with_signal, zone):
    recording = with_signal(None, np.zeros((64, 10)))
    grid = {name: (10.0 * (n % 8), 10.0 * (n // 8), 0.0) for n, name in enumerate(recording.channels)}
    contacts, method = Contacts.of(replace(recording, positions=grid)), METHODS["eeg_graph"]
    observed = np.zeros((100, 64), dtype=bool)
    observed[-1, [*zone, 0, 45, 59]] = True
    states = method.states(observed, coupling(distances(contacts, contacts.names), None, method.reach))
    assert np.flatnonzero(states[-1]).tolist() == zone


@pytest.mark.parametrize(("zone_size", "gain"), [(None, 0.05), (2, 0)])
def test_on_uneven_contacts_the_graph_gains_on_the_observations_alone(tmp_path, zone_size, gain):
    dataset = read_dataset(simulate_intracranial(tmp_path / "bids", 6, 180, seed=2, n_seizures=0, zone_size=zone_size))
    alone = localize_dataset(dataset, spatial=0, history=0).metrics()["auroc"]
    assert localize_dataset(dataset).metrics()["auroc"] >= max(alone + gain, 0.85)


def test_a_zone_of_one_contact_is_ranked_though_the_graph_turns_it_off(with_signal):
    signal = np.random.default_rng(0).normal(0, 50, (16, 60, 500))
    signal[6, ::4] *= 5
    result = localize(with_signal(None, signal.reshape(16, -1)))
    assert not result.courses[0].values.any()
    assert (result.selected, result.scores[0]) == (("A7",), pytest.approx(0.1 / 4))


def test_calm_contacts_of_any_size_show_nothing(with_signal):
    rng = np.random.default_rng(0)
    calm = with_signal(None, rng.lognormal(3, 0.5, (16, 1)) * rng.normal(size=(16, 30_000)))
    assert not localize(calm).scores.any()
    assert localize(calm, baseline="none", contrast=None).scores.max() > 0.9


def test_band_powers_match_scipy_and_leave_out_the_mains(with_signal):
    noise = np.random.default_rng(0).normal(0, 10, (4, 4500))
    hum = 30 * np.sin(2 * np.pi * 50 * np.arange(4500) / 500)
    plain, hummed = (
        METHODS["summation"].band_powers(Contacts.of(with_signal(None, x, line_freq=mains))).power
        for x, mains in ((noise, 60), (noise + hum, 50))
    )
    hz, density = scipy.signal.periodogram(noise.reshape(4, 3, 1500), 500, ("tukey", 0.25))
    expected = [density[..., (hz > 0) & (hz > low - 0.01) & (hz < high - 0.01)].sum(2) / 3 for low, high in BANDS]
    np.testing.assert_allclose(plain, np.transpose(expected), rtol=1e-3)
    assert (hummed[..., 5] < 1.2 * plain[..., 5]).all()


def test_two_means_is_as_tight_as_scikit_learn_with_ten_starts():
    features = np.random.default_rng(0).standard_t(3, (20, 50, 8))
    ours = [
        sum(x[g == side].var(0).sum() * (g == side).sum() for side in (0, 1))
        for x, g in zip(features, two_means(features), strict=True)
    ]
    assert np.sum(ours) <= 1.005 * sum(KMeans(2, n_init=10, random_state=0).fit(x).inertia_ for x in features)


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("kmeans", KMeans(2, random_state=0)),
        ("spectral", SpectralClustering(2, gamma=0.1, random_state=0)),
        ("hierarchical", AgglomerativeClustering(2)),
    ],
)
def test_each_split_finds_the_groups_of_scikit_learn_and_marks_the_louder(name, peer):
    # Negative logarithms: the quiet group is the one farther from the origin.
    features = np.random.default_rng(0).normal(-6, 0.5, (3, 30, 8))
    features[:, :7] += 2
    features[1, 20] = np.nan
    features[2] = 1
    marked = abnormal_group(features, SPLITS[name], "log")
    theirs = peer.fit_predict(features[0])
    assert marked[0].tolist() == marked[1].tolist() == (theirs == theirs[0]).tolist()
    assert not marked[2].any()


@pytest.mark.parametrize(
    "options",
    [
        {"phi": "spectral"},
        {"phi": "hierarchical"},
        {"power": "raw"},
        {"inference": "mcmc_random"},
        {"inference": "mcmc_prior"},
    ],
)
def test_each_variant_finds_a_plain_zone_and_repeats_itself(plain, options):
    result = localize(plain, **options)
    assert result.metrics.auroc == pytest.approx(1)
    np.testing.assert_array_equal(result.scores, localize(plain, **options).scores)


@pytest.mark.parametrize(("baseline", "matters"), [("quiet", False), ("median", False), ("none", True)])
def test_against_its_own_baseline_a_contacts_gain_does_not_matter(interictal, with_signal, baseline, matters):
    rescaled = with_signal(interictal, interictal.read() * np.geomspace(100, 0.01, 24)[:, None])
    first, second = (localize(one, baseline=baseline, reference="recorded") for one in (interictal, rescaled))
    assert (first.channels != second.channels) == matters


@pytest.mark.parametrize(("end", "kept"), [(18.5, [*range(10), *range(19, 90)]), (None, list(range(10)))])
def test_marked_seizures_are_skipped(interictal, end, kept):
    with pytest.warns(InputWarning, match="lie in annotated seizures"):
        result = localize(replace(interictal, seizures=(Seizure(10, end),)))
    assert result.courses[0].times.tolist() == kept


def test_it_says_when_it_had_to_use_the_seizure(interictal):
    with pytest.warns(InputWarning, match="seizure itself had to be used"):
        assert localize(interictal, onset=0.5).courses[0].values.shape == (24, 90)


def test_it_works_without_coordinates_and_says_so(plain):
    with pytest.warns(InputWarning, match="neighbours are taken from contact names"):
        assert localize(plain).metrics.auroc == pytest.approx(1)


def test_names_stand_in_for_the_coordinates_that_are_missing(with_signal):
    names = ("POL AD1", "EEG AD 02-Ref", "AD4", "T3", "T4", "T7", "A'1-A'2", "A'2-A'3", "A1", "X")
    recording = with_signal(None, np.zeros((10, 10)), channels=names, positions={"T3": (0, 0, 0), "T4": (3, 4, 0)})
    found = distances(Contacts.of(recording), names)
    pairs = {(i, j): found[i, j] for i, j in np.argwhere(np.triu(np.isfinite(found))).tolist()}
    assert pairs == {(0, 1): 5, (0, 2): 15, (1, 2): 10, (3, 4): 5, (3, 5): 20, (4, 5): 15, (6, 7): 5}


def test_the_default_coupling_has_no_unit_and_the_papers_has():
    distance = np.array([[np.inf, 10, 20], [10, np.inf, 10], [20, 10, np.inf]])
    np.testing.assert_allclose(coupling(distance, None, 1.3), coupling(distance * 7, None, 1.3))
    np.testing.assert_allclose(coupling(distance, 1, None)[0], [0, 1 / 100, 1 / 400])
