"""How ictograph tells users about their input."""

import warnings
from collections.abc import Sequence

FAILURE_NOTE = "error.txt"
"""Where a sweep's job leaves the reason why it failed."""


class InputError(ValueError):
    """A mistake the user can fix. The message names the file, the cause and the fix; commands print nothing else."""


class InputWarning(UserWarning):
    """Input that was repaired, skipped or only partly understood."""


class RenamedWarning(InputWarning, FutureWarning):
    """A released key that works still, and has a new name."""


def warn(message: str) -> None:
    """Issue an :class:`InputWarning`, which commands print as one line."""
    warnings.warn(message, InputWarning, stacklevel=3)


def warn_briefly(messages: Sequence[str], listed_in: str, most: int = 3) -> None:
    """Warn of the first few of a cohort's messages, and say where all of them are."""
    for message in messages[:most]:
        warn(message)
    if len(messages) > most:
        warn(f"and {len(messages) - most} more like these, which {listed_in} lists")
