from dataclasses import replace

import numpy as np
import pytest
import torch

from ictograph import Detector
from ictograph.detection.heads import GraphCut, Head, Hmm
from ictograph.detection.involvement import involved_channels
from ictograph.detection.streaming import FixedLagSmoother
from ictograph.detection.training.calibration import tune_head
from ictograph.inference import min_cut
from ictograph.runs.config.composing import options

LOGITS = torch.tensor(np.random.default_rng(0).normal(0, 2, 60))


@pytest.mark.parametrize(("model", "onset", "stay"), [("cnn1d_hmm", 0.1046, 0.821), ("mical", 0.179, 0.8954)])
def test_each_paper_has_its_own_transitions(untrained, model, onset, stay):
    expected = torch.tensor([[1 - onset, onset], [1 - stay, stay]])
    torch.testing.assert_close(untrained(model).head.log_transition.exp(), expected)


def test_counted_transitions_are_smoothed_frequencies():
    head = Hmm("counted")
    head.count(torch.tensor([[97, 1], [0, 8]]))
    torch.testing.assert_close(head.log_transition.exp(), torch.tensor([[0.98, 0.02], [0.1, 0.9]]))


@pytest.mark.parametrize("train_net", [False, True])
def test_the_net_is_trained_through_the_head_only_when_asked(train_net):
    head, logits = Hmm("learned", train_net=train_net), LOGITS[None].clone().requires_grad_()
    head(logits).square().sum().backward()
    assert head.switching.grad.abs().min() > 0
    assert (logits.grad is not None) == train_net


@pytest.mark.parametrize("weight", [0, 1, 4])
def test_the_graph_cut_heads_decisions_are_the_minimum_cut(weight):
    chain = weight * (np.eye(60, k=1) + np.eye(60, k=-1))
    states = min_cut(np.column_stack([LOGITS, np.zeros(60)]), chain)
    probabilities = GraphCut(weight).probabilities(LOGITS)
    np.testing.assert_array_equal(probabilities > 0.5, states)
    assert len(np.unique(probabilities)) > 15


@pytest.mark.parametrize(("people", "expected"), [("abcdef", 0), ("aaabbb", 4), ("a", 4)])
def test_the_weight_leaves_its_default_only_if_enough_people_agree(people, expected):
    alternating, rng = torch.arange(200) % 2 == 0, np.random.default_rng(0)
    logits = [torch.tensor(rng.normal(0, 1, 200)) + 2 * alternating - 1 for _ in people]
    chosen, given = GraphCut(), GraphCut(3)
    for head in (chosen, given):
        head.tune_on_people(logits, [alternating] * len(people), list(people))
    assert (chosen.weight, given.weight) == (expected, 3)


@pytest.mark.parametrize("scale", [0.25, 2])
def test_labels_that_say_nothing_leave_a_weight_that_follows_the_logits_scale(scale):
    """The median step of white noise is 0.95 of its standard deviation."""
    rng, weights = np.random.default_rng(0), []
    for _ in range(10):
        head = GraphCut()
        head.tune(list(torch.tensor(rng.normal(0, scale, (4, 60)))), [torch.arange(60) >= 30] * 4)
        weights.append(float(head.weight))
    assert weights.count(2 * scale) >= 9


def test_a_blip_scores_the_same_at_the_start_as_later():
    def blip(head, second):
        head.count(torch.tensor([[100_000, 30], [30, 2000]]))
        logits = torch.zeros(400)
        logits[second] = 3
        return head.probabilities(logits)[second]

    share = 31 / 100_032 / (31 / 100_032 + 31 / 2032)
    expected = share * np.exp(3) / (share * np.exp(3) + 1 - share)
    assert [blip(Hmm("counted"), second) for second in (0, 200, 399)] == pytest.approx([expected] * 3, rel=1e-4)
    assert blip(Hmm("counted", start="uniform"), 0) == pytest.approx(1 / (1 + np.exp(-3)), rel=1e-4)


def test_a_given_start_holds_for_recordings_but_not_for_training():
    head, lengths = Hmm(start=0.15), torch.tensor([60])
    assert head.probabilities(torch.zeros(9))[0] == pytest.approx(0.15)
    torch.testing.assert_close(head.in_training(LOGITS[None], lengths), Hmm()(LOGITS[None]))


def test_transitions_are_not_learned_from_single_seconds(cli, tmp_path):
    words = ["head.transitions=learned", "batching.stretch_seconds=1", f"output={tmp_path}"]
    assert "no transition to learn from" in cli("train", *words, ok=False).stderr


@pytest.mark.parametrize(
    "head", [Head(), Hmm(), Hmm(temperature=3, start="uniform"), Hmm(start=0.1), GraphCut(2)], ids=str
)
@pytest.mark.parametrize("lag", [0, 1, 5, 100])
def test_fixed_lag_smoothing_is_the_head_on_what_has_arrived(head, lag):
    expected = [float(head(LOGITS[None, : second + lag + 1])[0, second]) for second in range(60)]
    assert FixedLagSmoother(head, lag).push(LOGITS.tolist(), last=True) == pytest.approx(expected, abs=1e-5)


def test_involvement_fills_dips_drops_blips_and_stays_inside_events():
    evidence = np.full((30, 3), -2.0)
    evidence[:, 0], evidence[12, 0], evidence[15, 2] = 2, -2, 3
    detected = (np.arange(30) >= 5) & (np.arange(30) < 25)
    involved = involved_channels(evidence, detected, ["F7-T7", "T7-P7", "FZ-CZ"])
    np.testing.assert_array_equal(involved, np.outer(detected, [True, False, False]))


def test_a_channel_on_the_fence_follows_its_neighbour():
    evidence = np.tile([3, -0.1, -0.1], (10, 1))
    assert involved_channels(evidence, np.ones(10), ["F7-T7", "T7-P7", "FZ-CZ"])[5].tolist() == [True, True, False]


@pytest.mark.parametrize("head", options("head"))
def test_no_tensor_of_a_head_is_left_behind_on_the_cpu(untrained, head):
    """The data-less device stands in for a GPU."""
    logits = torch.zeros(2, 5, device="meta", requires_grad=True)
    smoothed = untrained("cnn1d", f"head={head}").head.to("meta")(logits, torch.tensor([5, 3]))
    assert (smoothed.device.type, smoothed.shape) == ("meta", (2, 5))


@pytest.mark.parametrize("head", options("head"))
def test_bfloat16_does_not_reach_into_a_head(untrained, head):
    smooth, logits = untrained("cnn1d", f"head={head}").head, LOGITS[None].float()
    with torch.autocast("cpu", torch.bfloat16):
        mixed = smooth(logits)
    assert mixed.equal(smooth(logits))


def test_two_cases_of_one_patient_are_one_voice_in_the_graph_cuts_test(trained, monkeypatch):
    detector, told = Detector.load(trained), []
    first = detector.provenance.validation[0]
    cases = [replace(first, subject=case, person="chb01") for case in ("chb01", "chb21")]
    detector.provenance = replace(detector.provenance, validation=cases)
    monkeypatch.setattr(detector.head, "tune_on_people", lambda logits, labels, people: told.extend(people))
    tune_head(detector)
    assert (first.person, told) == (first.subject, ["chb01", "chb01"])
