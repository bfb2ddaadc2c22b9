"""How each patient did after surgery, and what kind of implant they had."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ictograph.datasets.sheets import OWN_SHEET, cell_of, read_sheet, respelled, subject_of
from ictograph.datasets.sidecars import bids_folders, find_sidecars, read_channels
from ictograph.errors import InputError, warn
from ictograph.recordings.recording import Recording
from ictograph.recordings.text import Row

Outcome = Literal["good", "poor"]

_OUTCOME = ("outcome", "surgical_outcome")
_ENGEL = ("engel", "engel_score", "engel_class")
_ILAE = ("ilae", "ilae_score", "ilae_class")
_IMPLANT = ("implant", "modality")
_WORDS: dict[Outcome | None, set[str]] = {
    "good": {"s", "sf", "success", "successful", "good", "seizurefree", "favourable", "favorable"},
    "poor": {"f", "nsf", "failure", "failed", "poor", "bad", "notseizurefree", "unfavourable", "unfavorable"},
    None: {"nr", "noresection", "nosurgery", "unknown", ""},
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


@dataclass(frozen=True)
class Surgery:
    """What is known of one patient."""

    outcome: Outcome | None = None
    """None without surgery or follow-up."""
    implant: str | None = None
    """Such as ``ECOG`` or ``SEEG``."""


def read_outcomes(path: str | Path) -> dict[str, Surgery]:
    """Read a table of ``subject outcome``, as text or xlsx.

    An outcome is S or good, F or poor, or NR for no resection. Without one, Engel I and ILAE 1 or 2 are good.
    """
    surgeries = _surgeries(read_sheet(path, [(*_OUTCOME, *_ENGEL, *_ILAE)]))
    if not any(surgery.outcome for surgery in surgeries.values()):
        raise InputError(f"{path}: gives no outcome. Write S or good, F or poor, for each subject.")
    return surgeries


def find_surgeries(recordings: Sequence[Recording], given: Mapping[str, Surgery] | None = None) -> dict[str, Surgery]:
    """Each subject's surgery: as ``given``, or else from ``participants.tsv`` or the dataset's own sheet."""
    files = {one.subject: one.path for one in recordings}
    roots = {subject: bids_folders(path)[-1] for subject, path in files.items() if path}
    tables = {root: _own_tables(root) for root in set(roots.values())}
    surgeries = {}
    for subject, path in files.items():
        own = tables[roots[subject]] if path else []
        own_word, *datasets = (respelled(table, files).get(subject) for table in (given or {}, *own))
        known = [surgery for surgery in (own_word, *datasets) if surgery]
        # The user's table may also say that a patient has no outcome.
        outcome = own_word.outcome if own_word else next((one.outcome for one in known if one.outcome), None)
        implant = next((one.implant for one in known if one.implant), None)
        surgeries[subject] = Surgery(outcome, implant or _implant_in_sidecar(path))
    return surgeries


def _own_tables(root: Path) -> list[dict[str, Surgery]]:
    """A dataset's tables need not be about surgery at all, so a fault in them only warns."""
    tables = []
    for path in filter(Path.exists, (root / "participants.tsv", root / OWN_SHEET)):
        try:
            tables.append(_surgeries(read_sheet(path)))
        except InputError as error:
            warn(f"no outcome was taken from {error}")
    return tables


def _implant_in_sidecar(path: Path | None) -> str | None:
    with suppress(InputError):
        for table in map(read_channels, find_sidecars(path, "channels.tsv")[:1] if path else ()):
            return "+".join(sorted({"ecog", "seeg"} & set(table.kinds.values()))).upper() or None
    return None


def _surgeries(rows: Iterable[Row]) -> dict[str, Surgery]:
    surgeries: dict[str, Surgery] = {}
    for row in rows:
        surgery = Surgery(_outcome(row), (cell_of(row, _IMPLANT) or "").upper().strip(".") or None)
        if not (subject := subject_of(row)):
            if surgery.outcome:
                raise row.error("has an outcome, but no subject")
        elif surgeries.setdefault(subject, surgery).outcome != surgery.outcome:
            raise row.error(f"gives {subject} another outcome than an earlier line does")
    return surgeries


def _outcome(row: Row) -> Outcome | None:
    if cell := cell_of(row, _OUTCOME):
        word = re.sub(r"[\W_]", "", cell.casefold())
        for outcome, words in _WORDS.items():
            if word in words:
                return outcome
        if word.startswith(("engel", "ilae")):
            return _by_class(row, "Engel" if word.startswith("engel") else "ILAE", cell)
        raise row.error(f"the outcome is {cell!r}. Use S or good, F or poor, NR, or a class such as Engel IA")
    if cell := cell_of(row, _ENGEL):
        return _by_class(row, "Engel", cell)
    return _by_class(row, "ILAE", cell) if (cell := cell_of(row, _ILAE)) else None


def _by_class(row: Row, scale: Literal["Engel", "ILAE"], cell: str) -> Outcome | None:
    """ILAE 2, auras only, is Engel IB. The public cohorts write -1 for no surgery."""
    last_good, last = (1, 4) if scale == "Engel" else (2, 6)
    text = re.sub(rf"{scale.lower()}|class|[.,]0+$|\s", "", cell.casefold())
    if text in ("-", "-1", "nr"):
        return None
    found = re.fullmatch(r"(\d|iv|i{1,3})-?[a-d]?", text)
    number = (_ROMAN.get(found[1]) or int(found[1])) if found else 0
    if not 1 <= number <= last:
        raise row.error(f"{cell!r} is no {scale} class. Use 1 to {last}")
    return "good" if number <= last_good else "poor"
