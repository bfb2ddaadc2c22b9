"""Every key acts or is refused."""

import pytest
import yaml

from ictograph.cli.main import COMMANDS

NEEDED = {
    "evaluate": ["checkpoint=x"],
    "calibrate": ["input=x", "false_alarms_per_day=1", "output=y"],
    "adapt": ["input=x", "verdicts=x", "output=y"],
    "download": ["data.root=x"],
    **{command: ["input=x"] for command in ("detect", "localize", "heterogeneity", "report", "inspect")},
}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_refuses_a_key_that_nothing_reads(cli, command, own_folder):
    message = cli(command, *NEEDED.get(command, ()), "+nonsense.deep.down=1", ok=False).stderr
    assert "There is no key nonsense.deep.down" in message
    assert not list(own_folder.iterdir())


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("train +ckpt_path=x", "init="),
        ("train sede=1", "Did you mean seed?"),
        ("train +optimization.learningrate=1", "Did you mean optimization.learning_rate?"),
        ("train +learning_rate=1", "Did you mean optimization.learning_rate?"),
        ("train +trainer.max_epoch=1", "Did you mean trainer.max_epochs?"),
        ("train +trainer.logger=false", "Use logger="),
        ("train +optimizer.beta=1", "Did you mean optimizer.betas?"),
        ("train +model.dropout=0.5", "There is no key model.dropout"),
        ("train +model.net.dropouts=0.5", "There is no key model.net.dropouts"),
        ("train callbacks=early_stopping +callbacks.early_stopping.patient=1", "early_stopping.patience?"),
        ("train +callbacks.mine.x=1", "There is no key callbacks.mine.x"),
        ("train +logger.project=x", "choose that with logger="),
        ("train data=chbmit data.root=x +data.n_people=3", "There is no key data.n_people"),
        ("train +seed.x=1", "There is no key seed.x"),
        ("train +a=1 +b=${a}", "There is no key a"),
        ("train ~threshold", "threshold cannot be removed"),
        ("train anchor=0.2", "only with init="),
        ("train optimizer.lr=0.1 optimization.learning_rate=0.2", "one setting"),
        ("train scheduler=plateau optimization.schedule=cosine", "one setting"),
        ("train +optimizer._target_=torch.optim.Nothing", "Cannot build torch.optim.Nothing"),
        ("train +loss._target_=torch.nn.ReLU", "must map logits"),
        ("train +trainer.callbacks=[early_stopping]", "is not a lightning.Callback"),
        ("evaluate checkpoint=x +trainer.max_steps=3", "There is no key trainer.max_steps"),
        ("evaluate checkpoint=x +head.weight=3", "There is no key head.weight"),
        ("detect input=x +events.min_second=3", "Did you mean events.min_seconds?"),
        ("inspect input=x +markers.onsets=a", "Did you mean markers.onset?"),
    ],
)
def test_the_nearest_real_key_is_suggested(cli, own_folder, words, hint):
    message = cli(*words.split(), ok=False).stderr
    assert hint in message
    assert len(message.splitlines()) <= 2


def test_notes_and_keys_that_others_refer_to_are_allowed(cli, tiny, tmp_path):
    words = [
        "+rate=0.002",
        "+via=${rate}",
        "optimization.learning_rate=${via}",
        "notes.who=Zoë",
        "experiment_name=Übung",
    ]
    cli("train", *tiny, *words, f"output={tmp_path}")
    config = yaml.safe_load((tmp_path / "config.yaml").read_bytes())
    assert (config["optimizer"]["lr"], config["notes"], config["experiment_name"]) == (0.002, {"who": "Zoë"}, "Übung")
    assert "already finished" in cli("train", *tiny, *words, "notes.why=again", f"output={tmp_path}").stderr


@pytest.mark.parametrize("command", ["train", "detect", "localize", "simulate"])
def test_an_output_that_cannot_be_written_fails_first(cli, tmp_path, command):
    (tmp_path / "file").touch()
    message = cli(command, *NEEDED.get(command, ()), f"output={tmp_path / 'file/below'}", ok=False).stderr
    assert "cannot be written" in message
