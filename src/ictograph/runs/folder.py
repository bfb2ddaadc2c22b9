"""A run's folder: whose it is, and whether its work is done."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import yaml

from ictograph.detection.checkpoint import BEST, LAST
from ictograph.detection.training.run_config import CODE, CONFIG, METRICS, RECORD, identity
from ictograph.detection.training.stored_run import StoredRun, UnreadableRun
from ictograph.errors import warn
from ictograph.locking import Busy, locked
from ictograph.runs.config.digests import is_digest, is_same, subject_of, unproven
from ictograph.runs.config.failures import FolderTaken
from ictograph.runs.result import Run
from ictograph.storage import remove_partial_files, write_json, write_text

_ELSEWHERE = "Choose another output=, or delete that folder."
_PRECISION = "trainer.precision"


@contextmanager
def claim(run: Run, settings: Mapping[str, Any], record: Mapping[str, Any]) -> Iterator[bool]:
    """Yield whether there is work left. If so, keep other jobs out of the folder and write down what runs in it."""
    folder = run.folder
    if not run.is_debugging and _is_finished(folder, settings, record):
        yield False
        return
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder / ".lock", wait="for the dead"))
        except Busy:
            raise FolderTaken(f"{folder}: another job is running in this folder. Wait for it to end.") from None
        # Whoever held the lock a moment ago may have finished.
        unfinished = run.is_debugging or not _is_finished(folder, settings, record, is_locked=True)
        if run.is_debugging:
            (folder / LAST).unlink(missing_ok=True)
        if unfinished:
            remove_partial_files(folder)
            write_text(folder / CONFIG, yaml.safe_dump(dict(settings), sort_keys=False, allow_unicode=True))
            write_json(run.file(RECORD), record)
        yield unfinished


def _is_finished(folder: Path, settings: Mapping[str, Any], record: Mapping[str, Any], is_locked: bool = False) -> bool:
    """Whether this very run has finished here. A folder with the work of any other run is refused.

    It warns only once ``is_locked``, when the work is about to go on.
    """
    if not any((folder / name).exists() for name in (METRICS, BEST, LAST)):
        return False
    try:
        stored = StoredRun.read(folder)
        before, data_before = identity(stored.settings), stored.record["data_fingerprint"]
    except (UnreadableRun, KeyError):
        raise FolderTaken(f"{folder}: holds results, but no readable {CONFIG} and {RECORD}. {_ELSEWHERE}") from None
    finished, now = (folder / METRICS).exists(), identity(settings)
    if stored.format == 1:  # which did not look at the user's code.
        before[CODE] = now.get(CODE)
    changed = [key for key in before | now if not is_same(before.get(key), now.get(key))]
    if _PRECISION in changed and _has_moved(stored.settings, settings):
        changed.remove(_PRECISION)
    if CODE in changed and all(key == CODE or is_digest(now.get(key)) for key in changed):
        raise FolderTaken(f"{folder}: holds a run of your code as it was before an edit. {_ELSEWHERE}")
    if changed and (finished or not _only_longer(changed, before, now)):
        changes = "; ".join(_change(key, before.get(key), now.get(key)) for key in changed[:4])
        raise FolderTaken(f"{folder}: holds a different run ({changes}). {_ELSEWHERE}")
    if data_before != record["data_fingerprint"]:
        raise FolderTaken(f"{folder}: holds a run on different data; files or annotations have changed. {_ELSEWHERE}")
    if reasons := unproven(before, now):
        if finished:
            raise FolderTaken(f"{folder}: holds a finished run that may be another: {reasons[0]}. {_ELSEWHERE}")
        if is_locked:
            warn(f"{folder}: its unfinished run is taken for this one, though {reasons[0]}.")
    return finished


def _change(key: str, before: Any, now: Any) -> str:
    if is_digest(now) and before is not None:
        return f"{subject_of(key)} had other settings, weights or code"
    return f"{key} was {before}, now {now}"


def _has_moved(*configs: Mapping[str, Any]) -> bool:
    """Whether one attempt is on a GPU and the other on a CPU, in the full precision that a CPU needs."""
    on_cpu = [config["trainer"] for config in configs if config["trainer"].get("accelerator") == "cpu"]
    return [trainer.get("precision") for trainer in on_cpu] == ["32-true"]


def _only_longer(changed: list[str], before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """At a constant learning rate, the epochs so far are also the first epochs of a longer run."""
    epochs = "trainer.max_epochs"
    return (
        changed == [epochs]
        and 0 < (before[epochs] or 0) < (now[epochs] or 0)
        and now["optimization.schedule"] == "constant"
    )
