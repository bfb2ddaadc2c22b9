"""Detecting in a file or a folder, and writing what was found."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ictograph.datasets import read_dataset
from ictograph.datasets.reader import Patterns, Reader
from ictograph.detection import Detection, Detector
from ictograph.dotted import flatten
from ictograph.errors import InputError
from ictograph.progress import track
from ictograph.recordings import Recording
from ictograph.recordings.formats.catalogue import FORMATS
from ictograph.recordings.marks.vocabulary import Markers
from ictograph.reports.annotations import is_our_annotations, write_annotations
from ictograph.reports.page import keep_other_page
from ictograph.reports.review.page import TEMPLATE, DetectionPage
from ictograph.runs.applying import load_detector, what_ran
from ictograph.runs.config.request import Request, count, reading
from ictograph.storage import write_json

_COUNTS = ("seconds", "events", "seconds in events", "seconds sustained", "% judged")


@dataclass(frozen=True, eq=False)
class DetectRun:
    """What :func:`detect_files` did."""

    table: pd.DataFrame
    """A row for each recording that was judged."""
    failures: tuple[str, ...]
    """A whole message for each file that could not be used."""
    page: Path | None


def run_detection(request: Request) -> DetectRun:
    """The work of ``detect``."""
    settings, detector, page = request.settings, load_detector(request.settings), None
    record = what_ran(detector, settings)
    if settings["page"]:
        pictures = None if settings["pictures"] is None else count(settings, "pictures")
        shown = flatten(record) | {"checkpoint_sha256": record["checkpoint_sha256"][:12]}
        del shown["preprocessing.channels"]  # each recording's traces are labelled with its own
        page = DetectionPage(pictures, settings["page_mb"], {key: x for key, x in shown.items() if x is not None})
    options = {"page": page, "annotations": settings["annotations"], "record": record | {"notes": settings["notes"]}}
    return detect_files(detector, settings["input"], request.output, **options, **reading(settings))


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
) -> DetectRun:
    """Write each recording's results under ``output``, mirroring the folders of ``source``. A bad file stops no other.

    A ``page`` is filled and written as ``report.html``. ``markers`` to ``assume_seizure_free`` are as for
    ``read_recording``; marks are read for the page alone. A ``record`` of what ran is written beside each result.
    """
    source, output = Path(source), Path(output)
    if page:
        keep_other_page(output / "report.html", TEMPLATE)
    reader = Reader(None, True, Markers(markers), line_freq, assume_seizure_free)
    dataset = read_dataset(source, line_freq=line_freq, marks=False)
    # The output may lie within the input, as it does with input=. and the default output.
    failures = [file.reason for file in dataset.unusable if not (dataset.recordings and is_our_annotations(file.path))]
    rows, stems = [], _stems(dataset.recordings, source)
    for recording, stem in track(list(zip(dataset.recordings, stems, strict=True)), "Detecting"):
        recording, notes = _with_marks(recording, reader) if page else (recording, ())
        annotated = Path(f"{output / stem}_annotations.edf")
        try:
            _keep_marks(output / stem, recording)
            if annotations and annotated.exists() and not is_our_annotations(annotated):
                raise InputError(
                    f"{annotated}: was not written by detect, so it is not replaced. Choose another output=."
                )
            detection = detector.detect(recording)
        except InputError as error:
            failures.append(str(error))
            continue
        detection.save(output / stem)
        if record:
            write_json(Path(f"{output / stem}_detection.json"), {**record, **_about(detection)})
        # One left by an earlier run must not contradict the new tables.
        if annotations or is_our_annotations(annotated):
            write_annotations(annotated, detection)
        if page:
            page.add(str(stem), detection, notes)
        rows.append((str(stem), *_counts(detection)))

    table = pd.DataFrame(rows, columns=["recording", *_COUNTS])
    return DetectRun(table, tuple(failures), page.write(output / "report.html", failures) if page and rows else None)


def _about(detection: Detection) -> dict[str, Any]:
    return {
        "channels": detection.channels,
        "judged_share": detection.judged_share,
        "has_background": detection.has_background,
        "sustained": [asdict(finding) for finding in detection.sustained],
        "warnings": detection.warnings,
    }


def _counts(detection: Detection) -> tuple[int, ...]:
    events, judged = detection.events, math.floor(100 * detection.judged_share)
    in_events, sustained = (int(sum(x.duration for x in found)) for found in (events, detection.sustained))
    return len(detection.probabilities), len(events), in_events, sustained, judged


def _with_marks(recording: Recording, reader: Reader) -> tuple[Recording, Sequence[str]]:
    """Attach the file's own marks, and say what was amiss with them."""
    try:
        marked = reader.read(recording.files[0])
    except Exception as error:  # However marks are broken, they must not stop detection.
        return recording, [f"is shown as unlabelled: {str(error).removeprefix(f'{recording}: ')}"]
    return replace(recording, seizures=marked.seizures), marked.warnings


def _stems(recordings: Sequence[Recording], source: Path) -> list[Path]:
    """Mirror the input's folders. Files that differ only in their extension keep it, so neither result is lost."""
    paths = [recording.path or source for recording in recordings]
    folders = [path.parent.relative_to(source) if source.is_dir() else Path() for path in paths]
    stems = [folder / path.stem.removesuffix("_eeg") for folder, path in zip(folders, paths, strict=True)]
    counts = Counter(stems)
    return [stem if counts[stem] == 1 else stem.with_name(path.name) for stem, path in zip(stems, paths, strict=True)]


def _keep_marks(stem: Path, recording: Recording) -> None:
    """Our events file must neither replace the clinicians' marks nor lie where it would be read as them."""
    events = Path(f"{stem}_events.tsv")
    beside = (Path(f"{stem}{kind}{suffix}") for kind in ("", "_eeg") for suffix in (*FORMATS, *map(str.upper, FORMATS)))
    if (recording.path and stem.parent.resolve() == recording.path.parent.resolve()) or any(map(Path.exists, beside)):
        raise InputError(f"{events}: beside a recording, it would stand for its marks. Choose another output=.")
    for table in (events, Path(f"{stem}_findings.tsv")):
        if table.exists() and not Path(f"{stem}_probabilities.tsv").exists():
            raise InputError(f"{table}: was not written by detect, so it is not replaced. Choose another output=.")
