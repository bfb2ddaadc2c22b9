"""Print each dependency of pyproject.toml pinned to its lower bound, as constraints for pip.

Arguments such as ``torch==2.13.0`` take the place of a package's bound.
"""

import re
import sys
import tomllib
from pathlib import Path


def lowest(project: Path) -> dict[str, str]:
    """Each dependency's lower bound, by its lower-case name."""
    pins = {}
    for requirement in tomllib.loads(project.read_text())["project"]["dependencies"]:
        found = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
        if not found:
            raise ValueError(f"{project}: {requirement} states no lower bound.")
        pins[found[1].lower()] = found[2]
    return pins


if __name__ == "__main__":
    chosen = dict(argument.lower().split("==") for argument in sys.argv[1:])
    for name, version in (lowest(Path(__file__).parents[2] / "pyproject.toml") | chosen).items():
        print(f"{name}=={version}")
