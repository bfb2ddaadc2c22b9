"""What a BIDS dataset's ``participants.tsv`` says of a recording's subject."""

from pathlib import Path

from ictograph.datasets.layouts import LAYOUTS
from ictograph.datasets.sidecars import bids_folders
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import Row, read_rows


class Participants:
    """Reads each dataset's table once."""

    def __init__(self) -> None:
        self._tables: dict[Path, dict[str, list[Row]]] = {}

    def cell(self, recording: Recording, *columns: str) -> str:
        """The first of these columns that is filled in for its subject, or an empty string."""
        if not (recording.path and (subject := LAYOUTS["bids"].subject(recording.path))):
            return ""
        rows = self._table(bids_folders(recording.path)[-1] / "participants.tsv").get(subject.casefold(), [])
        for column in columns:
            filled = [row for row in rows if row.get(column)]
            if other := next((row for row in filled if row[column].casefold() != filled[0][column].casefold()), None):
                raise other.error(f"gives {subject} another {column} than line {filled[0].line} does. Remove one")
            if filled:
                return filled[0][column]
        return ""

    def _table(self, path: Path) -> dict[str, list[Row]]:
        if path not in self._tables:
            self._tables[path] = {}
            for row in read_rows(path, ["participant_id"]) if path.exists() else ():
                self._tables[path].setdefault(row["participant_id"].casefold().removeprefix("sub-"), []).append(row)
        return self._tables[path]
