"""Fine-tuning weights that were trained elsewhere: loading, freezing, and the rates of layers."""

from fractions import Fraction

import huggingface_hub.constants
import lightning
import pytest
import safetensors.torch
import torch
from lightning.pytorch.callbacks import BaseFinetuning
from torch import nn

import ictograph
from ictograph import InputError, InputWarning
from ictograph.detection.training.parameters import freeze
from ictograph.detection.training.weights import load_weights


class Tuned(nn.Module):
    def __init__(self, n_outputs=1):
        super().__init__()
        self.encoder = nn.Sequential(nn.Conv1d(18, 4, 32, stride=32), nn.BatchNorm1d(4), nn.Dropout(0.2))
        self.classifier = nn.Linear(4, n_outputs)

    def forward(self, signal):
        return self.classifier(self.encoder(signal).abs().mean(-1))


class Rates(lightning.Callback):
    """Notes the rates of the first convolution and of the classifier, at each epoch's first step."""

    def __init__(self):
        self.seen = []

    def on_train_batch_start(self, trainer, module, batch, index):
        own = module.detector.net.module
        rates = {x: group["lr"] for group in trainer.optimizers[0].param_groups for x in group["params"]}
        if index == 0:
            self.seen.append((rates.get(own.encoder[0].weight), rates[own.classifier.weight]))


class Thaw(BaseFinetuning):
    def freeze_before_training(self, module):
        self.freeze(module.detector.net.module.encoder)

    def finetune_function(self, module, epoch, optimizer):
        if epoch == 1:
            self.unfreeze_and_add_param_group(module.detector.net.module.encoder, optimizer)


def same(module, other):
    return all(tensor.equal(other.state_dict()[name]) for name, tensor in module.state_dict().items())


@pytest.mark.parametrize("form", ["plain", "wrapped", "safetensors", "folder", "hub"])
def test_each_form_loads(tmp_path, monkeypatch, form):
    theirs, net, source = Tuned(), nn.Sequential(Tuned()), tmp_path / "weights.pt"
    if form in ("plain", "wrapped"):
        wrapped = {"epoch": 3, "model": {f"module.{name}": x for name, x in theirs.state_dict().items()}}
        torch.save(theirs.state_dict() if form == "plain" else wrapped, source)
    else:
        snapshot = tmp_path / "models--lab--encoder/snapshots" / ("0" * 40)
        snapshot.mkdir(parents=True)
        safetensors.torch.save_file(theirs.state_dict(), snapshot / "model.safetensors")
        source = {"safetensors": snapshot / "model.safetensors", "folder": snapshot, "hub": "lab/encoder"}[form]
        (snapshot.parents[1] / "refs").mkdir()
        (snapshot.parents[1] / "refs/main").write_text(snapshot.name)
        monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path))
        monkeypatch.setattr(huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    loaded = load_weights(net, str(source))
    assert same(net[0], theirs)
    assert (loaded.n_loaded, loaded.missing, loaded.mismatched, loaded.unexpected) == (9, [], [], [])


def test_what_did_not_load_is_listed_and_other_weights_are_another_run(fit, tmp_path):
    theirs, path = Tuned(n_outputs=5).state_dict() | {"decoder.weight": torch.ones(3)}, tmp_path / "w.pt"
    del theirs["encoder.0.bias"]
    torch.save(theirs, path)
    model = Tuned()
    with pytest.warns(InputWarning, match="2 have another shape"):
        listed = fit(f"model.net.weights={path}", model=model).metrics["weights"]
    assert listed["missing"] == ["module.encoder.0.bias"]
    assert listed["mismatched"] == ["module.classifier.weight", "module.classifier.bias"]
    assert listed["unexpected"] == ["decoder.weight"]
    torch.save(Tuned().state_dict(), path)
    with pytest.raises(InputError, match="weights_sha256"):
        fit(f"model.net.weights={path}", model=model)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"other.bias": torch.ones(1)}, "none of its weights fits"),
        ({"epoch": 3}, "holds no state dict"),
        ({"model": Fraction(1, 2)}, "pickled Python object"),
        (None, "no such file"),
        ({"format_version": 3, "provenance": None, "state_dict": {}}, "Use init="),
    ],
)
def test_weights_that_cannot_be_used_are_refused_by_name(tmp_path, content, cause):
    if content:
        torch.save(content, tmp_path / "w.pt")
    with pytest.raises(InputError, match=rf"w\.pt: .*{cause}"):
        load_weights(Tuned(), str(tmp_path / "w.pt"))


@pytest.mark.parametrize("patterns", [["encoder"], ["encoder.*"], ["module.enc*"], ["*", "!classifier"]])
def test_a_pattern_freezes_a_part_with_its_batch_norms(patterns):
    net = nn.ModuleDict({"module": Tuned()})
    freeze(net, patterns)
    assert {name.split(".")[1] for name, x in net.named_parameters() if x.requires_grad} == {"classifier"}
    assert [part.training for part in (*net["module"].encoder, net["module"].classifier)] == [False] * 3 + [True]


def test_a_pattern_that_matches_nothing_or_everything_is_refused(fit):
    with pytest.raises(InputError, match=r"enc matches no parameter.*module\.encoder\.0"):
        fit(model=Tuned(), optimization={"freeze": ["enc"]})
    with pytest.raises(InputError, match="Every parameter is frozen"):
        fit(model=Tuned(), optimization={"freeze": "*"})


@pytest.mark.parametrize("whole", [False, True])
def test_a_part_in_eval_mode_stays_there(fit, whole):
    model = Tuned()
    model.encoder.requires_grad_(False)
    (model if whole else model.encoder).eval()
    trained = fit(model=model).detector.net.module
    assert same(trained.encoder, model.encoder)
    assert not same(trained.classifier, model.classifier)


def test_a_net_that_is_in_eval_mode_as_a_whole_is_woken_and_a_part_chosen_later_is_not():
    detector = ictograph.make_detector(Tuned().eval())
    assert all(part.training for part in ictograph.DetectorModule(detector).modules())
    detector.net.module.encoder[1].eval()
    ictograph.DetectorModule(detector.eval()).eval().train()
    assert [part.training for part in detector.net.module.encoder] == [True, False, True]


@pytest.mark.parametrize("scheduler", ["constant", "cosine", "one_cycle"])
def test_each_layer_learns_at_a_share_of_the_one_above(fit, scheduler):
    rates = Rates()
    fit(f"scheduler={scheduler}", "optimization.layer_decay=0.5", model=Tuned(), callbacks=[rates])
    assert [bottom / top for bottom, top in rates.seen] == pytest.approx([0.25, 0.25])
    assert scheduler == "one_cycle" or rates.seen[0][1] == 1e-3


@pytest.mark.parametrize("scheduler", ["constant", "cosine", "one_cycle", "plateau"])
def test_lightnings_fine_tuning_thaws_at_a_tenth_of_the_rate(fit, scheduler):
    rates, model = Rates(), Tuned()
    run = fit(
        f"scheduler={scheduler}",
        "trainer.max_epochs=4",
        "optimization.keep=last",
        model=model,
        callbacks=[Thaw(), rates],
    )
    assert rates.seen[0][0] is None
    assert [thawed / top for thawed, top in rates.seen[1:]] == pytest.approx([0.1] * 3)
    assert not run.detector.net.module.encoder[0].weight.equal(model.encoder[0].weight)
