import torch

from ictograph.detection.heads import GraphCut


def test_an_untuned_graph_cut_smooths_with_weight_2():
    """A second of logit 3 is worth two changes of state at weight 1, and not at weight 2."""
    head = GraphCut()
    assert (head.settings(), head.needs_tuning) == ({"weight": 2.0}, True)
    assert head.probabilities(torch.tensor([-9.0, 3.0, -9.0]))[1] < 0.5
