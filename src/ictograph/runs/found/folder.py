"""Keeping a folder of results true: one detector, each result of its own recording, and nobody's edit lost.

Jobs may share a folder. Each holds the lock only while it puts finished files in place.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ictograph.detection import Detection
from ictograph.errors import InputError, warn
from ictograph.locking import locked
from ictograph.recordings import Recording
from ictograph.recordings.formats.catalogue import FORMATS
from ictograph.reports.annotations import is_our_annotations, write_annotations
from ictograph.reports.page import template_of
from ictograph.reports.review.page import TEMPLATE
from ictograph.runs.config.failures import FolderTaken
from ictograph.runs.found.result import (
    ANNOTATIONS,
    CONFIRMED,
    PROBABILITIES,
    RECORD,
    TABLES,
    Result,
    checksum,
    describe_input,
)
from ictograph.storage import write_json

PAGE, BURDEN = "report.html", "burden.tsv"
_REPLACED = ".replaced"
_STATE, _LOCK = ".detect.json", ".detect.lock"
_ELSEWHERE = "Choose another output=."


@dataclass(frozen=True)
class Folder:
    """The folder at ``path``, as a job with these ``settings`` sees it. They are all that decides a detection."""

    path: Path
    settings: Mapping[str, Any]

    def results(self) -> list[Result]:
        """Those with a record, in order of name. A subfolder may be another run's output, and is then left out."""
        stems = (Path(str(file).removesuffix(RECORD)) for file in self.path.rglob(f"*{RECORD}"))
        return [result for result in map(Result.at, sorted(stems)) if self._is_own(result) and result.record]

    def claim(self, stems: Mapping[Path, Recording], sources: Collection[Path]) -> None:
        """Make these the folder's settings. Results of other ones must all be about to be replaced.

        ``stems`` has the recordings to be judged, and ``sources`` the paths of all input files, readable or not.
        """

        def would_stay(result: Result) -> bool:
            if result.stem in stems:
                return not result.is_of(describe_input(stems[result.stem]))
            return result.source not in sources

        with locked(self.path / _LOCK):
            others = [result for result in self.results() if not self.is_current(result)]
            if left := [x for x in others if x.knows_its_input and would_stay(x)]:
                before = left[0].record["settings"]
                changed = ", ".join(key for key in self.settings if before.get(key) != self.settings[key])
                raise FolderTaken(
                    f"{self.path}: holds results that differ in their {changed}, and {len(left)} of them would stay "
                    f"beside the new ones, such as {left[0].source}. Choose another output=, or detect in all again."
                )
            for result in others:
                _keep_edits(result)
            state = self._state()
            if state.get("settings") != self.settings:
                write_json(self.path / _STATE, state | {"settings": self.settings, "failures": {}})
            # Those that are about to get another name.
            for result in others:
                if result.knows_its_input and result.stem not in stems:
                    self._remove(result)

    def is_current(self, result: Result) -> bool:
        """Whether it was made with these settings."""
        return result.record.get("settings") == self.settings

    def require_free(self, result: Result, facts: Mapping[str, Any], annotations: bool) -> None:
        """Refuse to put the results of the input with these ``facts`` in place of anything but its own."""
        stem, source, events = result.stem, Path(facts["path"]), result.file(TABLES[0])
        endings = (kind + suffix for kind in ("", "_eeg") for suffix in (*FORMATS, *map(str.upper, FORMATS)))
        if stem.parent.resolve() == source.parent.resolve() or any(result.file(x).exists() for x in endings):
            raise InputError(f"{events}: beside a recording, it would stand for its annotations. {_ELSEWHERE}")
        is_ours = result.knows_its_input or result.file(PROBABILITIES).exists()
        foreign = [result.file(ending) for ending in TABLES if not is_ours]
        foreign += [file for file in [result.file(ANNOTATIONS)] if annotations and not is_our_annotations(file)]
        if file := next(filter(Path.exists, foreign), None):
            raise InputError(f"{file}: was not written by detect, so it is not replaced. {_ELSEWHERE}")
        if not self._is_own(result):
            raise InputError(f"{events}: belongs to a run whose output was a folder above or below this. {_ELSEWHERE}")
        if not result.is_of(facts):
            whose = f", {result.source}" if result.knows_its_input else ""
            raise InputError(
                f"{source}: is not detected in, because {events} is of another recording{whose}. "
                "Choose another output=, or give the folder that holds both as input=."
            )
        _keep_edits(result)

    def store(self, stem: Path, detection: Detection, record: Mapping[str, Any], annotations: bool) -> None:
        """Replace a result. At any moment, the tables that are there agree with the record."""
        with self._scratch() as scratch:
            new = Result(scratch / "new", {})
            detection.save(new.stem)
            files = {ending: checksum(new.file(ending)) for ending in TABLES if new.file(ending).exists()}
            name = stem.relative_to(self.path).as_posix()
            write_json(new.file(RECORD), {**record, "name": name, "settings": self.settings, "files": files})
            # One left by an earlier run must not contradict the new tables.
            if annotations or is_our_annotations(Path(f"{stem}{ANNOTATIONS}")):
                write_annotations(new.file(ANNOTATIONS), detection)

            with self.held():
                old = Result.at(stem)
                self.require_free(old, record["input"], annotations)
                if old.knows_its_input and old.record["input"]["digest"] != record["input"]["digest"]:
                    self._keep_copy(old)
                self._remove(old)
                stem.parent.mkdir(parents=True, exist_ok=True)
                for ending in (RECORD, *TABLES, ANNOTATIONS):
                    if new.file(ending).exists():
                        new.file(ending).replace(old.file(ending))

    def note_failures(self, tried: Collection[Path], failures: Mapping[Path, str]) -> dict[Path, str]:
        """Remember which of the files ``tried`` could not be used, and return those of all jobs."""
        with self.held() as state:
            known = {Path(path): reason for path, reason in state["failures"].items()}
            known = {path: x for path, x in known.items() if path not in tried and os.path.lexists(path)} | {**failures}
            state["failures"] = {str(path): reason for path, reason in known.items()}
            for result in self.results():
                if result.knows_its_input and result.source in failures and not self.is_current(result):
                    self._remove(result)
        return known

    @contextmanager
    def held(self) -> Iterator[dict[str, Any]]:
        """Keep other jobs out, and yield what the folder remembers. Changes to that are written."""
        with locked(self.path / _LOCK):
            state = self._state()
            if state.get("settings") != self.settings:
                raise FolderTaken(f"{self.path}: a job with other settings has taken it over. {_ELSEWHERE}")
            before = dict(state)
            yield state
            if state != before:
                write_json(self.path / _STATE, state)

    def _state(self) -> dict[str, Any]:
        try:
            return dict(json.loads((self.path / _STATE).read_bytes()))
        except (FileNotFoundError, TypeError, ValueError):
            return {}

    def _is_own(self, result: Result) -> bool:
        return not result.knows_its_input or result.stem == self.path / result.record["name"]

    def _keep_copy(self, result: Result) -> None:
        """Anonymised files all start alike, so one that seems to have been mended may be another patient's."""
        folder = self.path / _REPLACED / result.record["input"]["digest"]
        folder.mkdir(parents=True, exist_ok=True)
        for file in _files_of(result):
            shutil.copy(file, folder)
        warn(f"{result.source}: has changed since it was judged. Its earlier results are kept in {folder}.")

    def _remove(self, result: Result) -> None:
        """With it go the page and the table of burden, which show it."""
        files = _files_of(result)
        if files and template_of(self.path / PAGE) == TEMPLATE:
            (self.path / PAGE).unlink()
        if files and (burden := self.path / BURDEN).exists() and checksum(burden) == self._state().get(BURDEN):
            burden.unlink()
        for file in files:
            file.unlink()

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        try:
            with TemporaryDirectory(".partial", ".", self.path) as scratch:
                yield Path(scratch)
        except OSError as error:
            raise FolderTaken(
                f"{self.path}: cannot be written ({error.strerror}). What is there is whole, and the same command "
                "again continues."
            ) from None


def _files_of(result: Result) -> list[Path]:
    tables = filter(Path.exists, map(result.file, (*TABLES, RECORD)))
    return [*tables, *filter(is_our_annotations, map(result.file, (ANNOTATIONS, CONFIRMED)))]


def _keep_edits(result: Result) -> None:
    if edited := result.edited():
        raise InputError(
            f"{edited[0]}: has been edited, so it is not replaced. Move it away, or choose another output=."
        )
