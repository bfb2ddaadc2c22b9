"""A researcher's folder, with one Python file and one YAML for each model, from training to the report."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

import ictograph
from ictograph import Detector, InputError, InputWarning, read_dataset
from ictograph.detection.nets import SequenceClassifier
from ictograph.preparation.preparer import Preparation
from ictograph.reports.review.display import Display
from ictograph.runs.config.composing import options

MINE = """
import torch
from torch import nn


class Long(nn.Module):
    def __init__(self, n_chans, sfreq):
        super().__init__()
        self.conv, self.out = nn.Conv1d(n_chans, 4, sfreq // 4, stride=sfreq // 4), nn.Conv1d(4, 1, 9, padding=4)

    def forward(self, signal):
        return self.out(self.conv(signal).abs())[:, 0]


class Short(nn.Module):
    def __init__(self, n_chans, n_times, augmentation="none"):
        super().__init__()
        assert (n_chans, n_times) == (2, 256)
        self.conv, self.out = nn.Conv1d(2, 4, 16, stride=4), nn.Linear(4, 1)

    def forward(self, signal):
        return self.out(self.conv(signal / 50).abs().mean(-1))


class Probe(nn.Module):
    def __init__(self, n_chans, n_times):
        from braindecode.models import EEGNet

        super().__init__()
        self.encoder, self.classifier = EEGNet(n_chans, 8, n_times), nn.Linear(8, 1)

    def forward(self, signal):
        return self.classifier(self.encoder(signal))


class Late(nn.Module):
    '''It looks ahead, but through a layer that starts at zero.'''

    def __init__(self):
        super().__init__()
        self.now, self.later = nn.Parameter(torch.ones(())), nn.Parameter(torch.zeros(()))

    def forward(self, signal):
        power = (signal / 50).square().mean(1).unflatten(1, (-1, 256)).mean(-1)
        return self.now * power + self.later * power.mean(1, keepdim=True)
"""
CONFIGS = {
    "long": """
defaults:
  - override /preprocessing: average19
  - override /sampler: balanced
  - override /augmentation: none
preprocessing: {sfreq: 200, lowpass: 75, normalize: robust}
model:
  name: long
  net: {_target_: ictograph.detection.nets.SequenceClassifier, window: 60, module: {_target_: mine.Long}}
""",
    "short": """
defaults:
  - window
  - _self_
preprocessing: {channels: [F8-T8, F7-T7], sfreq: 128}
model: {name: short, net: {window: 2, module: {_target_: mine.Short}}}
""",
    "probe": """
preprocessing: {sfreq: 128}
model: {name: probe, net: {_target_: mine.Probe, weights: encoder.pt}}
optimization: {freeze: [encoder]}
""",
}
TRUST = "trust=[mine.Long,mine.Short,mine.Probe]"


@pytest.fixture
def mine(own_folder, monkeypatch):
    monkeypatch.syspath_prepend(own_folder)
    (own_folder / "mine.py").write_text(MINE)
    (own_folder / "conf/model").mkdir(parents=True)
    for name, text in CONFIGS.items():
        (own_folder / f"conf/model/{name}.yaml").write_text("# @package _global_" + text)
    return own_folder


def test_three_models_train_evaluate_detect_and_are_reported(cli, mine, tiny):
    from braindecode.models import EEGNet

    encoder = EEGNet(18, 8, 512).state_dict()
    torch.save(encoder, "encoder.pt")
    cli("simulate", "kind=scalp", "n_people=5", "seconds=100", "output=data")
    for name in CONFIGS:
        cli("train", *tiny[2:], "data.root=data", f"model={name}", "--config-dir", "conf", f"output=runs/{name}")
        cli("evaluate", f"checkpoint=runs/{name}", TRUST, f"output=again/{name}")
        cli("detect", f"checkpoint=runs/{name}", TRUST, "input=data/sub-sim01", f"output=found/{name}")
        scored, again = (pd.read_csv(f"{folder}/{name}/predictions.tsv", sep="\t") for folder in ("runs", "again"))
        pd.testing.assert_frame_equal(scored, again)
        files = list(Path("found", name).rglob("*_probabilities.tsv"))
        assert len(files) == 2
        for file in files:
            own = scored[scored["recording"] == file.name.removesuffix("_probabilities.tsv")]["probability"]
            assert own.std() > 1e-4
            np.testing.assert_allclose(pd.read_csv(file, sep="\t")["probability"], own, atol=3e-4)

    cli("report", "input=runs", "timelines=1")
    assert sorted(pd.read_csv("runs/results.tsv", sep="\t")["variant"]) == sorted(CONFIGS)
    assert "and last 15 s" in Path("runs/report.html").read_text()
    ran = json.loads(next(Path("found/short").rglob("*_detection.json")).read_text())
    assert (ran["channels"], ran["preprocessing"]["sfreq"]) == (["F8-T8", "F7-T7"], 128)
    frozen = Detector.load("runs/probe", ["mine.Probe"]).net.module.encoder.state_dict()
    assert all(frozen[name].equal(tensor) for name, tensor in encoder.items())


def test_a_net_that_learns_to_look_ahead_is_refused_and_leaves_no_result(fit, mine):
    with pytest.raises(InputError, match=r"mine\.Late claims to be causal"):
        fit("model=sequence", "model.net.module._target_=mine.Late", "model.net.window=10", "model.net.causal=true")
    assert not (mine / "run/best.ckpt").exists()


def test_a_key_of_ones_own_class_is_no_switch_of_ours(mine):
    words = ["model.net._target_=mine.Short", "+model.net.augmentation=mixup", "+model.net.n_times=256"]
    with pytest.raises(InputError, match=r"mine\.Short"):  # it is built, and finds 18 channels
        ictograph.make_detector("cnn1d", overrides=words)
    detector = ictograph.make_detector("cnn1d", overrides=[*words, "preprocessing.channels=[F7-T7,F8-T8]"])
    assert detector.blueprints["net"]["augmentation"] == "mixup"


def test_a_sequence_net_from_python_trains_through_a_learned_head(fit):
    module = torch.nn.Sequential(torch.nn.BatchNorm1d(18), torch.nn.Conv1d(18, 1, 256, stride=256))
    run = fit("head=hmm_learned", "protocol=clips3", model=SequenceClassifier(module, 16))
    assert run.metrics["head"]["onset_probability"] != pytest.approx(0.015, abs=1e-6)
    assert (run.config["model"]["name"], run.metrics["lookahead_seconds"]) == ("Sequential", 4)


@pytest.mark.parametrize("model", ["eegnet", "eeg_conformer", "cbramod", "labram"])
def test_each_of_braindecodes_presets_trains_a_step(fit, model):
    words = [f"model={model}", "batching.batch_size=8", "trainer.limit_predict_batches=1"]
    run = fit(*words, "trainer.max_steps=1", "trainer.limit_val_batches=1", "trainer.enable_checkpointing=false")
    before = ictograph.make_detector(model).net.state_dict()
    assert any(not tensor.equal(before[name]) for name, tensor in run.detector.net.named_parameters())
    assert run.predictions["probability"].between(0, 1).all()
    assert model in options("model")


def test_any_of_braindecodes_models_gets_its_sizes_and_a_wrong_name_is_explained():
    words = ["model.net.name=ShallowFBCSPNet", "preprocessing=temporal4", "model.net.window=2"]
    module = ictograph.make_detector("braindecode", overrides=[*words, "model.net.n_filters_time=8"]).net.module
    assert (module.n_chans, module.n_times, module.sfreq, module.n_filters_time) == (4, 512, 256, 8)
    assert module.chs_info[0]["loc"][0] < -0.05 < 0.05 < module.chs_info[3]["loc"][0]
    for wrong, hint in (("model.net.name=EEGNett", "Is it EEGNet"), ("model.net.drop_pro=0", "Is it drop_prob")):
        with pytest.raises(InputError, match=hint):
            ictograph.make_detector("eegnet", overrides=[wrong])


@pytest.mark.parametrize(
    ("model", "word", "cause"),
    [
        ("cnn1d", "preprocessing.sfreq=512", "only at preprocessing.sfreq=256"),
        ("ictonet", "preprocessing.sfreq=128", "only at preprocessing.sfreq=256"),
        ("ictonet", "preprocessing.normalize=zscore", "reads microvolts"),
        ("cnn2d", "preprocessing=temporal4", "18 channels or more"),
    ],
)
def test_a_net_refuses_a_signal_that_it_would_misread(model, word, cause):
    with pytest.raises(InputError, match=cause):
        ictograph.make_detector(model, overrides=[word])


def test_another_rate_leaves_every_second_in_its_place(scalp):
    recording, net = read_dataset(scalp).recordings[0], {"_target_": "ictograph.detection.nets.LineLength"}
    found = [
        Detector(net, {"_target_": "ictograph.detection.heads.Head"}, Preparation(sfreq=sfreq, lowpass=30))
        .detect(recording)
        .probabilities
        for sfreq in (256, 512)
    ]
    assert len(found[1]) == 40
    assert np.corrcoef(found)[0, 1] > 0.99


def test_the_page_draws_the_channels_that_the_net_saw(scalp):
    recording = read_dataset(scalp).recordings[0]
    detection = ictograph.make_detector("line_length", preprocessing="average19").detect(recording)
    shown = Display(recording, detection.channels, detection.montage).read(5, 10)
    assert shown.std(axis=1).min() > 1
    np.testing.assert_allclose(shown.sum(axis=0), 0, atol=0.01)


def test_init_keeps_the_preprocessing_and_the_recipe_unless_told(fit, tmp_path):
    words = ["preprocessing.channels=[T8-P8,F7-T7,FZ-CZ]", "preprocessing.lowpass=40", "augmentation=noise"]
    first = fit("model=cnn1d", *words, "sampler=every_second")
    kept = ictograph.make_detector(init=first.folder)
    assert kept.preparation == first.detector.preparation
    assert kept.preparation.channels == ("T8-P8", "F7-T7", "FZ-CZ")
    assert kept.recipe == first.detector.recipe
    assert ictograph.make_detector("cnn1d", init=first.folder).preparation == kept.preparation
    with pytest.warns(InputWarning, match="another preprocessing.lowpass"):
        told = ictograph.make_detector(init=first.folder, augmentation="none", preprocessing={"lowpass": None})
    assert (told.preparation.lowpass, told.preparation.channels) == (None, kept.preparation.channels)
    assert not told.recipe["augmentation"]
