"""The page's script and style, as they are put into it."""

from functools import cache
from importlib import resources

_SCRIPTS = (
    "review-data.js",
    "review-clock.js",
    "review-table.js",
    "review-verdict-file.js",
    "review-verdicts.js",
    "review-edits.js",
    "review-work.js",
    "review-drawing.js",
    "review-judging.js",
    "review-saving.js",
    "review-lists.js",
    "review-viewer.js",
    "review-address.js",
    "review.js",
)
_COMMENTS = ("//", "/*", "* ", "*/")


@cache
def script() -> str:
    """All the scripts as one, in the order in which they need each other."""
    return "\n".join(map(_compact, _SCRIPTS))


@cache
def style() -> str:
    """The style sheet."""
    return _compact("review.css")


def _compact(name: str) -> str:
    """A file less its indents and its lines of comment, which would take a tenth of the smallest page."""
    text = (resources.files("ictograph.reports") / "templates" / name).read_text(encoding="utf-8")
    lines = (line.strip() for line in text.split("\n"))
    return "\n".join(line for line in lines if line and not line.startswith(_COMMENTS))
