"""What one note means."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from ictograph.errors import InputError
from ictograph.recordings.marks.harmless import is_harmless, is_montage_change
from ictograph.recordings.text import decode

MARKS = ("onset", "end", "seizure")
"""The kinds of note that place a seizure."""
_UNSCORED = "unscored"

_SZ = r"(?:sz|seiz|seizure)"
_NUMBER = r"(?: ?#? ?\d+)?"
# A longer name before a number is a contact only in capitals: GRID12, but not trial12.
_CONTACT = r"(?!dc)(?:[a-z']{1,3}|(?-i:[A-Z']{4,5})|grid|strip)\d[\d,-]*"
_PLACE = rf"left|right|mesial|lateral|temporal|frontal|parietal|occipital|focal|{_CONTACT}"
_QUALIFIERS = rf"(?:(?:i?eeg|ecog|ictal|definite|clear|electr\w+|{_SZ}|#?\d+|{_PLACE})[ :,-]+)*"
_CODES = r"g?tcs|gtc|gtcsz|f[ -]?2?btcs?|sgtcs?|fias?|foias|fas|foas|cps|sps|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"
_NAMES = (
    r"tonic[ -]?clonic|absence|myoclonic|atonic|tonic|clonic|(?:epileptic|infantile) spasms?|status epilepticus"
    r"|(?:complex|simple) partial"
    r"|focal (?:onset )?(?:aware|(?:with )?(?:impaired|preserved) (?:awareness|consciousness))"
)
_TRAIT = (
    r"(?:eeg|electr\w+|epileptic|focal|partial|generali[sz]ed|secondar(?:il)?y|subclinical|a?typical|neonatal|to"
    r"|bilateral|(?:non[ -]?)?(?:motor|convulsive)|hyperkinetic|hypermotor|left|right|temporal|frontal|nocturnal)"
)
_TYPE = rf"(?:{_TRAIT}[ -]){{0,4}}(?:{_CODES}|{_NAMES})(?:[ -]{_SZ})?{_NUMBER}"
# Tried in this order, on a note as written and as :func:`_spellings` tidies it.
DEFAULT_MARKERS: Mapping[str, Sequence[str]] = {
    "background": [r"^(?:bckg|background|inter-?ictal|no seizures?|non-?seizure|seizure[ -]free)$"],
    "ignore": [
        r"^\?|^(?:impd|clin\w*|possible|probable|pb|no|not|non|(?:pre|post|inter)[ -]ictal)\b",
        r"(?:onset|offset|start|end)(?:\W+clinical(?:ly)?\W*|\s*\?+)$",
        r"\b(?:pnes|non[ -]?epileptic|psychogenic|false|suspected|no eeg (?:change|correlate))",
        r"\b(?:possible|probable)\W*$",
        r"^onset\W+(?:photic|hv|hyperventilation|sleep|rem|n[123])\b|\boff meds?\b",
        r"^s ?\d+ o(?:n|ff)set$",  # A contact, a stage of sleep or a stimulus.
    ],
    "end": [
        rf"^{_QUALIFIERS}offset\b(?! of (?!(?:the )?{_SZ}))",
        rf"^(?:(?:\w+ )?(?:{_SZ}|ictal){_NUMBER}|{_TYPE})[ :,-]*(?:end(?:s|ed)?|off(?:set)?|stop(?:s|ped)?|over)\b",
        rf"^definite (?:off|end)\b|^end(?: of)?(?: the)? (?:{_SZ}|{_CODES})\b",
    ],
    "onset": [
        rf"^{_QUALIFIERS}onset\b(?! of (?!(?:the )?{_SZ}))",
        rf"^(?:\w+ )?(?:{_SZ}|ictal){_NUMBER}[ :,-]*(?:onset|start(?:s|ed)?|begins?)\b",
        rf"^start(?: of)?(?: the)? {_SZ}\b|\(eeg sz\)",
    ],
    "seizure": [
        rf"^(?:{_TRAIT}[ -]){{0,4}}{_SZ}{_NUMBER}(?:[ :,(-]+(?:{_TRAIT}|{_CODES}|{_NAMES})\)?){{0,4}}[.!]*$",
        r"^sz(?:_|-foc|-gen|-uo)[\w-]*$|^ictal$",
        # "GTC start" may be typed well into a seizure, so it is the onset only where no other is marked.
        rf"^{_TYPE}(?:[ :-]*(?:onset|start(?:s|ed)?|begins?))?[.!]*$|^(?:start|onset)(?: of)? {_TYPE}$",
    ],
}
_SEIZURE_WORD = re.compile(
    rf"(?<![a-z])(?:sz|seiz|ictal|convuls|ueo\b|eec\b|(?:{_CODES}|{_NAMES})(?![a-z]))"
    r"|anfall|aanval|(?<![a-z])cris[ei]|napad|kohtau|n[öo]bet|приступ|发作|發作|発作|발작",
    re.IGNORECASE,
)
_EDGE = re.compile(r"onset|offset", re.IGNORECASE)
# What a tool puts before the words that somebody typed. MNE's browser suggests BAD_, and Nihon Kohden Segment:.
_TYPE_PREFIX = re.compile(
    r"^(?:(?:comment|event|marker|note|annotation|user|text)s? ?[/:] *|segment ?: *(?=[a-z])|bad[_ ](?=\S))+",
    re.IGNORECASE,
)
_CODE_PAGES = ("gbk", "big5", "cp932", "cp949", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874")


def names_seizure(text: str) -> bool:
    """Whether a note has a word for a seizure in it."""
    return bool(_SEIZURE_WORD.search(re.sub(r"(?i)inter[ _-]?ictal", "", text)))


def seizure_type(text: str) -> str | None:
    """The type that a seizure's note gives, as SzCORE, TUH or a clinician writes it. Other words are left out."""
    found = re.search(rf"^sz[_-](?:foc|gen|uo)[\w-]*$|(?<![a-z])(?:{_CODES}|{_NAMES})(?![a-z])", untied(text).lower())
    return found[0] if found else None


def is_bare_type(text: str) -> bool:
    """Whether a note is only a word such as "tonic" or "absence", which is said of other things too."""
    return bool(re.fullmatch(r"(?i)\W*(?:a?tonic|(?:myo)?clonic|absence)\W*", text))


def hints_at_seizure(text: str) -> bool:
    """Whether a note may speak of a seizure, even if it marks none."""
    return names_seizure(text) or bool(_EDGE.search(text) and not is_harmless(plain(text)))


def plain(text: str) -> str:
    """A note without the channel that it is tied to, the type before it, underscores and slashes."""
    return " ".join(re.sub("[_/]", " ", _TYPE_PREFIX.sub("", untied(text)[:200])).split())


def untied(text: str) -> str:
    """EDF+ ties a note to a channel as ``TEXT@@CHANNEL``."""
    return text.partition("@@")[0].strip()


class Markers:
    """Regular expressions that tell what a note means.

    A kind that is given replaces that kind's defaults, except ``ignore``, which is added to them and always wins.
    ``unscored`` has no defaults, and changes no note's :meth:`kind`.
    """

    def __init__(self, patterns: Mapping[str, Sequence[str] | str | None] | None = None) -> None:
        keys = (*DEFAULT_MARKERS, _UNSCORED)
        if not isinstance(patterns or {}, Mapping) or set(patterns or {}) - set(keys):
            raise InputError(f"markers: expected lists of patterns under the keys {', '.join(keys)}.")
        given = {kind: _compile(listed) for kind, listed in (patterns or {}).items() if listed is not None}
        self.given = {kind: [pattern.pattern for pattern in listed] for kind, listed in given.items()}
        kinds = sorted(DEFAULT_MARKERS, key=lambda kind: kind != "ignore")
        self._own = [(kind, spelled) for kind in kinds for p in given.get(kind, ()) for spelled in _in_code_pages(p)]
        self._defaults = [
            ("doubtful" if kind == "ignore" else kind, pattern)
            for kind, listed in DEFAULT_MARKERS.items()
            for pattern in _compile(listed)
            if kind == "ignore" or kind not in given
        ]
        self._unscored = [spelled for pattern in given.get(_UNSCORED, ()) for spelled in _in_code_pages(pattern)]
        # A night's sleep stages are a few texts, thousands of times over.
        self._kind = lru_cache(maxsize=4096)(self._judge)

    def __reduce__(self) -> tuple[type["Markers"], tuple[Mapping[str, Sequence[str]]]]:
        return Markers, (self.given,)

    def kind(self, text: str) -> str | None:
        """A key of :data:`DEFAULT_MARKERS`, ``harmless``, ``doubtful``, or None for a note that is not understood.

        ``ignore`` is given only for the user's own patterns. What the default ones match is ``doubtful``.
        """
        return self._kind(text[:400])

    def is_unscored(self, text: str) -> bool:
        """Whether a note's time is neither seizure nor background. A seizure's mark never is: ``BAD_seizure``, say."""
        if not self._unscored or self.kind(text) in (*MARKS, "ignore"):
            return False
        text = unicodedata.normalize("NFC", text[:400])
        # BrainVision's "Comment/BAD_blink" loses its type here, and keeps its BAD_.
        without_type = untied(text).split("/", 1)[-1]
        spellings = {without_type, *_spellings(text)}
        return any(pattern.search(spelling) for pattern in self._unscored for spelling in spellings)

    def _judge(self, text: str) -> str | None:
        spellings = set(_spellings(unicodedata.normalize("NFC", text)))
        # The user's own patterns come first, so that "clinical onset" can be made an onset.
        if own := next((kind for kind, pattern in self._own if any(map(pattern.search, spellings))), None):
            return own
        kind = next((kind for kind, pattern in self._defaults if any(map(pattern.search, spellings))), None)
        bare = _TYPE_PREFIX.sub("", untied(text))
        if kind != "background" and not names_seizure(text) and (is_harmless(plain(text)) or is_harmless(bare)):
            return kind if kind in MARKS and _is_described_mark(plain(text)) else "harmless"
        if kind is None and is_montage_change(untied(text)) and not hints_at_seizure(text):
            return "harmless"
        return kind


def _is_described_mark(text: str) -> bool:
    """Whether harmless words only add to a mark, as in "EEG onset, asleep", but not in "N2 onset" or "onset tone"."""
    head = re.split(r"(?i)(?<=onset)|(?<=offset)", text)[0]
    named = re.fullmatch(
        r"(?i)o(?:n|ff)set[ -](?!with|in |at |on |left|right)(?!.*(?:ripple|hfo|artifact))[\w ]+", text
    )
    return not (is_harmless(head) or named)


def _spellings(text: str) -> Iterator[str]:
    yield from (text.strip(), untied(text), _TYPE_PREFIX.sub("", untied(text)), plain(text))
    # Any other type is dropped only before a word for a seizure: "Doctor/sz onset", but not "visual/onset".
    if names_seizure(rest := untied(text).partition("/")[2]) and not is_bare_type(rest):
        yield plain(rest)


def _compile(patterns: Sequence[str] | str) -> list[re.Pattern[str]]:
    try:
        listed = [patterns] if isinstance(patterns, str) else patterns
        return [re.compile(unicodedata.normalize("NFC", str(pattern)), re.IGNORECASE) for pattern in listed]
    except (re.error, TypeError) as error:
        raise InputError(f"markers: {patterns!r} is not a list of regular expressions ({error}).") from error


def _in_code_pages(pattern: re.Pattern[str]) -> list[re.Pattern[str]]:
    """A pattern, and how its words look once a file in another Windows code page is read as a Western one."""
    found = {pattern.pattern: pattern}
    if not pattern.pattern.isascii() and "[" not in pattern.pattern:
        for page in _CODE_PAGES:
            for case in (str, str.lower, str.upper, str.capitalize):
                with suppress(UnicodeError, re.error):
                    parts = re.split(r"([^\0-\x7f]+)", pattern.pattern)
                    parts[1::2] = (re.escape(decode(case(word).encode(page))) for word in parts[1::2])
                    found.setdefault("".join(parts), re.compile("".join(parts), re.IGNORECASE))
    return list(found.values())
