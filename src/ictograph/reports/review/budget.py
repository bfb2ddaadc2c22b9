"""Which EEG goes into a page that has no room for all of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, zip_longest

from ictograph.errors import InputError
from ictograph.reports.review.display import SFREQ
from ictograph.reports.review.findings import Finding
from ictograph.reports.review.sheet import TILE_SECONDS, Sheet, Tile

SHORT_SECONDS = 600
# The seconds around an onset that the page opens on.
_BEFORE, _AFTER = 3, 7
_FOREMOST, _FOREMOST_REACH = 10, 120
_FIRST_REACH = 15
_TILES_AT_ONCE = 6
_TILE_OVERHEAD = 24
_LONGEST_FAULT = 200
# A flat signal packs into almost nothing, and days of it would be read before the page was full.
_LEAST_PER_CHANNEL = TILE_SECONDS * SFREQ // 4

Entry = tuple[Sheet, Finding]


@dataclass
class Excerpt:
    """The EEG that the page holds of one recording."""

    filters: str = ""
    fault: str = ""
    """Why no more of it could be read."""
    tiles: dict[int, Tile] = field(default_factory=dict)


def by_priority(sheets: Sequence[Sheet]) -> list[Entry]:
    """Events in turn with missed marks and sustained patterns, the strongest first, so that none is crowded out."""
    entries = [(sheet, finding) for sheet in sheets for finding in sheet.findings]
    entries.sort(key=lambda entry: -entry[1].strength)
    missed = [entry for entry in entries if entry[1].kind in ("missed", "sustained")]
    events = [entry for entry in entries if entry[1].event]
    return [entry for entry in chain(*zip_longest(missed, events)) if entry]


def gather(entries: Sequence[Entry], room: int, sheets: Sequence[Sheet] = ()) -> dict[Sheet, Excerpt]:
    """Read the entries' EEG, most needed first, until it fills ``room`` bytes of JSON. Little else is ever read.

    What room is left goes to the rest of the short ones among ``sheets``, in which a missed seizure can then be seen.
    """
    short = [(sheet, sheet.tiles(0, sheet.n_seconds)) for sheet in sheets if sheet.n_seconds <= SHORT_SECONDS]
    excerpts: dict[Sheet, Excerpt] = {}
    for sheet, wanted in chain(_wishes(entries), short):
        excerpt = excerpts.get(sheet) or Excerpt()
        for run in () if excerpt.fault else _runs([tile for tile in wanted if tile not in excerpt.tiles]):
            try:
                tiles, filters, fault = dict(zip(run, sheet.read(run), strict=True)), sheet.display.filters, ""
            except (InputError, OSError) as error:
                tiles, filters, fault = {}, excerpt.filters, str(error)[-_LONGEST_FAULT:]
            # Escaping makes at most twelve bytes of a character.
            room -= 12 * len(fault) + (0 if sheet in excerpts else len(filters) + 3 * _TILE_OVERHEAD)
            if room < 0:
                return excerpts
            excerpts[sheet], excerpt.filters, excerpt.fault = excerpt, filters, fault
            if fault:
                break
            for number, tile in tiles.items():
                room -= max(sum(map(len, tile)) + _TILE_OVERHEAD, _LEAST_PER_CHANNEL * len(sheet.channels))
                if room < 0:
                    return excerpts
                excerpt.tiles[number] = tile
    return excerpts


def _wishes(entries: Sequence[Entry]) -> Iterator[tuple[Sheet, Sequence[int]]]:
    """The foremost findings, then every onset, then ever more of each, so that one endless alarm cannot take all."""
    yield from map(_onset, entries[:_FOREMOST])
    yield from (_body(entry, _FOREMOST_REACH) for entry in entries[:_FOREMOST])
    yield from map(_onset, entries[_FOREMOST:])
    reach = _FIRST_REACH
    while entries:
        wishes = [_body(entry, reach) for entry in entries]
        yield from wishes
        entries = [(s, f) for (s, f), (_, tiles) in zip(entries, wishes, strict=True) if len(tiles) < len(s.span(f))]
        reach *= 2


def _onset(entry: Entry) -> tuple[Sheet, Sequence[int]]:
    sheet, finding = entry
    return sheet, sheet.tiles(finding.start - _BEFORE, finding.start + _AFTER)


def _body(entry: Entry, reach: int) -> tuple[Sheet, Sequence[int]]:
    """What lies within ``reach`` seconds of the onset, and the end, which tells a seizure from much else."""
    sheet, finding = entry
    near, end = (finding.start - reach, finding.start + reach), (finding.stop - _AFTER, finding.stop + _BEFORE)
    span = sheet.span(finding)
    return sheet, sorted(tile for tile in {*sheet.tiles(*near), *sheet.tiles(*end)} if tile in span)


def _runs(tiles: Sequence[int]) -> Iterator[list[int]]:
    """Consecutive tiles, few enough to be read at once."""
    for _, pairs in groupby(enumerate(tiles), key=lambda pair: pair[1] - pair[0]):
        run = [tile for _, tile in pairs]
        yield from (run[first : first + _TILES_AT_ONCE] for first in range(0, len(run), _TILES_AT_ONCE))
