"""The reference of keys: a page for each command, from its help and its config, and one for each group of options."""

import re

import yaml
from omegaconf import OmegaConf

from ictograph.cli.main import COMMANDS, help_of
from ictograph.dotted import flatten
from ictograph.runs.config.composing import compose, options
from ictograph.runs.config.location import config_folder

_CONTINUED = " " * 16


def pages():
    """As Markdown, by name."""
    groups = dict.fromkeys(group for command in COMMANDS for group in _groups(command))
    return {name: _command_page(name) for name in COMMANDS} | {f"group-{name}": _group_page(name) for name in groups}


def _command_page(command):
    usage, *paragraphs = help_of(command).split("\n\n")
    parts = [f"# ictograph {command}", f"```text\n{usage}\n```", *map(_paragraph, paragraphs)]
    if groups := ", ".join(f"[`{group}`](group-{group}.md)" for group in _groups(command)):
        parts.append(f"The options of these groups bring keys of their own: {groups}.")
    defaults = flatten(OmegaConf.to_container(compose(command)))
    rows = "".join(f"| `{key}` | {_shown(value)} |\n" for key, value in defaults.items())
    return "\n\n".join([*parts, "## Defaults", f"| Key | Default |\n|---|---|\n{rows}"])


def _paragraph(text):
    if text.startswith("Example"):
        return "```bash\n" + "\n".join(line.strip() for line in text.splitlines()[1:]) + "\n```"
    if not text.startswith(" "):
        return _escaped(text)
    rows = []
    for line in text.splitlines():
        if line.startswith(_CONTINUED):
            rows[-1][1] += f" {line.strip()}"
        else:
            key, _, meaning = line.strip().partition("  ")
            rows.append([key, meaning.strip()])
    cells = (f"| {' '.join(map(_shown, key.split()))} | {_escaped(meaning)} |" for key, meaning in rows)
    return "\n".join(["| Key | Meaning |", "|---|---|", *cells])


def _group_page(group):
    parts = [f"# `{group}=`"]
    for option in options(group):
        text = (config_folder() / group / f"{option}.yaml").read_text(encoding="utf-8")
        parts.append(f"## {option}\n\n```yaml\n{text.strip()}\n```")
    return "\n\n".join(parts)


def _groups(config):
    found = []
    for entry in yaml.safe_load((config_folder() / f"{config}.yaml").read_bytes()).get("defaults", ()):
        if isinstance(entry, dict):
            found += filter(options, entry)
        elif entry != "_self_":
            found += _groups(entry)
    return found


def _shown(value):
    if value == "???":
        return "Required"
    words = {None: "null", True: "true", False: "false"}
    return f"`{words[value] if value is None or isinstance(value, bool) else value}`".replace("|", "\\|")


def _escaped(text):
    return re.sub(r"[*_|<\[\]'-]", r"\\\g<0>", text) if "`" not in text else text.replace("|", "\\|")
