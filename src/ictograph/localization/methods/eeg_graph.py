"""EEG-GRAPH (Varatharajah et al. 2017): abnormal epochs count where neighbours and the past bear them out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ictograph.inference import min_cut
from ictograph.inference.mcmc import metropolis_marginals
from ictograph.localization.contacts import Contacts
from ictograph.localization.features.band_power import BANDS, BandPowers, InterictalMethod
from ictograph.localization.features.spiking import spiking_throughout
from ictograph.localization.features.two_groups import SPLITS, abnormal_group
from ictograph.localization.method import Evidence, Examples, Learner
from ictograph.localization.neighbours import coupling, distances

SVM_EXAMPLES = 1000
"""Of each class. A kernel machine's cost grows with the square of their number."""
BASELINES = {"quiet": 0.1, "median": 0.5}
MIN_BASELINE_EPOCHS = 5

Solver = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class EEGGraph(InterictalMethod, Learner):
    """A contact's score is its mean state, the maximum-likelihood rate of its events.

    Epoch by epoch, the states y minimise::

        observation·Σ(y - φ)² + history·Σ(y - Ω)² + spatial·Σ coupling·(y - y')²

    where the last sum takes each pair once, and Ω = (0.5 + past states) / (1 + past epochs). With the default weights
    a contact that is abnormal alone is turned off, and two neighbours on a strip or a grid keep each other on.
    """

    name = "eeg_graph"
    may_be_zero = ("observation", "spatial", "history", "seed", "lone", "margin_seconds")

    epoch_seconds: float = 1.0
    phi: Literal["kmeans", "spectral", "hierarchical", "svm", "glm"] = "kmeans"
    inference: Literal["min_cut", "mcmc_random", "mcmc_prior"] = "min_cut"
    power: Literal["log", "raw"] = "log"
    baseline: Literal["quiet", "median", "none"] = "quiet"
    """What a contact's power counts against, so that its gain does not matter: its own lowest decile, or its median."""
    observation: float = 1.0
    spatial: float = 1.05
    history: float = 0.1
    length_scale: float | None = None
    reach: float | None = 1.3
    """For both, see :func:`~ictograph.localization.neighbours.coupling`."""
    sweeps: int = 20
    seed: int = 0
    contrast: float | None = 3.0
    """The louder cluster is abnormal only with so many times the other's power. Clustering splits even calm epochs."""
    rim: Literal["silent", "free"] = "silent"
    """With ``silent``, the neighbours that a contact at an electrode's end or edge lacks count as being in state 0."""
    lone: float = 0.1
    """What an abnormal epoch that the graph turns off still adds to the score, for a zone of one contact."""

    @property
    def supervised(self) -> bool:
        return self.phi not in SPLITS

    def idle_options(self) -> dict[str, str]:
        idle = {}
        if self.inference == "min_cut":
            idle["sweeps"] = "an MCMC method.inference"
            if self.phi != "svm":
                idle["seed"] = "an MCMC method.inference, or method.phi=svm"
        if self.supervised:
            idle |= dict.fromkeys(("power", "contrast"), "a method.phi that clusters")
        if not self.spatial:
            idle |= dict.fromkeys(("length_scale", "reach", "rim"), "a method.spatial above 0")
        return idle

    def band_powers(self, contacts: Contacts) -> BandPowers:
        powers = super().band_powers(contacts)
        if self.baseline == "none":
            return powers
        if len(powers.times) < MIN_BASELINE_EPOCHS:
            contacts.note("has too few epochs for each contact's baseline, so a larger contact may look abnormal.")
            return powers
        baseline = np.nanquantile(powers.power, BASELINES[self.baseline], axis=0).astype(np.float32)
        return replace(powers, power=powers.power / baseline)

    def examine(self, contacts: Contacts) -> Evidence:
        if self.supervised:
            return super().examine(contacts)
        powers = self.band_powers(contacts)
        observed = abnormal_group(powers.features(self.power), SPLITS[self.phi], self.power)
        if self.contrast:
            observed &= _contrast(powers, observed)[:, None] >= self.contrast
        return self._evidence(contacts, powers, observed)

    def examine_with(self, contacts: Contacts, classifier: BaseEstimator) -> Evidence:
        powers = self.band_powers(contacts)
        observed = np.zeros_like(powers.valid)
        observed[powers.valid] = classifier.predict(_relative(powers))
        return self._evidence(contacts, powers, observed)

    def examples(self, contacts: Contacts) -> Examples:
        powers = self.band_powers(contacts)
        epochs, channels = np.nonzero(powers.valid)
        spans = powers.times[epochs, None] + [0, self.epoch_seconds]
        return Examples(_relative(powers), np.array(powers.channels)[channels], spans)

    def fit(self, features: np.ndarray, labels: np.ndarray) -> BaseEstimator:
        classifier = LogisticRegression(class_weight="balanced", max_iter=1000)
        if self.phi == "svm":
            rng = np.random.default_rng(self.seed)
            rows = np.concatenate([rng.permutation(np.flatnonzero(labels == side))[:SVM_EXAMPLES] for side in (0, 1)])
            classifier, features, labels = SVC(class_weight="balanced"), features[rows], labels[rows]
        return make_pipeline(StandardScaler(), classifier).fit(features, labels)

    def states(self, observed: np.ndarray, couplings: np.ndarray, valid: np.ndarray | None = None) -> np.ndarray:
        """Infer 0 or 1 for (epochs, contacts) from φ and the (contacts, contacts) couplings.

        A contact takes no part in an epoch where ``valid`` is false, and its history does not count that epoch.
        """
        solve, weights = self._solver(), self.spatial * couplings
        valid = np.ones(observed.shape, dtype=bool) if valid is None else valid
        states = np.zeros(observed.shape, dtype=int)
        events, epochs = np.full(observed.shape[1], 0.5), np.ones(observed.shape[1])
        choices, whole_rim = np.array([0.0, 1.0]), _rim(weights)
        for state, phi, working in zip(states, observed, valid, strict=True):
            omega = (events / epochs)[working]
            unary = self.observation * (choices - phi[working, None]) ** 2
            unary += self.history * (choices - omega[:, None]) ** 2
            links = weights if working.all() else weights[np.ix_(working, working)]
            if self.rim == "silent":
                unary[:, 1] += whole_rim if working.all() else _rim(links)
            state[working] = solve(unary, links, omega)
            events += state
            epochs += working
        return states

    def _solver(self) -> Solver:
        if self.inference == "min_cut":
            return lambda unary, weights, omega: min_cut(unary, weights)
        rng = np.random.default_rng(self.seed)

        def sample(unary: np.ndarray, weights: np.ndarray, omega: np.ndarray) -> np.ndarray:
            prior = omega if self.inference == "mcmc_prior" else 0.5
            return metropolis_marginals(unary, weights, prior, self.sweeps, rng) > 0.5

        return sample

    def _evidence(self, contacts: Contacts, powers: BandPowers, observed: np.ndarray) -> Evidence:
        if self.baseline != "none" and len(powers.times) >= MIN_BASELINE_EPOCHS:
            observed = observed | _own_baseline(contacts, powers, self.epoch_seconds)
        couplings = np.zeros((len(powers.channels),) * 2)
        if self.spatial:
            couplings = coupling(distances(contacts, powers.channels), self.length_scale, self.reach)
        states = self.states(observed, couplings, powers.valid)
        evidence = powers.evidence("Onset-zone-like state", states)
        # Without the observations' factor, φ must not come in by this door either.
        overruled = (observed & (states == 0)).sum(axis=0) / powers.valid.sum(axis=0) * bool(self.observation)
        return replace(evidence, scores=evidence.scores + self.lone * overruled)


def _own_baseline(contacts: Contacts, powers: BandPowers, epoch_seconds: float) -> np.ndarray:
    """The (epochs, contacts) that are abnormal though they equal their baseline, because that is abnormal too."""
    spiking = spiking_throughout(contacts, powers, epoch_seconds)
    if spiking.any():
        names = ", ".join(np.array(powers.channels)[spiking])
        contacts.note(f"sharp transients fill most epochs of {names}, so all of those epochs count as abnormal.")
    return powers.valid & spiking


def _rim(weights: np.ndarray) -> np.ndarray:
    """What each contact's couplings lack of the largest total, up to their own: one with no neighbour follows φ.

    Otherwise an artefact on an electrode's last contact, which has one neighbour to outvote it, would stay.
    """
    totals = weights.sum(axis=1)
    return np.minimum(totals.max() - totals, totals)


def _contrast(powers: BandPowers, group: np.ndarray) -> np.ndarray:
    """For each epoch, the group's power over the other contacts', as a geometric mean over bands and contacts."""
    level = np.nan_to_num(powers.features("log").mean(axis=2))
    inside, outside = ((level * side).sum(axis=1) / side.sum(axis=1).clip(1) for side in (group, powers.valid & ~group))
    return 10.0 ** (inside - outside).clip(max=30)


def _relative(powers: BandPowers) -> np.ndarray:
    """Each valid contact-epoch's log power against the recording's median, which carries over between patients.

    Bands that the sampling rate hides are taken to be at the median.
    """
    features = powers.features("log")[powers.valid]
    return np.pad(features - np.median(features, axis=0), ((0, 0), (0, len(BANDS) - features.shape[1])))
