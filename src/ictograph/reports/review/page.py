"""Collecting detections, and writing them as one page of bounded size."""

import base64
import hashlib
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2.utils import htmlsafe_json_dumps

from ictograph.datasets.verdicts import VERDICTS, Verdict
from ictograph.detection import Detection
from ictograph.detection.events import MOSTLY
from ictograph.errors import InputError, warn
from ictograph.reports.page import keep_other_page, render_page
from ictograph.reports.review import assets
from ictograph.reports.review.budget import Excerpt, by_priority, gather
from ictograph.reports.review.display import SFREQ
from ictograph.reports.review.findings import EARLY, LATE
from ictograph.reports.review.names import brief_names
from ictograph.reports.review.sheet import SHARES, TILE_SECONDS, TIMELINE_STEPS, Sheet
from ictograph.reports.review.verdict_rows import Row, as_row
from ictograph.storage import write_text

TEMPLATE = "detection.html"
_SMALLEST = 0.1
# Bytes kept for the sentences that depend on how much EEG there was room for.
_WORDING = 1000


@dataclass
class DetectionPage:
    """Takes detections one at a time. The EEG is read only on :meth:`write`, and only as much as fits."""

    pictures: int | None = None
    """The most events and missed marks that get their EEG. None is as many as fit."""
    megabytes: float = 20
    """The most that the file may weigh, unless the list of events alone needs more."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The checkpoint's name and settings, shown as they are."""
    _sheets: list[Sheet] = field(default_factory=list, init=False, repr=False)
    _carried: list[Row] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        size = self.megabytes
        if isinstance(size, bool) or not (isinstance(size, int | float) and _SMALLEST <= size < math.inf):
            raise InputError(f"page_mb={size} must be a number of megabytes, {_SMALLEST} or more.")

    def add(
        self,
        name: str,
        detection: Detection,
        notes: Sequence[str] = (),
        *,
        path: str | None = None,
        verdicts: Sequence[Verdict] = (),
    ) -> None:
        """Take in one recording's result, with its annotations if it has any. ``notes`` are shown among its warnings.

        ``path`` is what a verdicts file calls the recording, by default ``name``. ``verdicts`` are those given on it.
        """
        self._sheets.append(Sheet(name, detection, notes, name if path is None else path, verdicts))

    def carry(self, verdicts: Sequence[Verdict]) -> None:
        """Take in verdicts on recordings that are not on the page, so that a file saved from it still has them."""
        self._carried += [as_row(verdict, verdict.recording) for verdict in verdicts]

    def write(self, path: str | Path, unusable: Sequence[str] = ()) -> Path:
        """Write the page, with a line for each file that could not be used."""
        path, limit, steps = Path(path), int(self.megabytes * 1e6), TIMELINE_STEPS
        keep_other_page(path, TEMPLATE)
        # Timelines give way until they take a quarter of what the lists leave.
        room = limit - _WORDING - _size(self._render(unusable, 0, {}))
        while steps and self._timeline_bytes(steps) > room / 4:
            steps //= 2
        if room < 0:
            warn(f"{path}: listing every event takes more than page_mb={self.megabytes:g}, so it holds no EEG")
        entries = by_priority(self._sheets)[: self.pictures]
        whole = self._sheets if self.pictures is None else ()
        excerpts = gather(entries, room - self._timeline_bytes(steps), whole)
        write_text(path, self._render(unusable, steps, excerpts, overfull=room < 0))
        return path

    def _timeline_bytes(self, steps: int) -> int:
        return sum(4 * math.ceil(min(steps, sheet.n_seconds) / 3) for sheet in self._sheets)

    def _render(
        self, unusable: Sequence[str], steps: int, excerpts: Mapping[Sheet, Excerpt], overfull: bool = False
    ) -> str:
        sheets, script = self._sheets, assets.script()
        briefs = brief_names([sheet.name for sheet in sheets])
        verdicts = list(dict.fromkeys([*(row for sheet in sheets for row in sheet.verdicts), *self._carried]))
        tiles = {sheet: excerpts[sheet].tiles if sheet in excerpts else {} for sheet in sheets}
        data = {
            "sfreq": SFREQ,
            "tileSeconds": TILE_SECONDS,
            "shares": SHARES,
            "files": [
                sheet.describe(brief, steps, tiles[sheet]) | {"identity": _identity([sheet], sheet.verdicts)}
                for sheet, brief in zip(sheets, briefs, strict=True)
            ],
            "verdicts": verdicts,
            "identity": _identity(sheets, verdicts),
            "eeg": {index: vars(excerpts[sheet]) for index, sheet in enumerate(sheets) if sheet in excerpts},
        }
        findings = [finding for sheet in sheets for finding in sheet.findings]
        kinds = Counter(finding.kind for finding in findings)
        labelled = [sheet.recording.seizures for sheet in sheets if sheet.recording.seizures is not None]
        return render_page(
            TEMPLATE,
            data=htmlsafe_json_dumps(data, json.dumps, separators=(",", ":"), allow_nan=False),
            script=script,
            style=assets.style(),
            # The browser runs this script and no other, whatever a file's name or notes may hold.
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            n_files=len(sheets),
            n_labelled=len(labelled),
            n_events=sum(finding.event is not None for finding in findings),
            n_marks=sum(map(len, labelled)) - kinds["not recorded"],
            kinds=kinds,
            verdicts=VERDICTS,
            holds_verdicts=bool(verdicts),
            holds_eeg=any(tiles.values()),
            n_partly_judged=sum(sheet.judged_share < MOSTLY for sheet in sheets),
            held=Counter(SHARES[sheet.share(finding, tiles[sheet])] for sheet, finding in by_priority(sheets)),
            unreadable=any(excerpt.fault for excerpt in excerpts.values()),
            coarse=any(steps < min(TIMELINE_STEPS, sheet.n_seconds) for sheet in sheets),
            steps=steps,
            overfull=overfull,
            megabytes=self.megabytes,
            pictures=self.pictures,
            settings=self.settings,
            simulated=any(sheet.simulated for sheet in sheets),
            unusable=unusable,
            early=EARLY,
            late=LATE,
        )


def _identity(sheets: Sequence[Sheet], verdicts: Sequence[Row]) -> str:
    """The key to the work that a browser keeps. It changes with the given verdicts, or old work would hide them."""
    recordings = sorted((sheet.path, sheet.identity) for sheet in sheets)
    return hashlib.sha256(ascii((recordings, sorted(verdicts))).encode()).hexdigest()[:16]


def _size(text: str) -> int:
    """Bytes on disk, where Windows ends each line with two."""
    return len(text.encode(errors="backslashreplace")) + text.count("\n")
