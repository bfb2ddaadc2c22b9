"""The methods paragraph of one or more ``localize`` runs, from their ``metrics.json``."""

from collections.abc import Mapping, Sequence
from typing import Any

from ictograph.localization.ranking import TARGETS
from ictograph.reports.citations import References, software
from ictograph.reports.page import counted
from ictograph.scoring.outcome import N_PERMUTATIONS

_SOURCES = {
    **dict.fromkeys(("summation", "clustering"), "eeg_graph"),
    **dict.fromkeys(("spikes", "hfo"), "janca"),
    "hvg": "spateogl",
}


def describe(runs: Sequence[Mapping[str, Any]]) -> list[str]:
    """The paragraph, and then its references."""
    references, rows = References(), [row for run in runs for row in run["per_recording"]]
    source = "simulated " if any(run.get("simulated") for run in runs) else ""
    cited = references.cite("ds003029") if any(run.get("ds003029") for run in runs) else ""
    targets = dict.fromkeys(TARGETS[run.get("target", "soz")] for run in runs)
    recordings = counted(len({(row["subject"], row["recording"]) for row in rows}), f"{source}intracranial recording")
    patients = counted(len({row["subject"] for row in rows}), "patient")
    sentences = [
        f"Contacts were ranked in {recordings} of {patients}{cited}.",
        *dict.fromkeys(_method(run, references) for run in runs),
        "Options that are not named had their defaults.",
        f"Scores against the labelled {' or '.join(targets)} are means over patients.",
        *_outcome(runs, references),
        software(run.get("versions", {}) for run in runs),
    ]
    return [" ".join(sentences), *references.listed()]


def _outcome(runs: Sequence[Mapping[str, Any]], references: References) -> list[str]:
    if all(run.get("outcome", {}).get("auroc") is None for run in runs):
        return []
    return [
        "For each patient, the share of the summed score that lay in resected contacts was corrected for chance, the "
        "share of contacts resected. Its AUC between good and poor outcomes is given with a 95% score interval"
        f"{references.cite('newcombe')}, and a two-sided p from {N_PERMUTATIONS} permutations of the outcomes."
    ]


def _method(run: Mapping[str, Any], references: References) -> str:
    name, facts = run["method"].partition("(")[0], [f"{key} {x}" for key, x in run.get("settings", {}).items()]
    facts += ["fitted for each patient on other patients"] * any(row.get("trained_on") for row in run["per_recording"])
    return f"Method {run['method']}{references.cite(_SOURCES.get(name, name))}{': ' * bool(facts)}{'; '.join(facts)}."
