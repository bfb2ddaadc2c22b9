"""Starting wandb runs that give nothing away, under names that tell ablations apart and keep within wandb's limits."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ictograph.detection.training.run_config import identity, is_evaluation
from ictograph.errors import InputError
from ictograph.roles import Role, has
from ictograph.storage import short_digest

# By default wandb also collects the console, the command line, the host and the code. Those can name patients' files.
_DISCREET: dict[str, Any] = {
    **dict.fromkeys(("disable_code", "disable_git", "disable_job_creation", "silent"), True),
    **dict.fromkeys(("x_disable_machine_info", "x_disable_meta", "x_disable_stats"), True),
    **{"console": "off", "host": "", "save_code": False, "x_save_requirements": False},
}
_REPEAT = ("fold", "seed", "checkpoint_sha256")
_LONGEST_TAG = _LONGEST_JOB_TYPE = 64
_LONGEST_GROUP = _LONGEST_NAME = 128


@contextmanager
def wandb_run(
    folder: Path, options: Mapping[str, Any], name: str, group: str, job_type: str, **arguments: Any
) -> Iterator[Any]:
    """A run in ``folder``, with the ``logger`` keys as its ``options``. The ``arguments`` are ``wandb.init``'s."""
    # Set before wandb is imported. Tables wait for upload in the run's own folder, not in the user's home.
    os.environ["WANDB_ERROR_REPORTING"] = "false"
    os.environ.setdefault("WANDB_DATA_DIR", str(folder.absolute() / "wandb"))
    import wandb

    exit_code, tags = 1, options["tags"] if isinstance(options["tags"], list) else [options["tags"]]
    try:
        try:
            run = wandb.init(
                dir=str(folder),
                mode="offline" if options["offline"] else None,
                project=options["project"],
                entity=options["entity"],
                name=_within(name, _LONGEST_NAME),
                group=_within(group, _LONGEST_GROUP),
                job_type=_within(job_type, _LONGEST_JOB_TYPE),
                tags=[_within(str(tag), _LONGEST_TAG) for tag in tags if tag not in ("", None)],
                settings=wandb.Settings(**_DISCREET),
                **arguments,
            )
        except wandb.Error as error:
            raise InputError(f"wandb cannot start: {error}\nRun `wandb login`, or use logger.offline=true.") from None
        yield run
        exit_code = 0
    finally:
        # A sweep's jobs share a process, and would otherwise share a run.
        wandb.finish(exit_code)
        wandb.teardown()


def job_type_of(settings: Mapping[str, Any], record: Mapping[str, Any]) -> str:
    """The model, what the user typed, and a mark that runs share only if they differ in nothing but fold and seed."""
    parts = [identity(settings), {"data": record["dataset"]["fingerprint"]}]
    if is_evaluation(settings):
        parts.append(record["training"] or {"checkpoint": settings["checkpoint_sha256"]})
    elif not settings["split"]["train"]:  # in which case the data's fingerprint differs with the fold
        parts.append({"trained_on": record["data_fingerprint"]})
    facts = [sorted((k, repr(x)) for k, x in part.items() if k not in _REPEAT and k[:6] != "split.") for part in parts]
    # The choices of groups come first, since the end may be cut off.
    typed = sorted(record["typed"].items(), key=lambda word: "." in word[0])
    words = [f"{key}={value}" for key, value in typed if not has(key, Role.PATH)]
    name = settings["name"] or " ".join([str((settings["model"] or {}).get("name", "unnamed")), *words])
    name = f"{'evaluate-' * is_evaluation(settings)}{name}"
    return f"{name[: _LONGEST_JOB_TYPE - 7].rstrip()}-{short_digest(repr(facts), 6)}"


def _within(text: str, longest: int) -> str:
    """Texts that differ only past the limit stay apart."""
    return text if len(text) <= longest else f"{text[: longest - 7]}-{short_digest(text, 6)}"
