"""Runs of ``train`` and ``evaluate`` in one table and one page."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ictograph.detection.features import MutualInformation
from ictograph.errors import InputError, warn_briefly
from ictograph.progress import track
from ictograph.reports.citations import References
from ictograph.reports.detection import answer, errors
from ictograph.reports.detection.comparison import HEADINGS, Comparison, compare
from ictograph.reports.detection.comparison_figures import curves_figure, differences_figure, timeline_figure
from ictograph.reports.detection.methods import describe
from ictograph.reports.detection.mutual_information import plot_mutual_information
from ictograph.reports.detection.published import beside_published, not_as_published
from ictograph.reports.detection.runs import Run, find_runs
from ictograph.reports.detection.scores import SCORES
from ictograph.reports.detection.study_figures import (
    learning_figure,
    sensitivity_figure,
    swept_numbers,
    transfer_figure,
    transfer_table,
)
from ictograph.reports.detection.traces import Traces, trace
from ictograph.reports.page import write_page
from ictograph.storage import read_table, write_table

_SIZES = ("n_seconds", "n_seizure_seconds", "threshold", "parameters", "flops_per_second")


@dataclass(frozen=True, eq=False)
class Report:
    """What :func:`write_report` has put on the page."""

    comparisons: list[Comparison]
    sentences: list[str]
    table: pd.DataFrame
    """The one that the page leads with, as text."""
    figures: dict[str, Figure]
    """Those beside it, by name."""
    is_simulated: bool


def write_detection_report(
    input: str | Path, output: str | Path, timelines: int = 24, planned: Iterable[Path] = ()
) -> list[Comparison]:
    """:func:`write_report` with the default baseline and score."""
    return write_report(input, output, timelines, planned).comparisons


def write_report(
    input: str | Path,
    output: str | Path,
    timelines: int = 24,
    planned: Iterable[Path] = (),
    baseline: str | None = None,
    score: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> Report:
    """Write the tables, ``report.html`` and ``paper/`` for the runs at or below ``input``.

    Timelines are drawn for the first ``timelines`` subjects of each comparison. ``planned`` are the folders of runs
    that ought to exist, to be listed if they do not. The other arguments are those of :func:`compare`.
    """
    runs, missing = find_runs(Path(input), list(planned))
    if not runs:
        raise InputError(
            "\n  ".join([f"{input}: holds no finished run of train, evaluate or localize.", *missing[:10]])
        )
    comparisons, uncounted = compare(runs, baseline, score, labels)
    sections = [_section(comparison, timelines) for comparison in comparisons]
    caveats = [caveat for section in sections for caveat in section["caveats"]]
    for lines in (missing, uncounted + caveats):
        warn_briefly(lines, "the page")

    results, output = _results(runs, comparisons), Path(output)
    write_table(output / "results.tsv", results)
    for name in ("differences", "szcore", "misses", "false_alarms"):
        tables = [section["files"][name].assign(comparison=section["title"]) for section in sections]
        if tables:
            write_table(output / f"{name}.tsv", pd.concat([x for x in tables if len(x)] or tables[:1]))

    told = [sentence for comparison in comparisons for sentence in answer.sentences(comparison, len(comparisons) > 1)]
    for section in [section for section in sections if section["pooling"]][:1]:
        told.append(section["pooling"] + f" That is on {section['title']}." * (len(sections) > 1))
    is_simulated = any(section["simulated"] for section in sections)
    report = Report(comparisons, told, answer.lead_table(comparisons), _lead_figures(comparisons), is_simulated)
    references = References()
    write_page(
        output / "report.html",
        "detection_sweep.html",
        [*(describe(comparison, references) for comparison in comparisons), *references.listed()],
        simulated=is_simulated,
        report=report,
        n_tests=max((comparison.n_tests for comparison in comparisons), default=0),
        sections=sections,
        missing=missing,
        uncounted=uncounted,
        caveats=caveats,
        results=results[["run", *HEADINGS]].rename(columns=HEADINGS),
    )
    return report


def _lead_figures(comparisons: Sequence[Comparison]) -> dict[str, Figure]:
    figures = {}
    if (table := transfer_table(comparisons)) is not None:
        figures["training set against test set"] = transfer_figure(comparisons, table)
    for comparison in comparisons:
        where = f" on {comparison.title}" * (len(comparisons) > 1)
        for key, series in swept_numbers(comparison):
            figures[f"learning curve over {key}{where}"] = learning_figure(comparison, key, series)
    return figures


def _results(runs: Sequence[Run], comparisons: Sequence[Comparison]) -> pd.DataFrame:
    places = {run: (c.title, variant.label) for c in comparisons for variant in c.variants for run in variant.runs}
    table = pd.DataFrame(
        {"model": run.model, "fold": run.config["fold"], "seed": run.config["seed"]}
        | {name: run.metrics.get(name) for name in (*HEADINGS, *_SIZES)}
        | {"head": run.head, "data": run.data, "protocol": run.config["protocol"].get("name")}
        | dict(zip(("comparison", "variant"), places.get(run, (None, None)), strict=True))
        | {"simulated": run.record.get("simulated"), "run": run.name}
        for run in runs
    )
    is_named = any(isinstance(run.config["fold"], str) for run in runs)
    table = table.astype({"fold": "string" if is_named else "Int64", "seed": "Int64"} | dict.fromkeys(HEADINGS, float))
    return table.sort_values(["comparison", "variant", "fold", "seed"], ignore_index=True)


def _mutual_information(comparison: Comparison) -> Figure | None:
    """The features do not depend on training, so the first variant that has them speaks for all."""
    for variant in comparison.variants:
        files = [run.folder / MutualInformation.TABLE for run in variant.runs]
        tables = [read_table(file, text=("subject", "first", "second")) for file in files if file.exists()]
        if tables and len(table := pd.concat(tables).dropna()):
            return plot_mutual_information(table)
    return None


def _after_warmup(comparison: Comparison, traces: Sequence[Traces]) -> pd.DataFrame:
    rows = []
    for variant, traced in zip(comparison.variants, traces, strict=True):
        runs = pd.DataFrame(list(traced.warm.values()), [str(run.config["fold"]) for run in traced.warm], ["area", "n"])
        folds = runs.astype(float).groupby(level=0).mean()
        rows.append((variant.label, folds["area"].mean(), round(folds["n"].sum())))
    return pd.DataFrame(rows, columns=["model", "AUC-ROC", "seconds scored"])


def _other_differences(differences: pd.DataFrame) -> pd.DataFrame:
    """Each with one interval: the joint one where there is a verdict, and otherwise its own."""
    rows = differences.dropna(subset="difference")
    ends = {end: rows[f"joint {end}"].fillna(rows[end]) for end in ("low", "high")}
    verdicts = rows["excludes 0"].fillna("").where(rows["joint low"].notna(), "not tested")
    table = rows.assign(score=rows["score"].map(HEADINGS), **ends, **{"excludes 0": verdicts.replace("", None)})
    return table.drop(columns=["joint low", "joint high"]).rename(columns={"people": "patients"})


def _section(comparison: Comparison, timelines: int) -> dict[str, Any]:
    warmup = max(run.metrics.get("warmup_seconds", 0) for run in comparison.runs)
    lookahead = max(run.metrics.get("lookahead_seconds", 0) for run in comparison.runs)
    traces = [trace(variant, warmup, lookahead) for variant in track(comparison.variants, "Reading predictions")]
    subjects = sorted({subject for traced in traces for subject in traced.timelines})
    differences, dataset = comparison.differences(), comparison.runs[0].dataset
    seizures, alarms = errors.seizures_found(comparison, traces), errors.false_alarms(comparison, traces)
    kinds = ["type"] * bool((seizures["type"] != "not given").any()) + ["length", "patient"]
    sensitivity = {kind: errors.sensitivity_by(seizures, kind) for kind in kinds} if len(seizures) else {}
    pooled, misses = answer.pooled(comparison, seizures), errors.misses(seizures)
    return {
        "title": comparison.title,
        "files": {"differences": differences, "szcore": comparison.szcore(), "misses": misses, "false_alarms": alarms},
        "pooling": answer.where_pooling_differs(comparison, pooled),
        "pooled": pooled.assign(score=pooled["score"].map(HEADINGS)),
        "sensitivity_figure": sensitivity_figure(sensitivity) if sensitivity else None,
        "sensitivity": {kind: table.reset_index() for kind, table in sensitivity.items()},
        "misses": errors.worst(misses),
        "false_alarms": errors.worst(alarms),
        "simulated": any(run.record.get("simulated") for run in comparison.runs),
        "dataset": dataset,
        "caveats": [
            *comparison.caveats(),
            *not_as_published(comparison),
            *(x for traced in traces for x in traced.problems),
        ],
        "summary": comparison.summary().rename(columns={x.released: x.heading for x in SCORES.values()}),
        "szcore": comparison.szcore_summary().rename(columns=lambda name: name.replace("a day", "per 24 h")),
        "warmup": warmup,
        "lookahead": lookahead,
        "warm": _after_warmup(comparison, traces),
        "published": beside_published(comparison),
        "curves": curves_figure(comparison, traces),
        "forest": differences_figure(differences) if differences["joint low"].notna().any() else None,
        "differences": _other_differences(differences),
        "by_subject": {
            SCORES[name]: table.reset_index(names="subject")
            for name in dict.fromkeys([comparison.primary, *HEADINGS])
            if (table := comparison.by_subject(name)).notna().any(axis=None)
        },
        "mutual_information": _mutual_information(comparison),
        "cost": comparison.cost(),
        "settings": comparison.settings(),
        "n_subjects": len(subjects),
        "n_timelines": len(subjects[:timelines]),
        # Drawn as the page is written, so that only one is in memory.
        "timelines": ((name, timeline_figure(name, comparison, traces)) for name in subjects[:timelines]),
    }
