"""SpaTeoGL's baseline: horizontal visibility graphs (Luque et al. 2009), PCA and logistic regression."""

from dataclasses import dataclass, field

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from ictograph.localization.contacts import Contacts
from ictograph.localization.features.onsets import average, each_onset, read_segment
from ictograph.localization.method import Evidence, Examples, Learner, Reference
from ictograph.localization.methods.spateogl import LOWPASS, SFREQ

WINDOW = 0.512


def horizontal_visibility(series: np.ndarray) -> np.ndarray:
    """Map (..., samples) to (..., pairs i < j): whether every sample between the two is lower than both."""
    rows = []
    for i in range(series.shape[-1] - 1):
        later = series[..., i + 1 :]
        highest_between = np.maximum.accumulate(later, axis=-1)[..., :-1]
        visible = np.ones(later.shape, dtype=bool)
        visible[..., 1:] = highest_between < np.minimum(series[..., i, None], later[..., 1:])
        rows.append(visible)
    return np.concatenate(rows, axis=-1)


@dataclass(frozen=True)
class VisibilityGraphs(Learner):
    """A contact's probability of being onset zone, from its mean graph of the windows before, at and after onset."""

    name = "hvg"
    at_onset = True

    n_components: int = 20
    reference: Reference = field(default="bipolar", kw_only=True)
    """The graphs ignore size, so even the little of a seizure that an average carries into quiet contacts misleads."""

    def examples(self, contacts: Contacts) -> Examples:
        seizures = self._seizures(contacts).values()
        return Examples(np.vstack([one.features for one in seizures]), np.hstack([one.channels for one in seizures]))

    def fit(self, features: np.ndarray, labels: np.ndarray) -> BaseEstimator:
        pca = PCA(min(self.n_components, min(features.shape) - 1), whiten=True, svd_solver="randomized", random_state=0)
        return make_pipeline(pca, LogisticRegression(class_weight="balanced", max_iter=1000)).fit(features, labels)

    def examine_with(self, contacts: Contacts, classifier: BaseEstimator) -> Evidence:
        def scored(seizure: Examples) -> Evidence:
            probabilities = classifier.predict_proba(seizure.features)[:, 1]
            return Evidence(tuple(seizure.channels.tolist()), probabilities.astype(float))

        return average({onset: scored(seizure) for onset, seizure in self._seizures(contacts).items()})

    def _seizures(self, contacts: Contacts) -> dict[float, Examples]:
        def features(onset: float) -> Examples:
            span = (WINDOW, 2 * WINDOW)
            segment = read_segment(contacts, onset, span, span, LOWPASS).resampled(SFREQ)
            graphs = horizontal_visibility(segment.windows(WINDOW, WINDOW, before=1, after=1)[1])
            return Examples(graphs.mean(axis=0, dtype=np.float32), np.array(segment.channels))

        return each_onset(contacts, features)
