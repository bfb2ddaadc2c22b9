"""What BIDS sidecars say about a recording's channels."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ictograph.datasets.sheets import OWN_SHEET
from ictograph.datasets.shorthand import find_contacts
from ictograph.datasets.soz import ONSET_ZONE, RESECTION, Zone, zone_in_sheet
from ictograph.errors import InputError
from ictograph.recordings.channels import listing, stated_references
from ictograph.recordings.formats.catalogue import FORMATS
from ictograph.recordings.formats.companions import sibling
from ictograph.recordings.labels import match_labels, parse_label
from ictograph.recordings.recording import Recording, recording_name
from ictograph.recordings.text import Row, read_rows, read_text

Position = tuple[float, float, float]
_MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0}


@dataclass(frozen=True)
class ChannelTable:
    """A ``channels.tsv``. ``soz`` and ``resected`` are None where no contact is marked."""

    kinds: Mapping[str, str] = field(default_factory=dict)
    bads: tuple[str, ...] = ()
    soz: tuple[str, ...] | None = None
    references: Mapping[str, str] = field(default_factory=dict)
    resected: tuple[str, ...] | None = None
    warnings: tuple[str, ...] = ()


def find_sidecars(path: Path, ending: str) -> list[Path]:
    """The sidecars, such as ``channels.tsv``, that apply to a recording under BIDS inheritance, nearest first."""
    own = path.with_name(f"{recording_name(path)}_{ending}")
    found = list(filter(None, [sibling(own, own.suffix)]))
    if not path.name.startswith("sub-"):
        return found
    entities = set(recording_name(path).split("_"))
    for folder in bids_folders(path):
        # Coordinates name their space, which a recording does not.
        named = {
            other: {part for part in other.name.split("_")[:-1] if not part.startswith("space-")}
            for other in sorted(folder.glob(f"*{ending}"))
            if other.name.split("_")[-1] == ending and other.name != own.name and not _is_anothers(other, path)
        }
        found += sorted((other for other in named if named[other] <= entities), key=lambda other: -len(named[other]))
    return found


def _is_anothers(sidecar: Path, path: Path) -> bool:
    """Whether events that would be inherited bear the very name of another recording."""
    if not sidecar.name.endswith("_events.tsv"):
        return False
    name, kind = sidecar.name.removesuffix("_events.tsv"), path.stem.removeprefix(recording_name(path))
    return any(sibling(sidecar.with_stem(name + kind), suffix) for suffix in FORMATS)


def bids_folders(path: Path) -> list[Path]:
    """A recording's own folder, then those above it as far as the dataset's root."""
    above = list(path.absolute().parents[:4])
    subject = next((level for level, folder in enumerate(above[:-1]) if folder.name.startswith("sub-")), -1)
    return [path.parent, *above[1 : subject + 2]]


def read_json(path: Path) -> dict[str, Any]:
    """Read a JSON sidecar."""
    try:
        content = json.loads(text := read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}).") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: should hold a JSON object, not {text[:20]!r}.")
    return content


def read_channels(path: Path) -> ChannelTable:
    """Read types, bad channels, the onset zone and the resection."""
    rows = read_rows(path, ["name"])
    kinds = {row["name"]: row["type"].lower() for row in rows if row.get("type")}
    # Scalp electrodes recorded along with an implant are not among its contacts.
    if path.absolute().parent.name == "ieeg" and {"ecog", "seeg"} & set(kinds.values()):
        kinds = {name: "other" if kind == "eeg" else kind for name, kind in kinds.items()}
    resected, warnings = None, []
    try:
        resected = _marked(rows, RESECTION) or None
    except InputError as error:
        # Most uses of a recording have no need of it.
        warnings.append(f"no resection was taken from {error}")
    return ChannelTable(
        kinds,
        tuple(row["name"] for row in rows if _is_bad(row)),
        _marked(rows, ONSET_ZONE) or None,
        {row["name"]: row["reference"] for row in rows if row.get("reference")},
        resected,
        tuple(warnings),
    )


def read_positions(path: Path) -> tuple[dict[str, Position], list[str]]:
    """Read an ``electrodes.tsv`` in millimetres, with a warning where the declared unit cannot be right."""
    known, warnings = {}, []
    for row in read_rows(path, ["name", "x", "y", "z"]):
        try:
            if None not in (point := [row.number(axis, small=True) for axis in "xyz"]):
                known[row["name"]] = np.array(point, dtype=float).clip(-1e30, 1e30)
        except InputError as error:
            warnings.append(f"has no coordinates for {row['name']}: {str(error).replace(str(path), path.name)}")
    warnings[3:] = [f"has no coordinates for {len(warnings) - 3} more contacts"] if warnings[3:] else []
    if not known or not (reach := np.median([np.linalg.norm(point) for point in known.values()])):
        return {}, warnings
    declared = _coordinate_system(path)
    unit = str(declared.get("iEEGCoordinateUnits") or declared.get("EEGCoordinateUnits") or "n/a")
    # No head reaches a metre from the origin, and no set of electrodes lies within a millimetre of it.
    if not 1 < reach * _MILLIMETRES.get(unit, 0) < 1000:
        judged = "m" if reach < 1 else "mm"
        warnings.append(f"{path.name} gives its unit as {unit!r}; judged from the size of a head to be {judged}")
        unit = judged
    points = {name: point * _MILLIMETRES[unit] for name, point in known.items()}
    if astray := [name for name, point in points.items() if np.linalg.norm(point) > max(1000, 10 * reach)]:
        warnings.append(f"has no coordinates for {listing(astray)}: {path.name} puts it over a metre from the head")
    return {name: tuple(point.tolist()) for name, point in points.items() if name not in astray}, warnings


def _coordinate_system(electrodes: Path) -> dict[str, Any]:
    """What the ``coordsystem.json`` files of the table's space say. A broken one leaves the unit to be judged."""
    declared: dict[str, Any] = {}
    stem, space = electrodes.name.rpartition("_")[0], re.search(r"space-[^_]+", electrodes.name)
    for sidecar in reversed(find_sidecars(electrodes.with_name(f"{stem}_eeg.edf"), "coordsystem.json")):
        if "space-" not in sidecar.name or (space and f"{space[0]}_" in sidecar.name):
            with suppress(InputError):
                declared |= read_json(sidecar)
    return declared


def with_sidecars(recording: Recording, table: ChannelTable) -> Recording:
    """Add bad channels, the clinicians' zones, coordinates, references and mains. A fault outside ``table`` warns."""
    assert recording.path
    warnings = [*recording.warnings, *table.warnings]
    listed_bad = match_labels(table.bads, recording.channels)
    excused = match_labels(table.bads, list(set(recording.ignored)))
    if absent := [name for name in table.bads if name not in listed_bad and name not in excused]:
        warnings.append(f"marked as bad but not among the EEG channels: {listing(absent)}")
    bads = {*recording.bads, *listed_bad.values()}
    electrodes = find_sidecars(recording.path, "electrodes.tsv")
    soz = _zone(recording, ONSET_ZONE, table.soz, electrodes, warnings)
    resected = _zone(recording, RESECTION, table.resected, electrodes, warnings)
    positions, line_freq, references = recording.positions, recording.line_freq, recording.references
    try:
        for path in electrodes[:1]:
            listed, repairs = read_positions(path)
            found = match_labels(listed, recording.channels)
            positions = {channel: listed[name] for name, channel in found.items()} or positions
            warnings += repairs
    except InputError as error:
        warnings.append(f"has no coordinates: {error}")
    try:
        line_freq = _line_freq(recording.path) or line_freq
        references = _references(recording, table)
    except InputError as error:
        warnings.append(f"has no stated mains frequency: {error}")
    return replace(
        recording,
        bads=tuple(channel for channel in recording.channels if channel in bads),
        soz=soz,
        resected=resected,
        positions=positions,
        line_freq=line_freq,
        references=references,
        warnings=tuple(warnings),
    )


def _zone(
    recording: Recording, zone: Zone, in_channels: tuple[str, ...] | None, electrodes: list[Path], warnings: list[str]
) -> tuple[str, ...] | None:
    """The zone's channels: by ``channels.tsv``, or else ``electrodes.tsv``, or else the dataset's clinical sheet."""
    assert recording.path
    listed = [in_channels] if in_channels else []
    try:
        in_electrodes = (_marked(read_rows(path, ["name"]), zone) for path in electrodes)
        listed += filter(None, [next(filter(None, in_electrodes), ())])
        listed = listed or [_in_own_sheet(recording.path, zone)]
    except InputError as error:
        warnings.append(f"no {zone.title} was taken from {error}")
    marked = []
    for names in listed:
        found, absent = find_contacts(names, recording.channels)
        marked.append(found)
        if absent:
            warnings.append(f"marked as {zone.title} but not among the EEG channels: {listing(absent)}")
    if differing := [name for name in recording.channels if len({name in found for found in marked}) > 1]:
        warnings.append(
            f"its channel and electrode tables differ on the {zone.title} at {listing(differing)}; took the first"
        )
    return tuple(next(iter(marked), ())) or None


def _in_own_sheet(path: Path, zone: Zone) -> tuple[str, ...]:
    subject, sheet = re.match("sub-([^_.]+)", path.name), bids_folders(path)[-1] / OWN_SHEET
    return zone_in_sheet(sheet, subject[1], zone) if subject and (sheet.exists() or sheet.is_symlink()) else ()


def _marked(rows: list[Row], zone: Zone) -> tuple[str, ...]:
    return tuple(row["name"] for row in rows if zone.marks(row))


def _stated(path: Path, key: str) -> Iterator[str]:
    """A key's values in a recording's JSON sidecars, nearest first."""
    sidecars = find_sidecars(path, "ieeg.json" if path.stem.endswith("_ieeg") else "eeg.json")
    return (str(content[key]) for content in map(read_json, sidecars) if key in content)


def _references(recording: Recording, table: ChannelTable) -> Mapping[str, str]:
    """Each channel's own reference comes before the recording's one, which counts only if it has no channel."""
    assert recording.path
    listed = match_labels(table.references, recording.channels)
    if own := recording.references or stated_references({listed[name]: table.references[name] for name in listed}):
        return own
    common = stated_references(dict.fromkeys(recording.channels, next(_stated(recording.path, "EEGReference"), "")))
    return {} if {parse_label(label)[0] for label in recording.channels} & set(common.values()) else common


def _line_freq(path: Path) -> float | None:
    for stated in _stated(path, "PowerLineFrequency"):
        if found := re.fullmatch(r"\s*([1-9]\d{1,2}(?:\.\d*)?)\s*(?:Hz)?", stated):
            return float(found[1])
    return None


def _is_bad(row: Row) -> bool:
    status = (row.get("status") or "good").casefold()
    if status not in ("good", "ok") and not status.startswith("bad"):
        raise row.error(f"status is {row['status']!r}. Use good or bad")
    return status.startswith("bad")
