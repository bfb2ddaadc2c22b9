"""Samplers, augmentation, unscored seconds and a training step of one's own, through `train`."""

import json
import warnings
from functools import partial

import lightning
import mne
import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn

import ictograph
from ictograph import DetectorModule, InputError, InputWarning, SeizureDataModule, read_dataset
from ictograph.detection.augmentation import Noise
from ictograph.detection.data import datamodule
from ictograph.detection.data.cache import Cache
from ictograph.detection.data.cohort import prepare_cohort
from ictograph.detection.data.datamodule import Batching
from ictograph.detection.data.folds import Split
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.nets import LineLength
from ictograph.detection.training.run_config import identity
from ictograph.runs.config.request import from_call
from ictograph.simulation.scalp import simulate_scalp

QUIET = {"accelerator": "cpu", "logger": False, "enable_checkpointing": False, "enable_progress_bar": False}


class Batches(lightning.Callback):
    def __init__(self):
        self.training, self.validation = [], []

    def on_train_batch_start(self, trainer, module, batch, index):
        self.training.append((trainer.current_epoch, batch))

    def on_validation_batch_start(self, trainer, module, batch, *_):
        self.validation.append(batch)

    @property
    def external_share(self):
        return torch.cat([batch.external[~batch.labels.any(1)] for _, batch in self.training]).float().mean()


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    return read_dataset(simulate_scalp(tmp_path_factory.mktemp("six"), n_people=6, seconds=40, seed=1, n_runs=1))


def logged(run):
    return pd.read_csv(next(run.folder.rglob("metrics.csv"))).groupby("epoch").last()


def test_augmentation_acts_in_training_only(fit):
    seen = Batches()
    fit(augmentation=[Noise(), lambda batch: batch._replace(signal=0 * batch.signal)], callbacks=[seen])
    assert not any(batch.signal.any() for _, batch in seen.training)
    assert all(batch.signal.any() for batch in seen.validation)


@pytest.mark.parametrize("words", [["model=cnn1d", "augmentation=ictonet"], ["model=ictonet", "protocol=clips10"]])
def test_ictonets_recipe_brings_external_background_to_any_net_and_protocol(fit, words):
    seen = Batches()
    fit(*words, callbacks=[seen])
    assert seen.external_share == pytest.approx(0.45, abs=0.2)


def test_a_plain_trainer_gets_the_detectors_recipe_and_all_four_loaders(dataset):
    detector, seen = ictograph.make_detector("ictonet"), Batches()
    data = SeizureDataModule.from_dataset(dataset, detector, protocol=Protocol(group_size=1))
    trainer, module = lightning.Trainer(max_epochs=4, callbacks=[seen], **QUIET), DetectorModule(detector)
    trainer.fit(module, datamodule=data)
    assert seen.external_share == pytest.approx(0.45, abs=0.2)
    (scores,) = trainer.test(module, datamodule=data, verbose=False)
    logits = torch.cat([row for rows in trainer.predict(module, datamodule=data) for _, row in rows])
    expected = detector.detect(dataset.recordings[0]).probabilities
    np.testing.assert_allclose(detector.head.probabilities(logits), expected, atol=1e-3)
    assert {"test/auroc", "test/event_f1"} <= scores.keys()


def test_veto_members_without_external_background_are_told_of_and_still_see_background(fit):
    with pytest.warns(InputWarning, match="veto members learn from the patients' own"):
        net = fit("model=ictonet", "augmentation=none", "trainer.max_epochs=6").detector.net
    assert net.encode(20 * torch.randn(1, 18, 1024))[..., -2:].mean() < 1


def test_transforms_that_cached_features_cannot_follow_are_refused(fit):
    with pytest.raises(InputError, match="Mixup brings in other EEG"):
        fit("model=mical", "model.net.mutual_information=closed_form", "augmentation=mixup")


def test_hard_negatives_are_mined_with_the_net_as_it_stands(fit):
    seen = Batches()
    words = ["sampler=hard_negatives", "sampler.hard_share=1", "sampler.epoch_seconds=60", "batching.stretch_seconds=1"]
    net = fit("model=line_length", *words, callbacks=[seen]).detector.net
    first, second = (net(batch.signal)[~batch.labels] for _, batch in seen.training)
    assert second.min() > first.median()


def test_a_sampler_and_a_transform_of_ones_own(fit, own_folder, monkeypatch):
    monkeypatch.syspath_prepend(own_folder)
    (own_folder / "own.py").write_text(
        "def first(segments, epoch, count=2):\n    return [(i, 0, epoch.seconds) for i in range(count)]\n"
        "def beyond(segments, epoch):\n    return [(0, 38, 42)]\n"
        "def silence(batch):\n    return batch._replace(signal=0 * batch.signal)\n"
    )
    seen = Batches()
    run = fit(
        "sampler._target_=own.first", "sampler.count=3", "augmentation.mine._target_=own.silence", callbacks=[seen]
    )
    assert [(len(batch.signal), bool(batch.signal.any())) for _, batch in seen.training] == [(3, False)] * 2
    assert ictograph.Detector.load(run.folder).recipe["sampler"]["count"] == 3  # with no trust, as it builds none
    with pytest.raises(InputError, match=r"trust=\[own.first\]"):
        fit(init=run.folder, output=own_folder / "tuned")
    with pytest.raises(InputError, match="outside its segment"):
        fit("sampler._target_=own.beyond", output=own_folder / "beyond")


def test_the_loss_gives_seizures_the_samplers_share(dataset):
    detector = ictograph.make_detector("cnn1d", overrides=["sampler=every_second", "sampler.seizure_share=0.2"])
    data = SeizureDataModule.from_dataset(dataset, detector, protocol=Protocol(group_size=1))
    labels = np.concatenate([segment.labels for segment in data.train])
    seizures = data.seizure_weight * labels.sum()
    assert seizures / (seizures + (labels == 0).sum()) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("highpass=null", "preprocessing.highpass=null"),
        ("batching.balance_people=1", "sampler.balance_people=1"),
        ("model=ictonet batching.mix_share=0.1", "model=ictonet augmentation.ictonet.mix_background.probability=0.1"),
        ("model=ictonet batching.calm_share=0.45 model.net.augmentation=true", "model=ictonet"),
        ("model=ictonet model.net.equipment=false", "model=ictonet ~augmentation.ictonet.equipment"),
        (
            "model=ictonet model.net.augmentation=false batching.calm_share=null batching.mix_share=0",
            "model=ictonet augmentation=none sampler=ictonet_v1",
        ),
    ],
)
def test_a_released_key_means_what_its_successor_does(old, new):
    with pytest.warns(FutureWarning, match="still works, but is now"):
        then = from_call("train", {}, old.split(), {})
    with warnings.catch_warnings(action="error"):
        assert identity(then.settings) == identity(from_call("train", {}, new.split(), {}).settings)


def test_released_keys_act_on_the_recipe_of_init_and_in_a_batching(dataset):
    with pytest.warns(FutureWarning):
        recipe = ictograph.make_detector(init="pretrained-v1", batching={"mix_share": 0}).recipe
    shipped = ictograph.make_detector("ictonet").recipe
    assert list(recipe["augmentation"]["ictonet"]) == [x for x in shipped["augmentation"]["ictonet"] if "mix" not in x]
    assert ictograph.make_detector(init="pretrained-v1").recipe == shipped
    with pytest.warns(FutureWarning):
        batching = Batching(144, 6, 1, 0, 0.2, 0.1)
    data = SeizureDataModule.from_dataset(dataset, ictograph.make_detector("ictonet"), batching=batching, fold=None)
    assert (data.sampler.balance_people, data.sampler.external_share) == (1, 0.2)
    assert [transform.probability for transform in data.augmentation[:3]] == [0.2, 0.04, 0.1]
    assert len(data.augmentation) == 9


@pytest.mark.usefixtures("undrawn")
def test_a_margin_is_left_out_of_loss_and_scores_and_is_counted(cli, fit, tiny, tmp_path):
    seen, plain = Batches(), fit(output=tmp_path / "plain")
    run = fit("protocol.margin=[2,3]", "head=graph_cut", callbacks=[seen])
    assert (plain.metrics["n_unscored_seconds"], run.metrics["n_unscored_seconds"]) == (0, 4 * 5)
    assert run.metrics["n_seconds"] == plain.metrics["n_seconds"] - 20 == run.predictions["label"].count()
    assert run.metrics["n_seizure_seconds"] == plain.metrics["n_seizure_seconds"]
    batch = next(batch for _, batch in seen.training if not batch.mask.all())
    logits = torch.zeros(batch.labels.shape, requires_grad=True)
    DetectorModule(run.detector).criterion(batch)(logits).backward()
    assert (logits.grad != 0).equal(batch.mask)

    assert ictograph.evaluate(run, protocol="clips10", output=tmp_path / "again").metrics["n_unscored_seconds"] == 20
    said = cli("evaluate", f"checkpoint={plain.folder}", "protocol.margin=1", f"output={tmp_path / 'margin'}").stdout
    assert "8 test seconds are unscored" in said
    cli("report", f"input={tmp_path}", "timelines=1")
    assert "missing or damaged" not in (tmp_path / "report.html").read_text()


def test_artefacts_are_unscored_only_if_asked_and_a_seizure_wins(dataset, tmp_path):
    data = {}
    for recording in dataset.recordings:
        raw = mne.io.read_raw(recording.path, verbose="error")
        notes = mne.Annotations([10, 2.5, 18], [10, 2, 5], ["seizure", "BAD_muscle", "BAD_"], raw.info["meas_date"])
        data[recording.person] = raw.set_annotations(notes)
    keys = {"model": "line_length", "max_epochs": 1, "protocol": {"group_size": 1}}
    plain = ictograph.train(data, output=tmp_path / "plain", **keys)
    run = ictograph.train(data, output=tmp_path / "run", markers={"unscored": ["^BAD_"]}, **keys)
    assert (plain.metrics["n_seconds"], run.metrics["n_seconds"], run.metrics["n_seizure_seconds"]) == (40, 34, 10)
    assert np.flatnonzero(run.predictions["label"].isna()).tolist() == [2, 3, 4, 20, 21, 22]
    assert run.record["data_fingerprint"] != plain.record["data_fingerprint"]


class Shifted(DetectorModule):
    """Learns an offset of its own, beside the net."""

    def __init__(self, *args, pull=1.0, **kwargs):
        super().__init__(*args, **kwargs)
        self.pull, self.offset = pull, nn.Parameter(torch.zeros(()))

    def training_step(self, batch):
        self.log("train/offset", self.offset.detach(), on_step=False, on_epoch=True, batch_size=1)
        return self.criterion(batch)(self(batch)) + self.pull * (self.offset - 1) ** 2


def test_a_module_of_ones_own_trains_its_parameters_and_leaves_plain_checkpoints(fit, tmp_path):
    run = fit(module=partial(Shifted, pull=2.0))
    assert logged(run)["train/offset"].iloc[-1] > 0
    assert ictograph.Detector.load(run.folder / "last.ckpt").threshold == 0.5
    with pytest.raises(InputError, match="different run"):
        fit(module=partial(Shifted, pull=3.0))
    with pytest.raises(InputError, match=r"subclass of ictograph\.DetectorModule"):
        fit("module._target_=torch.nn.Identity", output=tmp_path / "other")


class Pulled(LineLength):
    def training_loss(self, batch, criterion):
        return 0 * criterion(self(batch.signal)) + (self.offset - 9) ** 2


def test_a_net_may_bring_its_loss(fit):
    net = fit("optimization.keep=last", model=Pulled()).detector.net
    assert (net.log_slope.item(), net.offset.item() > 0) == (0, True)


def test_the_epoch_and_a_callback_can_go_by_an_event_score_of_every_validation_second(fit, monkeypatch):
    monkeypatch.setattr(datamodule, "_MOST_VALIDATED", 128)
    words = ["model=line_length", "trainer.max_epochs=6", "optimization.learning_rate=0.3", "optimization.keep=best"]
    run = fit(*words, "optimization.monitor=val/time_in_alarm")
    alarm = logged(run)["val/time_in_alarm"]
    assert alarm.nunique() > 1
    assert run.metrics["validation"]["time_in_alarm"] == pytest.approx(alarm.min())
    stopping = ["callbacks=early_stopping", "callbacks.early_stopping.monitor=val/event_f1"]
    assert len(logged(fit(*words, *stopping, output=run.folder.with_name("stopped")))) == 4
    assert "val/event_f1" not in logged(fit(*words, output=run.folder.with_name("sampled")))
    with pytest.raises(InputError, match="val/event_f2 is not logged"):
        fit("optimization.monitor=val/event_f2", output=run.folder.with_name("wrong"))


def test_a_preset_follows_the_direction_of_the_score_that_it_is_given(fit):
    stopping = ["callbacks=early_stopping", "callbacks.early_stopping.monitor=val/false_alarms_per_day"]
    config = fit(*stopping, "scheduler=plateau", "scheduler.monitor=val/event_f1").config
    assert (config["callbacks"]["early_stopping"]["mode"], config["scheduler"]["mode"]) == ("min", "max")


def test_a_patients_later_parts_are_hidden_from_training_and_validation(dataset, tmp_path):
    detector, recording = ictograph.make_detector("unet"), dataset.recordings[0]
    cohort = prepare_cohort([recording], Protocol(), Cache(tmp_path, detector.preparation))
    edges = {"train": (0, 30), "val": (30, 35), "test": (35, 40)}
    parts = {side: [(recording.subject, recording.name, *span)] for side, span in edges.items()}
    data = SeizureDataModule(
        cohort, Split([recording.person], [], []), Protocol(), detector.net, Batching(), 0, None, parts
    )
    assert [(x.run, x.entry.runs) for x in (*data.train, *data.val)] == [((0, 30), ((0, 30),)), ((0, 35), ((0, 35),))]


def test_evaluate_takes_a_false_or_a_null_over_the_runs_own(fit, tmp_path):
    run = fit("zero_fill=true", "line_freq=50", "markers.ignore=[photic]")
    kept = ictograph.evaluate(run, output=tmp_path / "kept")
    told = ictograph.evaluate(run, output=tmp_path / "told", zero_fill=False, line_freq=None, markers={"end": ["fin"]})
    assert (kept.config["zero_fill"], kept.config["line_freq"], kept.detector.preparation.missing) == (True, 50, "zero")
    assert (told.config["zero_fill"], told.config["line_freq"]) == (False, None)
    assert (told.config["markers"]["ignore"], told.config["markers"]["end"]) == (["photic"], ["fin"])


@pytest.mark.parametrize("failing", ["pathlib.Path.read_bytes", "torch.load"])
def test_a_passing_read_error_leaves_last_ckpt_as_it_is(fit, monkeypatch, failing):
    run = fit()
    (run.folder / "metrics.json").unlink()
    before, read_bytes = (run.folder / "last.ckpt").read_bytes(), type(run.folder).read_bytes

    def read(source, *_, **__):
        if failing == "torch.load" or source.name == "last.ckpt":
            raise OSError(5, "Input/output error")
        return read_bytes(source)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"last\.ckpt: cannot be read \(Input/output"):
        patch.setattr(failing, read)
        fit()
    assert (run.folder / "last.ckpt").read_bytes() == before
    (run.folder / "last.ckpt").write_bytes(before[:999])
    with pytest.warns(InputWarning, match="is kept as last.ckpt.damaged"):
        fit()
    assert (run.folder / "last.ckpt.damaged").read_bytes() == before[:999]
    assert json.loads((run.folder / "metrics.json").read_text())["n_seconds"] == 160


@pytest.mark.parametrize(
    "word", ["zero_fill=no", "head.train_net=off", "trainer.sync_batchnorm=no", "model.net.running_scale=maybe"]
)
def test_a_switch_takes_only_true_and_false(word):
    with pytest.raises(InputError, match="must be true or false"):
        from_call("train", {}, ["model=ictonet", word], {})
