"""The ``ictograph`` command: choose a subcommand, let Hydra compose its config, and keep mistakes short."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import ictograph
from ictograph.cli import completion
from ictograph.runs.config.location import config_folder, configs_from
from ictograph.runs.launching.requeue import requeueing, sparing_children

COMMANDS = {
    "prepare": "Fill the cache that train will read, ahead of it and in parallel",
    "train": "Train a seizure detector and score it on patients it has not seen",
    "evaluate": "Score a checkpoint, on other data or with other post-processing",
    "detect": "Find the seizures in a file or a folder",
    "adapt": "Teach a detector the verdicts that reviewers gave on its alarms",
    "calibrate": "Set a detector's threshold from a site's seizure-free recordings",
    "localize": "Rank intracranial contacts by how likely seizures start there",
    "heterogeneity": "Measure how much the network before a seizure differs between seizures",
    "report": "Turn a run or a sweep into one table and one page",
    "inspect": "Show what is understood of a file or a dataset",
    "simulate": "Write a simulated cohort",
    "download": "Fetch CHB-MIT or Siena from PhysioNet",
    "doctor": "Check that this machine, its GPU and its disk are fit for training",
}


def main(argv: Sequence[str] | None = None, command: str | None = None, *, conf: str | Path | None = None) -> None:
    """Run a command line. ``command`` is for scripts, such as ``train.py``, that stand for one subcommand.

    ``conf`` is a whole copy of the ``conf`` folder. If it exists, it is read in place of the installed one.
    """
    if argv is None:
        # Importing torch makes a million objects, which the collector would walk again and again, even at exit.
        gc.set_threshold(50_000, 20, 100)
        atexit.register(gc.freeze)
    with configs_from(Path(conf) if conf is not None and Path(conf).is_dir() else None):
        _run(list(sys.argv[1:] if argv is None else argv), command)


def _run(arguments: list[str], command: str | None) -> None:
    if set(completion.FLAGS) & set(arguments):
        return completion.complete(arguments, COMMANDS, command)
    if command is None:
        if not arguments or arguments[0] in ("-h", "--help", "help"):
            return print(_overview())
        if arguments[0] == "--version":
            return print(f"ictograph {ictograph.__version__}")
        command = arguments.pop(0)
    if command not in COMMANDS:
        sys.exit(f"error: there is no command {command!r}. Choose from: {', '.join(COMMANDS)}.")
    if not _config_file(command).is_file():
        sys.exit(
            f"error: {config_folder()}: has no {command}.yaml. Copy all of ictograph's conf folder there, or use "
            f"`ictograph {command} --config-dir {config_folder()}` to add your configs to the installed ones."
        )
    if {"-h", "--help"} & set(arguments):
        return print(help_of(command))

    from ictograph.cli.launch import launch

    try:
        with ExitStack() as stack:
            # Around the whole of a sweep, so that it is requeued once, and also between two jobs.
            if command in ("train", "evaluate"):
                stack.enter_context(requeueing())
                stack.enter_context(sparing_children())
            status = launch(command, arguments)
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep Python from complaining as it closes stdout.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    if status:
        sys.exit(status)


def _overview() -> str:
    rows = "\n".join(f"  {name:<15}{summary}" for name, summary in COMMANDS.items())
    return (
        f"usage: ictograph COMMAND [-m] key=value ...\n\n{ictograph.__doc__}\n\n{rows}\n\n"
        "`ictograph COMMAND --help` explains a command's keys. -m sweeps over comma-separated values.\n\n"
        "Example:\n  ictograph detect input=night.edf output=found"
    )


def _config_file(command: str) -> Path:
    return config_folder() / f"{command}.yaml"


def help_of(command: str) -> str:
    """A command's help is the comment that opens its config file, so the two are edited together."""
    text = _config_file(command).read_text(encoding="utf-8")
    keys = "\n".join(line[2:] for line in text.split("\n\n")[0].splitlines())
    return (
        f"usage: ictograph {command} [-m] key=value ...\n\n{COMMANDS[command]}.\n\n{keys}\n\n"
        "Add --cfg job to see every key and its value."
    )
