"""Command-line overrides: quoting paths for Hydra, and naming a sweep's jobs."""

import hashlib
import os
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import GrammarParseError

from ictograph.roles import Role, has

_PLAIN = re.compile(r"[a-z][a-z_]*|")
# One of Hydra's own.
_FUNCTION = re.compile(r"(?:choice|range|interval|glob|sort|shuffle|tag|str|int|float|bool)\(")
_PATTERN_KEY = re.compile(r"markers\.\w+")
# The signs of a regular expression that Hydra's grammar takes only in quotes.
_NEEDS_QUOTES = re.compile(r"(?<!\\)[\^()\[\]{}=!<>#&~]")
# What decides where an item ends: a quoted string that is a whole item, an escape, a bracket or a comma.
_PUNCTUATION = re.compile(r"""(?<![^\[,])\s*(['"])(?:\\.|(?!\1)[^\\])*\1|\\.|[\[\]{},]""")
# A quoted string, or a bare value between the grammar's punctuation.
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^\s,\[\]{}](?:[^,\[\]{}]*[^\s,\[\]{}])?""")
_FLAGS_WITH_VALUES = (
    "--cfg",
    "-c",
    "--package",
    "-p",
    "--config-dir",
    "-cd",
    "--config-name",
    "-cn",
    "--config-path",
    "-cp",
)


def key_of(override: str) -> str:
    """The config key that an override sets."""
    return override.partition("=")[0].lstrip("+~")


def separate(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Part the overrides from Hydra's flags and their values, since argparse takes overrides only in one run."""
    overrides: list[str] = []
    flags: list[str] = []
    for before, argument in pairwise(["", *arguments]):
        is_value = before in _FLAGS_WITH_VALUES or (before in ("--info", "-i") and "=" not in argument)
        (flags if is_value or argument.startswith("-") else overrides).append(argument)
    return overrides, flags


def quote(text: str) -> str:
    """Make Hydra's grammar read ``text`` literally."""
    text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return "'" + re.sub(r"(\\*)('|$)", lambda found: found[1] * 2 + ("\\'" if found[2] else ""), text) + "'"


def protect(argument: str, sweep: bool) -> str:
    """Quote a path, a name or a pattern, which may hold brackets, commas or leading zeros, and any value with accents.

    In a sweep, commas separate values unless the whole is a path that exists, or the output folder. A note is free
    text, and so is any other value that Hydra could not read, unless it opens as a list or a function does.
    """
    protected = _quote_known(argument, sweep)
    (left, equals, quoted), typed = protected.partition("="), argument.partition("=")[2]
    if not equals or _PLAIN.fullmatch(quoted):
        return protected
    if key_of(left).startswith("notes.") and not (sweep and _FUNCTION.match(typed) and _parsed(typed)):
        return f"{left}=" + ",".join(map(_quote_note, _items(typed) if sweep else [typed]))
    if _parsed(quoted) or typed.startswith(("[", "{")) or _FUNCTION.match(typed):
        return protected
    parts = _items(typed) if sweep else [typed]
    return f"{left}=" + ",".join(part if _parsed(part) else _quote_text(part) for part in parts)


def _quote_known(argument: str, sweep: bool) -> str:
    left, equals, value = argument.partition("=")
    key = key_of(left)
    # Whether a key is there already depends on the groups chosen, and every key is checked later anyway.
    if equals and left[0] != "~" and "." in key and (left[0] == "+" or has(key.rpartition(".")[0], Role.OPEN)):
        left = f"++{key}"
    if equals and _PATTERN_KEY.fullmatch(key):
        return f"{left}={_quote_accents(_quote_patterns(value))}"
    literal = has(key, Role.PATH | Role.TEXT)
    if has(key, Role.TEXT) and any(map(_is_list, _items(value))):
        return f"{left}=" + ",".join(map(_quote_names, _items(value)))
    if not (equals and literal) or value in ("", "null") or value.startswith(("'", '"', "${")):
        return left + equals + _quote_accents(value)
    values = _alternatives(value) if sweep and key != "output" else [value]
    return f"{left}=" + ",".join(part if part == "null" else _quote_path(part) for part in values)


def _quote_note(text: str) -> str:
    """A number, a list or a quoted text stays one. Whatever Hydra would refuse or respell, as 007 or 1.10, is text."""
    for spelling in (text, _quote_accents(text)):
        if (parsed := _parsed(spelling)) and not parsed.is_sweep_override():
            value = parsed.value()
            is_spelled_out = spelling.startswith(("'", '"', "[", "{")) or text in ("true", "false", "null")
            if (is_spelled_out or str(value) == text) and _interpolates(str(value)):
                return spelling
    return _quote_text(text)


def _quote_text(text: str) -> str:
    """Like :func:`quote`, but ``${seed}`` is still filled in."""
    if "${" not in text or not _interpolates(text):
        return quote(text)
    return QuotedString(text, Quote.single).with_quotes()


def _interpolates(text: str) -> bool:
    """Whether OmegaConf takes the text, which it does not with an unclosed ``${``."""
    try:
        OmegaConf.create([text])
    except GrammarParseError:
        return False
    return True


def _parsed(value: str) -> Override | None:
    """What Hydra makes of a value, or None if it cannot read it."""
    try:
        return OverridesParser.create().parse_overrides([f"key={value}"])[0]
    except HydraException:
        return None


def job_name(overrides: Sequence[str], swept: Collection[str]) -> str:
    """Name a job's folder after its overrides. A path counts only where the sweep is over paths.

    ``swept`` holds the keys that take several values. If it maps each to its values, no two of them get one name.
    """
    parts = []
    for override in overrides:
        key, value = key_of(override), override.partition("=")[2]
        if has(key, Role.UNNAMED) or (has(key, Role.PATH) and key not in swept):
            continue
        siblings = swept.get(key, ()) if isinstance(swept, Mapping) else ()
        parts.append(f"{_file_name(key)}={_distinct_name(value, siblings)}")
    name = ",".join(sorted(parts)) or "default"
    if len(name.encode()) > 200:
        name = f"{name.encode()[:180].decode(errors='ignore')}-{hashlib.sha256(name.encode()).hexdigest()[:10]}"
    return name


def _distinct_name(value: str, siblings: Sequence[str]) -> str:
    """Values that differ only in signs, as ``a/b`` and ``a_b``, would share a name. The first of them keeps it."""
    name = _file_name(value)
    first = next((other for other in siblings if _file_name(other) == name), value)
    return name if first == value else f"{name}-{hashlib.sha256(os.fsencode(value)).hexdigest()[:6]}"


def _items(text: str) -> list[str]:
    """Split at the commas that are in no brackets and no quotes."""
    items, start, depth = [], 0, 0
    for found in _PUNCTUATION.finditer(text):
        if found[0] in ("[", "{"):
            depth += 1
        elif found[0] in ("]", "}"):
            depth -= 1
        elif found[0] == "," and depth == 0:
            items.append(text[start : found.start()].strip())
            start = found.end()
    return [*items, text[start:].strip()]


def _is_list(item: str) -> bool:
    return item.startswith("[") and item.endswith("]")


def _quote_names(item: str) -> str:
    """One value of a key that takes a name, a path, or a list of them."""
    if not _is_list(item):
        return item if item == "null" else _quote_path(item.strip("\"'"))
    names = (name.strip(" \"'") for name in _items(item[1:-1]))
    return "[" + ",".join(_quote_path(name) for name in names if name) + "]"


def _quote_path(path: str) -> str:
    with suppress(RuntimeError):  # no user has that name
        path = str(Path(path).expanduser()) if path.startswith("~") else path
    return quote(path)


def _quote_patterns(value: str) -> str:
    """Only those that need it, since quotes show in the name of a job's folder."""

    def one(pattern: str) -> str:
        is_readable = pattern.startswith(("'", '"')) or "${" in pattern or not _NEEDS_QUOTES.search(pattern)
        return pattern if is_readable else quote(pattern)

    def listed(item: str) -> str:
        return "[" + ",".join(map(one, _items(item[1:-1]))) + "]"

    if _FUNCTION.match(value):
        return value
    return ",".join(listed(item) if _is_list(item) else one(item) for item in _items(value))


def _quote_accents(value: str) -> str:
    if value.isascii() or (value[0] in "'\"" and value[-1] == value[0] and "," not in value):
        return value
    if "${" in value:
        return "'" + value.replace("'", "\\'") + "'"

    def one(found: re.Match[str]) -> str:
        # Within braces, the token begins with its key.
        key, colon, text = found[0].partition(":") if value[0] == "{" else ("", "", found[0])
        return found[0] if text.isascii() or text.strip()[0] in "'\"" else key + colon + quote(text.strip())

    return _TOKEN.sub(one, value)


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.,=+-]+", "_", text).strip("_")


def _alternatives(value: str) -> list[str]:
    """Split at commas, but keep together the pieces of a path that exists, such as a job's own folder."""
    pieces, found = value.split(","), []
    while pieces:
        count = next((n for n in range(len(pieces), 1, -1) if _exists(",".join(pieces[:n]))), 1)
        found.append(",".join(pieces[:count]))
        pieces = pieces[count:]
    return found


def _exists(path: str) -> bool:
    try:
        return Path(path).expanduser().exists()
    except (OSError, RuntimeError):
        return False
