"""Marks that found no piece in their own folder, and may belong to any later file of the patient."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ictograph.datasets.studies import names
from ictograph.datasets.studies.timeline import seconds_between
from ictograph.recordings.recording import Recording


@dataclass(frozen=True)
class Standing:
    """What the patient's other files need to know of a recording's labels."""

    study: Path
    """The first piece of its study."""
    stray: str | None = None
    """The warning for later files, if it begins a study whose annotations found no piece."""
    is_assumed: bool = False
    """Only ``assume_seizure_free`` makes it seizure-free."""


def doubt_later_files(recordings: Sequence[Recording], standings: Mapping[Path, Standing]) -> list[Recording]:
    """Assume nothing of the files that may hold such a seizure. Only a whole dataset tells whose a file is."""
    strays = defaultdict[str, list[tuple[Recording, str]]](list)
    for recording in recordings:
        if warning := standings[recording.files[0]].stray:
            strays[recording.person].append((recording, warning))

    def doubted(recording: Recording) -> Recording:
        standing = standings[recording.files[0]]
        for source, warning in strays[recording.person] if standing.is_assumed else ():
            if source.files[0] != standing.study and _may_follow(source, recording):
                return replace(recording, seizures=None, warnings=(*recording.warnings, warning))
        return recording

    return list(map(doubted, recordings))


def _may_follow(first: Recording, second: Recording) -> bool:
    """Either the names or the clocks may be wrong, and names that are not numbered alike give no order."""
    paths, seconds = (first.files[0], second.files[0]), seconds_between(first, second)
    is_unordered = not seconds and names.series(paths[0]) != names.series(paths[1])
    return seconds > 0 or is_unordered or _place(paths[1]) > _place(paths[0])


def _place(path: Path) -> list[list[str]]:
    return [names.by_name(Path(part)) for part in path.parts]
