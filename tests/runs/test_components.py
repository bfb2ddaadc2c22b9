"""The config groups, Lightning's own flags, and the user's own code."""

import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from ictograph import InputError
from ictograph.detection.training.losses import Bce, Focal, weighted
from ictograph.simulation.scalp import simulate_scalp


def last(run):
    return torch.load(run.folder / "last.ckpt", weights_only=True)


def logged(run, name):
    return pd.read_csv(next(run.folder.rglob("metrics.csv")))[name].dropna().tolist()


@pytest.mark.parametrize(
    "words",
    [
        "optimizer=sgd",
        "optimizer=adam optimization.weight_decay=0.1",
        "+optimizer._target_=torch.optim.Rprop",
        "loss=focal",
        "+loss._target_=torch.nn.MSELoss",
        "scheduler=one_cycle protocol=clips3",
        "+trainer.accumulate_grad_batches=2 batching.batch_size=32",
    ],
)
def test_each_choice_changes_what_is_learned(fit, trained, words):
    weights, usual = last(fit(*words.split()))["state_dict"], torch.load(trained / "last.ckpt")["state_dict"]
    assert not all(weights[key].equal(usual[key]) for key in usual)


@pytest.mark.parametrize(
    ("words", "rates"),
    [
        ("scheduler=constant", [1, 1, 1, 1]),
        ("scheduler=cosine", (1 + np.cos(np.pi * np.arange(4) / 4)) / 2),
        ("optimization.schedule=cosine", (1 + np.cos(np.pi * np.arange(4) / 4)) / 2),
        ("scheduler=plateau scheduler.patience=0 +scheduler.threshold=0.99", [1, 1, 0.5, 0.25]),
        ("+scheduler._target_=torch.optim.lr_scheduler.StepLR +scheduler.step_size=2", [1, 1, 0.1, 0.1]),
    ],
)
def test_schedules_follow_their_formulas(fit, words, rates):
    run = fit(*words.split(), "callbacks=learning_rate", max_epochs=4)
    np.testing.assert_allclose(logged(run, "lr-AdamW/pg1"), 1e-3 * np.array(rates))


def test_the_focal_loss_matches_its_definition_and_others_get_the_weights():
    logits, labels, weights = torch.tensor([-2.0, 0.5, 3.0]), torch.tensor([0.0, 1.0, 0.0]), torch.tensor([1, 4, 1.0])
    right = torch.where(labels == 1, logits.sigmoid(), 1 - logits.sigmoid())
    torch.testing.assert_close(
        Focal(1.5)(logits, labels, weights), -(weights * (1 - right) ** 1.5 * right.log()).mean()
    )
    theirs = weighted(torch.nn.BCEWithLogitsLoss(reduction="none"))(logits, labels, weights)
    torch.testing.assert_close(theirs, weighted(Bce())(logits, labels, weights))


STOPPER = "{_target_:lightning.pytorch.callbacks.EarlyStopping,monitor:val/loss,patience:1,min_delta:9}"


@pytest.mark.parametrize(
    ("words", "epochs", "steps"),
    [
        ("callbacks=early_stopping callbacks.early_stopping.patience=1 callbacks.early_stopping.min_delta=9", 2, 10),
        (f"+trainer.callbacks=[{STOPPER}]", 2, 10),
        ("+trainer.limit_train_batches=2 +trainer.limit_val_batches=0", 5, 10),
        ("+trainer.max_steps=7 trainer.max_epochs=-1", 2, 7),
    ],
)
def test_training_ends_where_it_is_told_to(fit, words, epochs, steps):
    run = fit("trainer.max_epochs=5", "batching.batch_size=32", *words.split())
    assert (last(run)["epoch"] + 1, last(run)["global_step"], run.metrics["n_seconds"]) == (epochs, steps, 160)


def test_a_time_limit_ends_endless_training(fit):
    assert fit("+trainer.max_time=00:00:00:01", "trainer.max_epochs=-1").metrics["n_seconds"] == 160


def test_validation_within_an_epoch_a_profiler_and_tensorboard(fit):
    run = fit(
        "batching.batch_size=32", "+trainer.val_check_interval=2", "+trainer.profiler=simple", logger="tensorboard"
    )
    assert len(logged(run, "val/auroc")) == 4
    assert "training_step" in (run.folder / "fit-profile.txt").read_text()
    events = b"".join(path.read_bytes() for path in run.folder.glob("tensorboard/*/events.*"))
    assert all(name in events for name in (b"train/loss", b"val/auroc", b"test/auroc"))


def test_what_lightning_refuses_is_a_short_message(fit):
    with pytest.raises(InputError, match="val_check_interval"):
        fit("+trainer.val_check_interval=999")


@pytest.mark.parametrize(
    "word", ["+trainer.fast_dev_run=true", "+trainer.overfit_batches=1", "+trainer.limit_test_batches=1", "debug=limit"]
)
def test_a_debugging_run_never_counts_as_finished(cli, tiny, trained, tmp_path, word):
    assert "debugging run" in cli("train", *tiny, word, f"output={tmp_path}").stdout
    assert not list(tmp_path.rglob("metrics.json"))
    assert "no finished run" in cli("report", f"input={tmp_path}", ok=False).stderr
    cli("train", *tiny, f"output={tmp_path}")
    assert (tmp_path / "predictions.tsv").read_bytes() == (trained / "predictions.tsv").read_bytes()


MINE = """
import lightning, torch
from sizes import WIDTH

class Net(torch.nn.Module):
    def __init__(self, scale):
        super().__init__()
        self.scale, self.layers = scale, torch.nn.Sequential(torch.nn.Linear(18, WIDTH), torch.nn.Linear(WIDTH, 1))

    def forward(self, signal):
        return self.layers(signal.std(-1) * self.scale)

def hinge(logits, labels):
    return (1 - logits * (2 * labels - 1)).relu()

class Note(lightning.Callback):
    def on_fit_end(self, trainer, module):
        open("noted.txt", "w").close()
"""


def test_code_in_the_current_folder_is_found_and_an_edit_is_noticed(cli, tiny, own_folder):
    (own_folder / "mine.py").write_text(MINE)
    (own_folder / "sizes.py").write_text("WIDTH = 3")
    words = ["model.net._target_=mine.Net", "+model.net.scale=0.02", "loss._target_=mine.hinge"]
    command = ["train", *tiny, *words, "+callbacks.note._target_=mine.Note", "output=run"]
    cli(*command)
    assert (own_folder / "noted.txt").exists()
    assert json.loads((own_folder / "run/metrics.json").read_text())["parameters"] == 18 * 3 + 3 + 3 + 1
    cli("evaluate", "checkpoint=run", "trust=[mine.Net]", "output=again")

    (own_folder / "mine.py").write_text(MINE + "# a comment\n")
    assert "already finished" in cli(*command).stderr
    (own_folder / "sizes.py").write_text("WIDTH = 4")
    refused = cli(*command, ok=False)
    assert ("before an edit" in refused.stderr, refused.stdout) == (True, "")


def test_the_shipped_search_picks_its_best_validation_score_and_never_scores_the_test_people(
    tiny, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "argv", ["search.py", "--trials", "2", "--output", str(tmp_path), *tiny, "model=cnn1d"])
    study = runpy.run_path(str(Path(__file__).parents[2] / "recipes/search.py"))["main"]()
    scores = [json.loads(path.read_text()) for path in tmp_path.glob("*/metrics.json")]
    assert [metrics["n_seconds"] for metrics in scores] == [0, 0]
    assert study.best_value == max(metrics["validation"]["auroc"] for metrics in scores)


def test_a_sweeper_is_handed_the_named_validation_score(cli, tiny, own_folder):
    (own_folder / "listen.py").write_text(
        "from hydra.experimental.callback import Callback\n"
        "class Listen(Callback):\n"
        "    def on_job_end(self, config, job_return, **_):\n"
        "        print('returned', job_return.return_value)\n"
    )
    sys.path.append(str(own_folder))
    out = cli(
        "train", "-m", *tiny, "objective=auprc", "+hydra.callbacks.x._target_=listen.Listen", "output=runs"
    ).stdout
    metrics = json.loads(next(own_folder.glob("runs/*/metrics.json")).read_text())
    assert f"returned {metrics['validation']['auprc']}" in out


def test_the_manuals_layout_reads_a_dataset_and_must_be_trusted_later(cli, own_folder):
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    (code,) = (block for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL) if "Layout(" in block)
    (own_folder / "ward.py").write_text(code)
    (own_folder / "data").mkdir()
    for name, file in zip(
        "abc", sorted(simulate_scalp(own_folder / "source", 3, 30, n_runs=1).rglob("*.edf")), strict=True
    ):
        file.rename(own_folder / f"data/night1-{name}.edf")
        (own_folder / f"data/night1-{name}.times").write_text("4 9\n20 22\n")
    words = [
        "data=folder",
        "data.root=data",
        "data.layout=ward.LAYOUT",
        "protocol.group_size=1",
        "trainer.max_epochs=1",
    ]
    cli("train", *words, "output=run")
    metrics = json.loads((own_folder / "run/metrics.json").read_text())
    assert (list(metrics["per_subject"]), metrics["n_seizure_seconds"]) == (["a"], 7)
    assert "Add trust=[ward.LAYOUT]" in cli("evaluate", "checkpoint=run", ok=False).stderr
    cli("evaluate", "checkpoint=run", "trust=[ward.LAYOUT]")
