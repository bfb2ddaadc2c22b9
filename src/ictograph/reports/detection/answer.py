"""What a report leads with: a few sentences on what differs and how surely, and one table."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ictograph.reports.detection.comparison import ALL, Comparison, Variant
from ictograph.reports.detection.scores import SCORES
from ictograph.scoring.paired import FEWEST_FOR_A_VERDICT

_SHOWN = ("auroc", "event_sensitivity", "event_f1", "false_alarms_per_day", "time_in_alarm")
_MOST_SENTENCES = 3
_ADVICE = {
    "too few patients": f" A verdict takes {FEWEST_FOR_A_VERDICT} patients.",
    "needs two seeds": " One seed hides the luck of training, so for a verdict add seed=0,1.",
}
_NOTABLE = 0.02  # between a mean and a pooled share; between rates, ten times that of their size


def verdicts(comparison: Comparison) -> dict[str, dict[str, Any]]:
    """For each variant but the baseline, its row of the differences in the primary score, with ``verdict`` in words."""
    table, score = comparison.differences(), SCORES[comparison.primary]
    rows = table[(table["score"] == comparison.primary) & (table["minus"] == comparison.reference.label)]

    def in_words(row: dict[str, Any]) -> str:
        if row["excludes 0"] == "yes":
            return "better" if (row["difference"] < 0) == score.is_lower_better else "worse"
        if row["excludes 0"] == "no":
            return "no clear difference"
        if not row["people"]:
            return f"no {score.heading} to compare"
        return "too few patients" if row["people"] < FEWEST_FOR_A_VERDICT else "needs two seeds"

    return {row["model"]: row | {"verdict": in_words(row)} for row in rows.to_dict("records")}


def sentences(comparison: Comparison, names_data: bool = False) -> list[str]:
    """The answer for one test set. ``names_data`` says which, where a report has several."""
    score, baseline, found = SCORES[comparison.primary], comparison.reference, verdicts(comparison)
    where = f"On {comparison.short_title}, " if names_data else ""
    if not found:
        mean = score.text(baseline.patients[comparison.primary].mean())
        return [f"{where}{baseline.label} has a mean {score.heading} of {mean} over {len(baseline.patients)} patients."]

    def difference(row: dict[str, Any]) -> str:
        size = f"{score.heading} {score.text(row['difference'], signed=True)}"
        interval = f" (95% CI {_interval(row, comparison)})" if pd.notna(row["joint low"]) else ""
        return f"{size}{interval} over {row['people']} patients"

    wording = {
        "better": "{0} is better than {1}: {2}.",
        "worse": "{0} is worse than {1}: {2}.",
        "no clear difference": "{0} does not clearly differ from {1}: {2}.",
        "too few patients": "{0} against {1}: {2}.",
        "needs two seeds": "{0} against {1}: {2}.",
    }
    rows = [row for row in found.values() if row["people"]]
    rows.sort(key=lambda row: (row["excludes 0"] != "yes", -abs(row["difference"])))
    most = 1 if names_data else _MOST_SENTENCES
    told = [wording[row["verdict"]].format(row["model"], baseline.label, difference(row)) for row in rows[:most]]
    told = told or [f"no detector shares a patient's {score.heading} with {baseline.label}."]
    if rest := rows[most:]:
        told.append(f"Of {len(rest)} more, {sum(row['excludes 0'] == 'yes' for row in rest)} clearly differ from it.")
    if comparison.all_pairs or comparison.score == ALL:
        clear = (comparison.differences()["excludes 0"] == "yes").sum()
        told.append(
            f"Of all {len(comparison.family())} tests, {clear} show a clear difference: see Paired differences."
        )
    advice = _ADVICE.get(rows[0]["verdict"], "") if rows else ""
    return [where + told[0] + advice, *told[1:]]


def lead_table(comparisons: Sequence[Comparison]) -> pd.DataFrame:
    """Means over patients as text, with the one interval that decided each verdict."""
    primaries = dict.fromkeys(comparison.primary for comparison in comparisons)
    others = [name for name in _SHOWN if name not in primaries]
    rows: list[dict[str, Any]] = []
    for comparison in comparisons:
        score, found = SCORES[comparison.primary], verdicts(comparison)
        place = {"tested on": comparison.short_title} if comparisons[1:] else {}
        for variant in comparison.variants:
            row = found.get(variant.label)
            gap = {"difference": "", "95% CI": "", "verdict": "baseline" if found else ""}
            if row:
                size = score.text(row["difference"], signed=True) + f" {score.heading}" * (len(primaries) > 1)
                gap = {"difference": size, "95% CI": _interval(row, comparison), "verdict": row["verdict"]}
            means = variant.patients.mean()
            named: dict[str, Any] = {"detector": variant.label} | place | {"patients": len(variant.patients)}
            rows.append(named | _cells(means, primaries) | gap | _cells(means, others))
        if not comparisons[1:]:
            means = comparison.baseline("always_firing").mean()
            rows.append({"detector": "(always fire)"} | _cells(means, [*primaries, *others]))
    table = pd.DataFrame(rows, dtype=object).fillna("")
    return table.loc[:, (table != "").any()]


def pooled(comparison: Comparison, seizures: pd.DataFrame) -> pd.DataFrame:
    """Each variant's mean over patients beside the figure in which every second, seizure or hour counts alike."""
    rows = [
        (variant.label, name, variant.patients[name].mean(), figure)
        for variant in comparison.variants
        for name, figure in _pooled(variant, seizures[seizures["model"] == variant.label])
    ]
    return pd.DataFrame(rows, columns=["detector", "score", "mean over patients", "pooled"]).dropna()


def _pooled(variant: Variant, seizures: pd.DataFrame) -> Iterator[tuple[str, float]]:
    yield from ((name, variant.folds[name].mean()) for name in ("auroc", "auprc", "f1"))
    yield "event_sensitivity", seizures["found"].mean()
    rates, seconds = variant.subjects["false_alarms_per_day"], variant.subjects["n_seconds"]
    yield "false_alarms_per_day", (rates * seconds).sum() / seconds.sum()


def where_pooling_differs(comparison: Comparison, table: pd.DataFrame) -> str | None:
    """A sentence on the first score in the lead table for which the two differ notably, given :func:`pooled`."""
    # Seconds are pooled within a fold.
    has_same_folds = len({frozenset(variant.folds.index) for variant in comparison.variants}) == 1
    for name in dict.fromkeys([comparison.primary, *_SHOWN]):
        rows, score = table[table["score"] == name], SCORES[name]
        means, figures = rows["mean over patients"], rows["pooled"]
        excess = (means - figures).abs() - _NOTABLE * (1 if score.is_a_share else 10 * figures.clip(lower=1))
        best = "idxmin" if score.is_lower_better else "idxmax"
        is_comparable = name == comparison.primary and len(rows) > 1 and (score.is_of_events or has_same_folds)
        is_reordered = is_comparable and getattr(means, best)() != getattr(figures, best)()
        if is_reordered or (excess > 0).any():
            row = rows.loc[excess.idxmax()]
            leader = f" Pooled, {rows.loc[getattr(figures, best)(), 'detector']} leads." if is_reordered else ""
            return (
                f"Pooling patients gives other figures than their mean: {score.heading} of {row['detector']} is "
                f"{score.text(row['pooled'])} pooled, against {score.text(row['mean over patients'])}.{leader}"
            )
    return None


def _interval(row: dict[str, Any], comparison: Comparison) -> str:
    ends = [SCORES[comparison.primary].text(row[f"joint {end}"], signed=True) for end in ("low", "high")]
    return " to ".join(ends) if pd.notna(row["joint low"]) else "n/a"


def _cells(means: pd.Series, names: Any) -> dict[str, str]:
    return {SCORES[name].heading: SCORES[name].text(means[name]) for name in names}
