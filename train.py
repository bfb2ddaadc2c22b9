"""``ictograph train`` with the configs in the ``conf`` folder beside this file."""

from pathlib import Path

from ictograph.cli.main import main

if __name__ == "__main__":
    main(command="train", conf=Path(__file__).resolve().with_name("conf"))
