"""Runs of ``train`` and ``evaluate`` in one table and one page."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ictograph.detection.features import MutualInformation
from ictograph.errors import InputError, warn_briefly
from ictograph.progress import track
from ictograph.reports.citations import References
from ictograph.reports.detection.comparison import HEADINGS, PAIRED, Comparison, compare
from ictograph.reports.detection.comparison_figures import curves_figure, differences_figure, timeline_figure
from ictograph.reports.detection.methods import describe
from ictograph.reports.detection.mutual_information import plot_mutual_information
from ictograph.reports.detection.published import beside_published, not_as_published
from ictograph.reports.detection.runs import Run, find_runs
from ictograph.reports.detection.traces import Traces, trace
from ictograph.reports.page import write_page
from ictograph.storage import read_table, write_table

_SIZES = ("n_seconds", "n_seizure_seconds", "threshold", "parameters", "flops_per_second")


def write_detection_report(
    input: str | Path, output: str | Path, timelines: int = 24, planned: Iterable[Path] = ()
) -> list[Comparison]:
    """Write the tables, ``report.html`` and ``paper/`` for the runs at or below ``input``.

    Timelines are drawn for the first ``timelines`` subjects of each comparison. ``planned`` are the folders of runs
    that ought to exist, to be listed if they do not.
    """
    runs, missing = find_runs(Path(input), planned)
    if not runs:
        raise InputError(
            "\n  ".join([f"{input}: holds no finished run of train, evaluate or localize.", *missing[:10]])
        )
    comparisons, uncounted = compare(runs)
    sections = [_section(comparison, timelines) for comparison in comparisons]
    caveats = [caveat for section in sections for caveat in section["caveats"]]
    for lines in (missing, uncounted + caveats):
        warn_briefly(lines, "the page")

    results, output = _results(runs, comparisons), Path(output)
    write_table(output / "results.tsv", results)
    differences = [section["all_differences"].assign(comparison=section["title"]) for section in sections]
    if differences:
        write_table(output / "differences.tsv", pd.concat(differences))
    if szcore := [table.assign(comparison=c.title) for c in comparisons if len(table := c.szcore())]:
        write_table(output / "szcore.tsv", pd.concat(szcore))
    references = References()
    write_page(
        output / "report.html",
        "detection_sweep.html",
        [*(describe(comparison, references) for comparison in comparisons), *references.listed()],
        simulated=any(section["simulated"] for section in sections),
        sections=sections,
        missing=missing,
        uncounted=uncounted,
        results=results[["run", *HEADINGS]].rename(columns=HEADINGS),
    )
    return comparisons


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


def _section(comparison: Comparison, timelines: int) -> dict[str, Any]:
    warmup = max(run.metrics.get("warmup_seconds", 0) for run in comparison.runs)
    lookahead = max(run.metrics.get("lookahead_seconds", 0) for run in comparison.runs)
    traces = [trace(variant, warmup, lookahead) for variant in track(comparison.variants, "Reading predictions")]
    subjects = sorted({subject for traced in traces for subject in traced.timelines})
    differences, dataset = comparison.differences(), comparison.runs[0].dataset
    return {
        "title": comparison.title,
        "simulated": any(run.record.get("simulated") for run in comparison.runs),
        "dataset": dataset,
        "caveats": [
            *comparison.caveats(),
            *not_as_published(comparison),
            *(x for traced in traces for x in traced.problems),
        ],
        "summary": comparison.summary(),
        "szcore": comparison.szcore_summary(),
        "warmup": warmup,
        "lookahead": lookahead,
        "warm": _after_warmup(comparison, traces),
        "n_comparisons": len(differences),
        "published": beside_published(comparison),
        "curves": curves_figure(comparison, traces),
        "all_differences": differences,
        "forest": differences_figure(differences) if len(differences) else None,
        "differences": {HEADINGS[s]: differences[differences["score"] == s].drop(columns="score") for s in PAIRED},
        "by_subject": {HEADINGS[s]: comparison.by_subject(s).reset_index(names="subject") for s in HEADINGS},
        "mutual_information": _mutual_information(comparison),
        "cost": comparison.cost(),
        "settings": comparison.settings(),
        "n_subjects": len(subjects),
        "n_timelines": len(subjects[:timelines]),
        # Drawn as the page is written, so that only one is in memory.
        "timelines": ((name, timeline_figure(name, comparison, traces)) for name in subjects[:timelines]),
    }
