"""The many spellings of an electrode's name."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

_PREFIX = re.compile(r"^(?:(?:POL|SEEG|ECOG|IEEG)[\s_:]+|EEG[\s_:-]*)+(?=\S)")
_SCALP = re.compile(r"(?:FP|AF|FT|FC|CP|TP|PO|[FCTPO])(?:Z|[1-9]|10)")
_ELECTRODES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2"}
_REFERENCES = {"REFERENCE": "REF", **dict.fromkeys(("AV", "AVE", "AVR", "AVERAGE", "AR", "CAR"), "AVG")}
_LINKED_EARS = dict.fromkeys(("A1A2", "A1+A2"), "LE")
_COMMON = "|".join([r"REF\d?", "LE", "AVG", *_REFERENCES])
# A pair without a dash. Both halves must be electrodes, since LA_1 and G1_2 are single contacts.
_SITE = rf"(?:{_SCALP.pattern}|[AM][12])"
_SCALP_PAIR = re.compile(
    rf"(?P<electrode>{_SCALP.pattern}|[AM][12](?=[\s_:/]))[\s_:/]*(?:EEG[\s_]*)?"
    rf"(?P<reference>{_SITE}|A1\+?A2|M1\+?M2|(?<=:)\w+|(?<=[\s_/])G\d+)\.*"
)
# O1 spelled with a zero. P3_01 may be a depth electrode's first contact, and "01 Fp1" is a numbered label.
_ZERO_FOR_O = re.compile(r"^0(?=[12][_:/][AMG]\d+$)|(?<=^(?:T5|P7)[_/])0(?=1$)|(?<=^(?:T6|P8)[_/])0(?=2$)")
_CONTACT_PAIR = re.compile(r"(?P<electrode>(?P<shaft>[A-Z']+)\d+)\s*[_:/]\s*(?P<reference>(?P=shaft)\d+)")


def parse_label(label: str) -> tuple[str, str | None]:
    """Split a channel's label into its electrode and its reference, both in canonical spelling.

    ``EEG T3-Ref`` gives ``("T7", "REF")``, ``P3-01`` gives ``("P3", "O1")`` and ``Fp1.`` gives ``("FP1", None)``.
    The reference is another electrode, a common one (``REF``, ``LE``, ``AVG``), or None where the label states none.
    """
    electrode, reference = _split(label)
    reference = _REFERENCES.get(reference) or _LINKED_EARS.get(reference) or _ELECTRODES.get(reference, reference)
    return _ELECTRODES.get(electrode, electrode), reference or None


def is_scalp(label: str) -> bool:
    """Whether a label names an electrode of the 10-10 system."""
    return bool(_SCALP.fullmatch(parse_label(label)[0]))


def match_labels(names: Iterable[str], channels: Sequence[str]) -> dict[str, str]:
    """Map each name to the one channel it means: ``ad1`` to ``EEG AD 01-Ref``. Names that mean none are left out.

    A reference that many channels share need not be named, so ``ad1`` also finds ``AD1-G2``.
    T3 does not match T7 here, since on an intracranial strip they are different contacts.
    """
    exact, names = set(channels), list(names)
    spellings = {} if exact.issuperset(names) else _spellings(channels)
    found = {name: [name] if name in exact else spellings.get(_contact(name), []) for name in names}
    return {name: candidates[0] for name, candidates in found.items() if len(candidates) == 1}


def pairs_with(name: str, channels: Sequence[str]) -> list[str]:
    """The bipolar channels that a contact is half of: ``ad2`` gives ``AD1-AD2`` and ``AD2-3``."""
    (contact, reference), unpaired = _contact(name), {"", *_shared_references(channels)}
    pairs = (channel for channel in channels if _contact(channel)[1] not in unpaired)
    return [] if reference else [channel for channel in pairs if contact in _contact(channel)]


def _spellings(channels: Sequence[str]) -> dict[tuple[str, str], list[str]]:
    """The channels behind each electrode and reference."""
    shared = _shared_references(channels)
    whole: dict[tuple[str, str], list[str]] = {}
    short: dict[tuple[str, str], list[str]] = {}
    for channel in channels:
        electrode, reference = _contact(channel)
        whole.setdefault((electrode, reference), []).append(channel)
        if reference in shared:
            short.setdefault((electrode, ""), []).append(channel)
    return short | whole


def _shared_references(channels: Sequence[str]) -> set[str]:
    """In a bipolar montage no contact is the second of more than two pairs."""
    counts = Counter(reference for _, reference in set(map(_contact, channels)))
    return {reference for reference, count in counts.items() if reference and count > 2}


@lru_cache(maxsize=4096)
def _contact(label: str) -> tuple[str, str]:
    """With ``LA_02`` as ``LA2``, ``LA2-3`` as ``LA2-LA3``, and no common reference."""
    electrode, reference = _split(label)
    if reference.isdigit() and not (reference in _ELECTRODES and _SCALP.fullmatch(electrode)):
        reference = electrode.rstrip("0123456789") + reference
    electrode, reference = (re.sub(r"(?<=[A-Z'])_?0*(?=\d)", "", part) for part in (electrode, reference))
    return electrode, "" if re.fullmatch(_COMMON, reference) else reference


@lru_cache(maxsize=4096)
def _split(label: str) -> tuple[str, str]:
    text = _PREFIX.sub("", re.sub("[‐‑–—−]", "-", label).strip().upper())
    text = re.sub(rf"(?<=[\dZ])[\s_:]+(?=(?:{_COMMON})$)", "-", text)
    text = _ZERO_FOR_O.sub("O", text)
    if pair := _SCALP_PAIR.fullmatch(text) or _CONTACT_PAIR.fullmatch(text):
        text = f"{pair['electrode']}-{pair['reference']}"
    electrode, *rest = (_tidy(part) for part in text.split("-"))
    # In LA-01 the number is the contact's, not a reference.
    if rest and rest[0].isdigit() and electrode.isalpha() and not _SCALP.fullmatch(electrode):
        electrode = _tidy(electrode + rest.pop(0))
    # MNE tells repeated labels apart with a running number, as in T8-P8-1.
    if len(rest) > 1 and rest[-1].isdigit():
        rest.pop()
    return electrode, "-".join(rest)


def _tidy(part: str) -> str:
    return re.sub(r"(?<=[A-Z])0+(?=\d)", "", re.sub(r"[\s.]", "", _PREFIX.sub("", part.strip())))
