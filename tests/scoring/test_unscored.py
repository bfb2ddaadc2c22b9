"""What a detector does in unscored time changes no score."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

from ictograph.scoring.curves import second_curves
from ictograph.scoring.predictions import labels_in, score_predictions, score_thresholds, threshold_for
from ictograph.storage import to_json


def table(in_unscored):
    """An hour with two seizures, of which one is found, one false alarm, and ten unscored minutes."""
    labels, probabilities = np.zeros(3600), np.random.default_rng(0).uniform(0, 0.4, 3600)
    labels[1000:1030] = labels[2000:2030] = 1
    probabilities[1010:1020] = probabilities[100:105] = 0.9
    labels[2030:2130] = labels[3000:3500] = np.nan
    probabilities[np.isnan(labels)] = in_unscored
    return pd.DataFrame(
        {"subject": "a", "recording": "r", "onset": range(3600), "label": labels, "probability": probabilities}
    )


def test_the_scores_are_those_of_the_scored_seconds():
    predictions = table(0.99)
    scores, kept = score_predictions(predictions, 0.5), predictions.dropna()
    assert scores["auroc"] == pytest.approx(roc_auc_score(kept["label"], kept["probability"]), abs=1e-6)
    assert scores["auprc"] == pytest.approx(average_precision_score(kept["label"], kept["probability"]), abs=1e-6)
    assert [scores[name] for name in ("n_seconds", "n_seizure_seconds", "n_unscored_seconds")] == [3000, 60, 600]
    assert (scores["event_sensitivity"], scores["event_precision"]) == (0.5, 0.5)
    assert scores["false_alarms_per_day"] == scores["szcore"]["event_results"]["fpRate"] == 86_400 / 3000
    assert scores["time_in_alarm"] == 5 / 2940


def test_no_score_curve_or_threshold_depends_on_them():
    def everything(predictions):
        curves = second_curves(labels_in(predictions), predictions["probability"].to_numpy())
        found = score_predictions(predictions, 0.5), score_thresholds(predictions), threshold_for(predictions, 10)
        return to_json([*found, curves.sensitivity.tolist(), curves.precision.tolist()])

    assert everything(table(0.99)) == everything(table(0.01))


def test_a_subject_without_a_scored_second_has_no_scores_and_spoils_nobodys():
    unread = table(0.99).assign(subject="b", label=np.nan)
    both = pd.concat([table(0.99), unread], ignore_index=True)
    scores, alone = score_predictions(both, 0.5), score_predictions(table(0.99), 0.5)
    assert np.isnan(scores["per_subject"]["b"]["false_alarms_per_day"])
    assert all(scores[name] == alone[name] for name in ("auroc", "event_f1", "false_alarms_per_day"))
    assert threshold_for(both, 30) == threshold_for(table(0.99), 30)
