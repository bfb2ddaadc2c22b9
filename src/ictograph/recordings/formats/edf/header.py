"""The header of an EDF, EDF+ or BDF file, checked against what the file really holds."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from ictograph.errors import InputError
from ictograph.recordings.formats.limits import check_limits
from ictograph.recordings.text import decode, require_file

# Label, transducer, unit, physical and digital ranges, filters, samples per record, reserved.
_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_MNE_FILTERS = re.compile(rb"HP:\d+\.\d+Hz LP:\d+\.\d+Hz")


class Signal(NamedTuple):
    """Where a signal lies in each data record. Its value in ``unit`` is ``digital * gain + offset``."""

    label: str
    unit: str
    first: int
    per_record: int
    gain: float
    """NaN where the header's ranges give no scale."""
    offset: float

    @property
    def holds_notes(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """``n_records`` counts the whole records that are present, whatever the header claims."""

    signals: tuple[Signal, ...]
    sample_bytes: int
    record_bytes: int
    record_seconds: Fraction
    n_records: int
    discontinuous: bool
    start_time: datetime | None
    warnings: tuple[str, ...]
    is_from_mne: bool = False
    is_truncated: bool = False

    @property
    def size(self) -> int:
        """Bytes before the first record."""
        return 256 * (len(self.signals) + 1)

    def sfreq(self, signal: Signal) -> float:
        """A signal's sampling rate in Hz."""
        return signal.per_record * self.record_seconds.denominator / self.record_seconds.numerator


def read_notes_header(path: Path) -> Header | None:
    """The header of a file that holds notes and no signal, or None for any other. Its records need have no length."""
    fixed, _, signals = _opening(path)
    if not _holds_notes_only(fixed, signals):
        return None
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    record_bytes = sample_bytes * sum(signal.per_record for signal in signals)
    n_records = (path.stat().st_size - 256 * (len(signals) + 1)) // record_bytes
    cut = ("is truncated",) if n_records < _number(fixed[236:244]) or not n_records else ()
    return Header(signals, sample_bytes, record_bytes, Fraction(0), n_records, False, _start(fixed), cut)


def read_header(path: Path) -> Header:
    """Read a header. EDF and BDF are told apart by their content, not by the file's name."""
    fixed, block, signals = _opening(path)
    if _holds_notes_only(fixed, signals):
        raise InputError(f"{path}: holds no signal, only notes. Give its recording, and name the two alike.")
    count = len(signals)
    sample_bytes = 3 if fixed[0] == 0xFF else 2
    record_bytes = sample_bytes * sum(signal.per_record for signal in signals)
    seconds = _number(fixed[244:252])
    if not (seconds > 0 and record_bytes):
        raise InputError(f"{path}: holds no signal: its data records have no length. Export it again.")
    n_records, spare = divmod(path.stat().st_size - 256 * (count + 1), record_bytes)
    if not n_records:
        raise InputError(f"{path}: is empty: it has a header but not one whole data record. Copy or export it again.")
    if spare and _number(fixed[184:192]) != 256 * (count + 1):
        raise InputError(f"{path}: the header's stated size does not fit its {count} signals. Export it again.")
    fastest = max(signal.per_record for signal in signals)
    check_limits(path, sfreq=fastest / seconds, seconds=n_records * seconds)

    claimed, warnings = _number(fixed[236:244]), []
    is_truncated = claimed > n_records or bool(spare and claimed != n_records)
    if is_truncated:
        promised = f" of {claimed * seconds:g} s" if claimed > n_records else ""
        warnings.append(f"is truncated: its whole records were read, {n_records * seconds:g} s{promised}")
    elif claimed not in (-1, n_records):
        warnings.append(f"holds {n_records} data records where its header says {claimed:g}; all were read")
    discontinuous = fixed[192:197] in (b"EDF+D", b"BDF+D")
    return Header(
        signals,
        sample_bytes,
        record_bytes,
        Fraction(str(seconds)),
        n_records,
        discontinuous,
        _start(fixed),
        tuple(warnings),
        is_from_mne=bool(_MNE_FILTERS.search(block)),
        is_truncated=is_truncated,
    )


def _holds_notes_only(fixed: bytes, signals: Sequence[Signal]) -> bool:
    """Some writers cannot do without a signal, so Neuracle's ``evt.bdf`` has an empty one of a sample a second."""
    others = [signal for signal in signals if not (signal.holds_notes and signal.per_record)]
    if len(others) != 1 or len(signals) == 1:
        return not others
    is_slow = others[0].per_record <= max(_number(fixed[244:252]), 1)
    return is_slow or bool(re.search("(?i)empty|dummy", others[0].label))


def _opening(path: Path) -> tuple[bytes, bytes, tuple[Signal, ...]]:
    """The header's fixed part, the rest of it, and its signals."""
    require_file(path)
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256 or not (fixed.startswith(b"\xffBIOSEMI") or _text(fixed[:8]) == "0"):
            raise InputError(f"{path}: is not EEG: it does not open with an EDF or BDF header. Export it again.")
        if (count := _whole(fixed[252:256])) is None:
            raise InputError(f"{path}: {_damaged('number of signals', fixed[252:256])}")
        check_limits(path, n_channels=count - 1 or 1)  # One signal may hold the notes.
        block = file.read(256 * count)
    if len(block) < 256 * count:
        raise InputError(f"{path}: is truncated within its header. Copy or export it again.")
    try:
        return fixed, block, _signals(block, count)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@lru_cache(maxsize=32)
def _signals(block: bytes, count: int) -> tuple[Signal, ...]:
    """Remembered, since the files of one system describe their signals alike."""
    starts = accumulate((width * count for width in _SIGNAL_FIELDS), initial=0)
    columns = [
        [block[at : at + width] for at in range(start, start + width * count, width)]
        for start, width in zip(starts, _SIGNAL_FIELDS, strict=False)
    ]
    signals, first = [], 0
    for label, _, unit, *ranges, _, samples, _ in zip(*columns, strict=True):
        low, high, digital_low, digital_high = map(_number, ranges)
        gain = (high - low) / (digital_high - digital_low) if high != low and digital_high != digital_low else math.nan
        if (per_record := _whole(samples)) is None:
            raise InputError(_damaged("number of samples in a record", samples))
        signals.append(Signal(_text(label), _text(unit), first, per_record, gain, low - digital_low * gain))
        first += per_record
    return tuple(signals)


def _start(fixed: bytes) -> datetime | None:
    """The start, whatever separates its numbers. EDF has no time zone; like MNE, we call it UTC."""
    try:
        day, month, year = map(int, re.findall(rb"\d+", fixed[168:176]))
        hour, minute, second = map(int, re.findall(rb"\d+", fixed[176:184]))
        full_year = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", fixed[88:168])
        year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def _text(field: bytes) -> str:
    # Japanese systems write the micro sign in Shift JIS.
    return decode(field.partition(b"\0")[0].replace(b"\x83\xca", b"u")).strip()


def _number(field: bytes) -> float:
    try:
        value = float(field.partition(b"\0")[0].replace(b",", b"."))
    except ValueError:
        return math.nan
    return value if value == 0 or 1e-30 < abs(value) < 1e30 else math.nan


def _whole(field: bytes) -> int | None:
    value = _number(field)
    return int(value) if value >= 0 and value.is_integer() else None


def _damaged(meaning: str, field: bytes) -> str:
    return f"the header is damaged: its {meaning} is {_text(field)!r}. Export it again."
