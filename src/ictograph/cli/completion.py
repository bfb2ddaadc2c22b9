"""Tab completion. Hydra finds the keys and values, but its own shell code knows neither subcommands nor our scripts."""

import os
import re
import shlex
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

FLAGS = ("-sc", "--shell-completion")

# It runs no script but those for which it was installed. zsh runs this too, so it splits no unquoted variable.
_BASH = r"""
_ictograph_complete() {
    local line="${COMP_LINE:0:$COMP_POINT}" found
    if [[ "${COMP_WORDS[0]##*/}" == ictograph ]]; then
        found=$(COMP_LINE="$line" "${COMP_WORDS[0]}" -sc query=bash 2>/dev/null)
    elif [[ "${COMP_WORDS[1]}" -ef "$_ictograph_train" || "${COMP_WORDS[1]}" -ef "$_ictograph_evaluate" ]]; then
        found=$(COMP_LINE="$line" "${COMP_WORDS[0]}" "${COMP_WORDS[1]}" -sc query=bash 2>/dev/null)
    fi
    COMPREPLY=()
    local word="${line##* }" one
    while IFS= read -r one; do
        # bash replaces only what follows the last =.
        [[ -z "$ZSH_VERSION" && "$word" == *=* && "$COMP_WORDBREAKS" == *=* ]] && one="${one##*=}"
        [[ -n "$one" ]] && COMPREPLY+=("$one")
    done <<< "$found"
    return 0
}
"""
_ZSH = "autoload -U +X bashcompinit && bashcompinit"
_FISH = r"""
function _ictograph_complete
    set -lx COMP_LINE (commandline -cp)
    set -l words (commandline -cpo)
    $words[1..$argv[1]] -sc query=fish 2>/dev/null
end
function _ictograph_runs
    set -l words (commandline -cpo)
    set -q words[2]; and test (realpath -- $words[2] 2>/dev/null; or echo) = $argv[1]
end
"""
_SHELLS = ("bash", "zsh", "fish")


def complete(arguments: Sequence[str], commands: Collection[str], script_command: str | None) -> None:
    """Answer ``-sc install=SHELL``, ``uninstall=SHELL`` or ``query=SHELL``. ``script_command`` is as for ``main``."""
    asked = [word.partition("=") for word in arguments if "=" in word]
    action, _, shell = asked[0] if len(asked) == 1 else ("", "", "")
    if action not in ("install", "uninstall", "query") or shell not in _SHELLS:
        sys.exit(f"error: -sc takes install=SHELL or uninstall=SHELL, where SHELL is one of {', '.join(_SHELLS)}.")
    if action == "query":
        _query(shell, os.environ.get("COMP_LINE", ""), commands, script_command)
    elif action == "install":
        print(_fish_code(script_command) if shell == "fish" else _bash_code(shell, script_command))
    else:
        erase = "complete -e -c" if shell == "fish" else "compdef -d" if shell == "zsh" else "complete -r"
        print("\n".join(f"{erase} {program}" for program in _programs(script_command)))


def _programs(script_command: str | None) -> list[str]:
    return ["python", "python3"] if script_command else ["ictograph"]


def _script() -> str:
    return shlex.quote(str(Path(sys.argv[0]).resolve()))


def _bash_code(shell: str, script_command: str | None) -> str:
    lines = [_ZSH, _BASH] if shell == "zsh" else [_BASH]
    if script_command:
        lines.append(f"_ictograph_{script_command}={_script()}")
    lines.append(f"complete -o nospace -o default -F _ictograph_complete {' '.join(_programs(script_command))}")
    return "\n".join(lines)


def _fish_code(script_command: str | None) -> str:
    if not script_command:
        return f"{_FISH}complete -c ictograph -f -a '(_ictograph_complete 1)'"
    condition = shlex.quote(f"_ictograph_runs {_script()}")
    rules = (f"complete -c {name} -n {condition} -f -a '(_ictograph_complete 2)'" for name in _programs(script_command))
    return _FISH + "\n".join(rules)


def _query(shell: str, line: str, commands: Collection[str], script_command: str | None) -> None:
    """Print, one a line, what the last word of ``line`` may become."""
    # Two words come before the keys: `ictograph train`, or `python train.py`.
    *before, word = re.split(r"\s+", line.lstrip())
    if len(before) == 1 and not script_command:
        space = "" if shell == "fish" else " "  # the others add none, since a key's value follows at once
        print("\n".join(name + space for name in commands if name.startswith(word)))
    elif len(before) >= 2 and (command := script_command or before[1]) in commands:
        from ictograph.cli.suggestions import suggest  # here, since Hydra is slow to import

        print("\n".join(suggest(command, before[2:], word)))
