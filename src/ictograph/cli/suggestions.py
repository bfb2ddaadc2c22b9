"""The keys and values that a half-typed word of a command line may become."""

import io
import os
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress

from ictograph.cli.launch import launch
from ictograph.runs.config.composing import options
from ictograph.runs.config.grammar import key_of, separate


def suggest(command: str, before: Sequence[str], word: str) -> list[str]:
    """Ask Hydra. Of the words ``before``, only the choices from a group have a say in which keys there are."""
    if word.startswith("-"):
        return []
    overrides, _ = separate(before)
    first_values = (override.partition(",")[0] for override in overrides)
    choices = [choice for choice in first_values if choice.partition("=")[2] in options(key_of(choice))]
    line = os.environ.get("COMP_LINE", "")
    os.environ["COMP_LINE"] = " ".join(["ictograph", *choices, word])
    # Whatever is wrong with a line that is still being typed, it must not spill into the prompt.
    with redirect_stdout(io.StringIO()) as answer, suppress(Exception):
        launch(command, ["-sc", "query=fish"])  # which gives one a line
    os.environ["COMP_LINE"] = line
    return answer.getvalue().splitlines()
