"""Naming the rows of a comparison: by the user's label, else by what they typed, else by the settings that differ."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ictograph.detection.checkpoint import SHIPPED
from ictograph.reports.detection.runs import Run, as_typed
from ictograph.storage import short_digest

TRAINED_ON = "trained on"
_MOST_LISTED, _LONGEST_VALUE = 4, 32
_GROUPS = ("loss", "optimizer", "scheduler", "sampler", "module")
"""Those whose option is told by its class."""

Words = dict[str, str]


def label_all(sections: Sequence[Sequence[Run]]) -> list[str]:
    """A name for each run of each section, in order. Within a section, they stand for different detectors.

    A name is no longer than it has to be, but what was typed and the training set tell across the sections too.
    """
    namesakes = defaultdict[str, dict[Run, int]](dict)
    for number, runs in enumerate(sections):
        for run in runs:
            namesakes[str(run.config.get("name") or run.model)][run] = number
    # Extra data are named as they were typed.
    sources = {run: run.training_set.partition(" + ")[0] for x in sections for run in x if run.training_set}
    sources = {run: source for run, source in sources.items() if not run.model.startswith(SHIPPED)}
    has_sources = len(set(sources.values())) > 1
    labels = {}
    for name, places in namesakes.items():
        for run, words in zip(places, _telling_words(list(places), list(places.values())), strict=True):
            if has_sources and run in sources and TRAINED_ON not in words:
                words = words | {TRAINED_ON: sources[run]}
            shown = (f"{key} {value}" if key == TRAINED_ON else f"{key}={value}" for key, value in words.items())
            labels[run] = " ".join([name, *shown])
    return [labels[run] for runs in sections for run in runs]


def differing(settings: Iterable[Mapping[str, Any]]) -> list[str]:
    """The keys that do not have one value in all."""
    rows = list(settings)
    keys = dict.fromkeys(key for row in rows for key in row)
    return [key for key in keys if len({repr(row.get(key, ...)) for row in rows}) > 1]


def _telling_words(runs: Sequence[Run], sections: Sequence[int]) -> list[Words]:
    """Add words until all runs are told apart: those that the user typed, and then others as they are needed."""
    unlike = differing(run.method for run in runs)
    typed = [{key: _cut(text) for key, text in run.typed.items()} for run in runs]
    settings = list(map(_as_words, runs))
    # A key that was typed with its default value changes nothing, and is left out.
    acting = [key for key in differing(typed) if any(f"{other}.".startswith(f"{key}.") for other in unlike)]
    words = [{key: own[key] for key in acting if key in own} for own in typed]

    others = [(key, typed) for key in differing(typed) if key in ("extra_data", "init", "scheduler")]
    others += [(key, settings) for key in differing(settings) if key == TRAINED_ON]
    others += [(key, typed) for key in differing(typed)] + [(key, settings) for key in differing(settings)]
    for key, source in others:
        more = [own | ({key: theirs[key]} if key in theirs else {}) for own, theirs in zip(words, source, strict=True)]
        if _n_distinct(more, sections) > _n_distinct(words, sections):
            words = more
    return words


def _as_words(run: Run) -> Words:
    """A run's settings as they might have been typed, the most telling first."""
    method = run.method
    transforms = dict.fromkeys(name.partition(".")[0] for name in method.get("augmentation", ["none"]))
    words = {TRAINED_ON: run.training_set} if run.training_set else {}
    words |= {"head": method["head"], "augmentation": "+".join(transforms).replace("_target_", "own")}
    words |= {group: as_typed(method[key]) for group in _GROUPS if (key := f"{group}._target_") in method}
    return words | {key: _short(value) for key, value in method.items() if key not in words}


def _n_distinct(words: Sequence[Words], sections: Sequence[int]) -> int:
    return len({(section, *own.items()) for own, section in zip(words, sections, strict=True)})


def _short(value: Any) -> str:
    if not isinstance(value, list):
        return _cut(str(value))
    if len(value) > _MOST_LISTED:
        return f"{len(value)}#{short_digest(repr(value), 4)}"
    return _cut(f"[{','.join(map(str, value))}]")


def _cut(text: str) -> str:
    """The end of a class's path or of a list says the most."""
    return text if len(text) <= _LONGEST_VALUE else f"…{text[8 - _LONGEST_VALUE :]}#{short_digest(text, 4)}"
