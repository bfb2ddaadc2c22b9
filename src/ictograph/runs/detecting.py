"""Detecting in a file or a folder, and writing what was found."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import ictograph
from ictograph.datasets import read_dataset, read_verdicts
from ictograph.datasets.reader import Patterns, Reader
from ictograph.datasets.verdicts import Paths, path_below
from ictograph.detection import Detector
from ictograph.detection.blueprints import foreign_targets
from ictograph.detection.stored import describe_detection
from ictograph.dotted import flatten
from ictograph.errors import InputError, warn
from ictograph.pool import in_processes
from ictograph.recordings import Recording
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.reports.annotations import is_our_annotations, write_annotations
from ictograph.reports.page import keep_other_page
from ictograph.reports.review.page import TEMPLATE, DetectionPage
from ictograph.runs.applying import load_detector, what_ran
from ictograph.runs.config.failures import FolderTaken
from ictograph.runs.config.own_code import code_digest
from ictograph.runs.config.request import Request, count, reading
from ictograph.runs.found.folder import PAGE, Folder
from ictograph.runs.found.overview import write_overview
from ictograph.runs.found.result import ANNOTATIONS, Result, describe_input
from ictograph.runs.shards import Share
from ictograph.storage import to_json

_COLUMNS = ("recording", "seconds", "events", "seconds in events", "seconds sustained", "% judged")
_ALONE = Share()


@dataclass(frozen=True, eq=False)
class DetectRun:
    """What :func:`detect_files` did."""

    table: pd.DataFrame
    """A row for each recording that was judged, now or before."""
    failures: tuple[str, ...]
    """A whole message for each file that could not be used."""
    page: Path | None
    n_skipped: int = 0
    """The recordings that were done already."""
    burden: pd.DataFrame | None = None
    """With verdicts, the content of ``burden.tsv``."""


def run_detection(request: Request) -> DetectRun:
    """The work of ``detect``."""
    settings, share = request.settings, Share.of(request.settings)
    if share.workers > 1 and settings["device"] != "cpu":
        raise InputError(f"workers={share.workers} is for device=cpu. For several GPUs, give each its own shard=.")
    detector, page = load_detector(settings), None
    record = what_ran(detector, settings)
    if settings["page"]:
        pictures = None if settings["pictures"] is None else count(settings, "pictures")
        shown = flatten(record) | {"checkpoint_sha256": record["checkpoint_sha256"][:12]}
        del shown["preprocessing.channels"]  # each recording's traces are labelled with its own
        page = DetectionPage(pictures, settings["page_mb"], {key: x for key, x in shown.items() if x is not None})
    return detect_files(
        detector,
        settings["input"],
        request.output,
        page=page,
        annotations=settings["annotations"],
        record=record | {"notes": settings["notes"]},
        verdicts=settings["verdicts"],
        share=share,
        **reading(settings),
    )


def detect_files(
    detector: Detector,
    source: str | Path,
    output: str | Path,
    *,
    page: DetectionPage | None = None,
    annotations: bool = False,
    markers: Patterns | None = None,
    line_freq: float | None = None,
    assume_seizure_free: bool = False,
    record: Mapping[str, Any] | None = None,
    verdicts: Paths | None = None,
    share: Share = _ALONE,
) -> DetectRun:
    """Write each recording's results under ``output``, mirroring the folders of ``source``. A bad file stops no other.

    Recordings that are done are skipped. A ``page`` is filled with all results in ``output``, and written as
    ``report.html``. ``markers`` to ``assume_seizure_free`` are as for ``read_recording``; marks are read for the page
    alone. A ``record`` is added to what is written beside each result.
    """
    source, folder = Path(source), Folder(Path(output), _settings_of(detector))
    if page:
        keep_other_page(folder.path / PAGE, TEMPLATE)
    if verdicts:
        read_verdicts(verdicts)  # A fault in them should not wait for hours of work.
    reader = Reader(None, True, Markers(markers), line_freq, assume_seizure_free)
    dataset = read_dataset(source, line_freq=line_freq, marks=False)
    # The output may lie within the input, as it does with input=. and the default output.
    unusable = [file for file in dataset.unusable if not (dataset.recordings and is_our_annotations(file.path))]
    failures = {file.path.absolute(): file.reason for file in share.own(unusable)}
    if not dataset.recordings:
        return DetectRun(pd.DataFrame(columns=_COLUMNS), tuple(failures.values()), None)

    tasks = _tasks(dataset.recordings, source, folder.path)
    stems = {task.stem: task.recording for task in tasks}
    folder.claim(stems, {task.source for task in tasks} | {file.path.absolute() for file in unusable})
    own = share.own(tasks)
    job = _Job(detector, folder, {**(record or {}), "options": _options_of(detector)}, annotations)
    # The longest come first, so that no worker is left alone with one at the end.
    order = sorted(own, key=lambda task: -task.recording.n_times) if share.workers > 1 else own
    outcomes = dict(in_processes(job, order, share.workers, "Detecting"))
    failures |= {task.source: outcomes[task].failure for task in own if outcomes[task].failure}
    all_failures = folder.note_failures({task.source for task in own}, failures)

    rows = [outcomes[task].row for task in own if not outcomes[task].failure]
    # Of several shards, the last to finish sums up for all.
    is_last = share.shards == 1 or all(task.source in all_failures or job.is_done(task) for task in tasks)
    sums_up = is_last and bool(rows or share.shards > 1) and bool(page or verdicts)
    burden = write_overview(folder, page, verdicts, reader, all_failures, stems) if sums_up else None
    return DetectRun(
        pd.DataFrame(rows, columns=_COLUMNS),
        tuple(failures.values()),
        folder.path / PAGE if page and sums_up and (folder.path / PAGE).exists() else None,
        sum(outcome.was_done for outcome in outcomes.values()),
        burden,
    )


def _settings_of(detector: Detector) -> dict[str, Any]:
    """What all results of one folder must share."""
    settings = {
        "weights": detector.checksum(),
        "own_background": detector.background and asdict(detector.background),
        "check_quality": detector.preparation.check_quality,
        "threshold": detector.threshold,
        "events": asdict(detector.rule),
    }
    return json.loads(to_json(settings))


def _options_of(detector: Detector) -> dict[str, Any]:
    """What else a result depends on. It may differ from one recording to the next."""
    return {
        "ictograph": ictograph.__version__,
        "missing_channels": detector.preparation.missing,
        "add_channels": list(detector.preparation.added),
        "own_code": code_digest(foreign_targets(detector.blueprints)),
    }


class _Task(NamedTuple):
    recording: Recording
    stem: Path
    name: str
    """What a verdict calls the recording."""

    @property
    def source(self) -> Path:
        return self.recording.files[0].absolute()


def _tasks(recordings: Sequence[Recording], source: Path, output: Path) -> list[_Task]:
    """Mirror the input's folders. Files that differ only in their extension keep it, so neither result is lost."""
    names = [Path(path_below(source, recording)) for recording in recordings]
    stems = [name.with_name(name.stem.removesuffix("_eeg") or name.stem) for name in names]
    counts = Counter(stems)
    return [
        _Task(recording, output / (stem if counts[stem] == 1 else name), name.as_posix())
        for recording, stem, name in zip(recordings, stems, names, strict=True)
    ]


class _Outcome(NamedTuple):
    row: tuple[Any, ...] = ()
    was_done: bool = False
    failure: str = ""


@dataclass(frozen=True)
class _Job:
    """What a worker does with one recording."""

    detector: Detector
    folder: Folder
    record: Mapping[str, Any]
    annotations: bool

    def __call__(self, task: _Task) -> _Outcome:
        try:
            if was_done := self.is_done(task):
                self._pass_over(task)
            else:
                self._detect(task)
        except FolderTaken:
            raise
        except InputError as error:
            return _Outcome(failure=str(error))
        return _Outcome(_row(Result.at(task.stem), task.recording), was_done)

    def is_done(self, task: _Task) -> bool:
        result = Result.at(task.stem)
        is_alike = result.is_whole and result.record["options"] == self.record["options"]
        return is_alike and self.folder.is_current(result) and result.record["input"] == describe_input(task.recording)

    def _pass_over(self, task: _Task) -> None:
        result = Result.at(task.stem)
        for table in result.edited():
            warn(f"{table}: has been edited, and is left as it is.")
        if self.annotations and not result.file(ANNOTATIONS).exists():
            write_annotations(result.file(ANNOTATIONS), result.detection(task.recording))

    def _detect(self, task: _Task) -> None:
        facts = describe_input(task.recording)
        self.folder.require_free(Result.at(task.stem), facts, self.annotations)
        detection = self.detector.detect(task.recording)
        known = self.detector.provenance
        about = {"recording": task.name, "input": facts, "trained_on_it": known and known.knows(task.recording)}
        self.folder.store(
            task.stem, detection, {**self.record, **about, **describe_detection(detection)}, self.annotations
        )


def _row(result: Result, recording: Recording) -> tuple[Any, ...]:
    record = result.record
    in_events, sustained = (int(sum(x["duration"] for x in record[kind])) for kind in ("alarms", "sustained"))
    judged = math.floor(100 * record["judged_share"])
    return record["name"], recording.n_seconds, len(record["alarms"]), in_events, sustained, judged
