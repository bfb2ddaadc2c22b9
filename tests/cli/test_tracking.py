"""What wandb is given, read back from its offline files."""

import json
import os
import struct

import pytest
from wandb.proto.wandb_internal_pb2 import Record

BLOCK, HEADER = 32_768, 7


def records(path):
    """A .wandb file is a LevelDB log: pieces that never straddle a block, of which kinds 1 and 4 end a record."""
    content, at, pieces = path.read_bytes(), HEADER, b""
    while at + HEADER <= len(content):
        if -at % BLOCK in range(1, HEADER):
            at += -at % BLOCK
            continue
        _, length, kind = struct.unpack_from("<IHB", content, at)
        pieces += content[at + HEADER : at + HEADER + length]
        at += HEADER + length
        if kind in (1, 4):
            yield Record.FromString(pieces)
            pieces = b""


def values(items):
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}


def read_run(path):
    found = list(records(path))
    run = next(record.run for record in found if record.HasField("run"))
    summary = values(item for record in found for item in record.summary.update)
    history = [values(record.history.item) for record in found if record.HasField("history")]
    return run, summary, history


@pytest.fixture(scope="module")
def sweep(shell, tiny, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wandb")
    command = ["train", "-m", *tiny, "model=cnn1d,cnn1d_hmm", "logger=wandb", "experiment_name=mine"]
    return folder, command, shell(*command, f"output={folder}", cwd=folder)


def test_each_job_is_a_run_with_its_own_config_and_scores(sweep):
    folder, _, result = sweep
    assert {line.split()[0] for line in result.stderr.splitlines()} == {"──", "epoch"}
    files, ids = sorted(folder.glob("*/wandb/offline-run-*/*.wandb")), set()
    for file, model in zip(files, sorted(["cnn1d", "cnn1d_hmm"]), strict=True):
        run, summary, history = read_run(file)
        config, metrics = values(run.config.update), json.loads((file.parents[2] / "metrics.json").read_text())
        assert (run.run_group, config["model"]["name"], config["seed"]) == ("mine", model, 0)
        assert run.display_name == f"{run.job_type}-fold0-seed0"
        assert run.job_type.startswith(f"{model} ")
        assert summary["test/auroc"] == metrics["auroc"]
        assert summary["test/detection_delay"] == metrics["detection_delay"]
        assert [row["epoch"] for row in history if "train/loss" in row] == [0, 1]
        panels = {key.split(".")[0] for row in history for key in row}
        assert {"val/auroc", "test/per_subject", "test/roc_table", "test/pr_table", "test/events_table"} <= panels
        ids.add(run.run_id)
    assert len(ids) == 2


def test_no_file_name_of_the_data_is_logged(sweep):
    for file in sweep[0].glob("*/wandb/offline-run-*/*.wandb"):
        assert b".edf" not in file.read_bytes()
        assert b"task-" not in file.read_bytes()


def test_a_resumed_job_keeps_its_run(shell, sweep):
    folder, command, _ = sweep
    job = min(folder.glob("*/metrics.json")).parent
    (first,) = job.glob("wandb/offline-run-*/*.wandb")
    (job / "metrics.json").unlink()
    shell(*command, f"output={folder}", cwd=folder)
    (second,) = set(job.glob("wandb/offline-run-*/*.wandb")) - {first}
    (before, _, earlier), (after, _, later) = read_run(first), read_run(second)
    assert (after.run_id, after.resume) == (before.run_id, True)
    assert later
    assert [row["_step"] for row in earlier + later] == list(range(len(earlier + later)))


def test_an_evaluation_shares_no_score_and_no_job_type_with_training(cli, sweep, tmp_path):
    trained = min(sweep[0].glob("*/metrics.json")).parent
    training, its_summary, its_history = read_run(min(trained.glob("wandb/offline-run-*/*.wandb")))
    cli("evaluate", "-m", f"checkpoint={trained}", "threshold=0.4,0.6", "logger=wandb", f"output={tmp_path}")
    types = {training.job_type}
    for file in tmp_path.glob("*/wandb/offline-run-*/*.wandb"):
        run, summary, history = read_run(file)
        assert summary["evaluate/auroc"] == its_summary["test/auroc"]
        shared = set(summary).union(*history) & set(its_summary).union(*its_history)
        assert not [key for key in shared if "/" in key]
        types.add(run.job_type)
    assert len(types) == 3


def test_ablations_get_their_own_names_within_wandbs_limits_and_the_report_joins_them(cli, tiny, tmp_path):
    keys = [*tiny, "model=line_length", "trainer.log_every_n_steps=1", "logger=wandb", f"experiment_name={'e' * 200}"]
    cli("train", "-m", *keys, f"logger.tags=[{'t' * 99}]", "loss=bce,focal", "seed=0,1", f"output={tmp_path}")
    runs, _, histories = zip(*map(read_run, sorted(tmp_path.glob("*/wandb/offline-run-*/*.wandb"))), strict=True)
    assert len({run.display_name for run in runs}) == 4
    assert sorted(run.job_type.split()[1] for run in runs) == ["loss=bce"] * 2 + ["loss=focal"] * 2
    assert len({run.job_type for run in runs}) == 2
    assert {(len(run.job_type) <= 64, len(run.run_group), len(run.tags[0])) for run in runs} == {(True, 128, 64)}
    steps = [row["trainer/global_step"] for row in histories[0] if "step/loss" in row]
    assert steps == list(range(len(steps))) != []

    cli("report", f"input={tmp_path}", "timelines=0", "logger=wandb")
    (file,) = tmp_path.glob("wandb/offline-run-*/*.wandb")
    run, summary, history = read_run(file)
    assert (run.job_type, run.run_group) == ("report", runs[0].run_group)
    assert "line_length loss=focal against line_length loss=bce" in summary["answer"]
    assert {"report/answer", "report/differences", "report/auroc_table"} <= {key.split(".")[0] for key in history[0]}
    assert not any(b"task-" in path.read_bytes() for path in (tmp_path / "wandb").rglob("*.json"))


def test_under_an_agent_the_job_reports_to_the_agents_run(shell, tiny, tmp_path):
    agent = os.environ | {"WANDB_SWEEP_ID": "sweep", "WANDB_RUN_ID": "trial7"}
    shell("train", *tiny, "logger=wandb", "score_test=false", "output=${oc.env:WANDB_RUN_ID}", cwd=tmp_path, env=agent)
    run, _, history = read_run(next(tmp_path.glob("trial7/wandb/offline-run-*/*.wandb")))
    metrics = json.loads((tmp_path / "trial7/metrics.json").read_text())
    assert (run.run_id, metrics["auroc"]) == ("trial7", None)
    assert [row["validation/auroc"] for row in history if "validation/auroc" in row] == [metrics["validation"]["auroc"]]
