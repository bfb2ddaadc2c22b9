"""Several ``localize`` runs in one table and one page: means over patients, and paired differences."""

import textwrap
from collections import ChainMap, Counter
from dataclasses import asdict
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ictograph.errors import InputError, warn
from ictograph.localization.cohort import GROUPINGS, by_chance, by_subject
from ictograph.reports.localization.methods import describe
from ictograph.reports.localization.patient import write_patient_pages
from ictograph.reports.localization.published import beside_published
from ictograph.reports.localization.stored import Run, find_runs, is_localization_run
from ictograph.reports.page import COLORS, drawing, write_page
from ictograph.scoring.channels import METRICS
from ictograph.scoring.outcome import separation
from ictograph.scoring.paired import paired_difference
from ictograph.storage import write_table

# Settings, outside the method's own, that make the same method on the same patient another experiment.
_DISTINCT = (
    "input",
    "onset",
    "soz",
    "top",
    "markers",
    "line_freq",
    "training",
    "task",
    "target",
    "resected",
    "outcomes",
    "refine_onset",
    "keep_outsized",
)
_ABSENT_AS = {"target": "soz", "keep_outsized": False}
"""What a run from before these keys stands for."""
_BY_PATIENT = ("input", "onset", "soz", "resected", "outcomes")
LIST = "consensus_auroc"
_CHANCE = {f"chance_{name}": name for name in METRICS}


def write_localization_report(input: Path, output: Path) -> pd.DataFrame:
    """Write ``results.tsv`` and ``report.html`` for the runs at or below ``input``; return the table of means."""
    runs, problems = find_runs(input)
    if not runs:
        raise InputError("\n".join([f"{input}: holds no finished run of `ictograph localize`.", *problems]))
    labelled = _labelled(runs)
    results = _results(labelled, problems)
    problems += _missing(results) + _unlike(runs)
    for problem in problems:
        warn(problem)

    scored = results.dropna(subset="accuracy")
    methods = results.groupby("method", sort=False)
    summary = methods["accuracy"].count().to_frame("patients").join(methods[[*METRICS, LIST]].mean()).reset_index()
    summary = summary.sort_values("auroc", ascending=False, kind="stable", ignore_index=True)
    order = [name for name in summary["method"] if name in set(scored["method"])]
    tables = {name: scored.pivot(index="subject", columns="method", values=name)[order] for name in METRICS}
    chance = _chance(scored, order)
    floors = [{"method": label, "patients": len(rows), **rows.mean(), LIST: 0.5} for label, rows in chance.items()]
    summary = pd.DataFrame([*summary.to_dict("records"), *floors])
    folders = {run.folder for run in runs if run.metrics.get("ds003029")}

    write_table(output / "results.tsv", results)
    # A run's own page, with its pictures, must not be lost to this one.
    page = "summary.html" if is_localization_run(output) else "report.html"
    write_page(
        output / page,
        "localization_sweep.html",
        describe([run.metrics for run in runs]),
        summary=summary,
        problems=problems,
        simulated=any(run.metrics.get("simulated") for run in runs),
        figure=_patients_figure(tables["auroc"]) if order else None,
        by_patient={
            name: table.assign(**{label: rows[name] for label, rows in chance.items()}).T.reset_index()
            for name, table in tables.items()
        },
        differences={name: _differences(table, len(tables)) for name, table in tables.items()},
        published=beside_published(scored[scored["run"].isin(folders)]),
        results=results,
        outcomes=_outcomes(labelled),
        groups=_groups(scored, runs),
        # A run's own folder has its patients' pages already.
        pages={} if is_localization_run(output) else write_patient_pages(labelled, output, _pictures(runs)),
    )
    return summary


def _labelled(runs: list[Run]) -> dict[str, list[Run]]:
    """The runs by their methods' names. Settings join a name where they alone tell its runs apart."""
    seen = Counter((run.metrics["method"], subject) for run in runs for subject in run.metrics["per_subject"])
    repeated = {method for (method, _), count in seen.items() if count > 1}
    labelled: dict[str, list[Run]] = {}
    for run in runs:
        method = run.metrics["method"]
        peers = [other for other in runs if other.metrics["method"] == method]
        # Runs of other inputs may simply hold other patients; the rest of the settings change what is measured.
        keys = [key for key in _DISTINCT if key not in _BY_PATIENT or method in repeated]
        varied = [key for key in keys if any(_setting(other, key) != _setting(run, key) for other in peers)]
        label = " ".join([method, *(f"{key}={run.config.get(key)}" for key in varied)])
        # A label names only the options that differ from the defaults, and those were others before lists were scored.
        if "consensus" not in run.metrics and any("consensus" in other.metrics for other in runs):
            label += " (earlier version)"
        labelled.setdefault(label, []).append(run)
    return labelled


def _results(labelled: dict[str, list[Run]], problems: list[str]) -> pd.DataFrame:
    """A row for each method and patient."""
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for label, run in ((label, run) for label, runs in labelled.items() for run in runs):
        chance = by_subject(by_chance(pd.DataFrame(run.metrics["per_recording"]))).set_index("subject")
        lists = run.metrics.get("consensus", {}).get("per_subject", {})
        for subject, scores in run.metrics["per_subject"].items():
            beside = {LIST: lists.get(subject, {}).get("auroc")}
            beside |= {column: chance.loc[subject, name] for column, name in _CHANCE.items()}
            if (label, subject) in rows:
                problems.append(
                    f"{run.folder}: repeats {label} on {subject}; {rows[label, subject]['run']} is counted."
                )
            row = {"method": label, "subject": subject, **scores, "run": run.folder, **beside}
            rows.setdefault((label, subject), row)
    return pd.DataFrame(rows.values()).astype(dict.fromkeys([*METRICS, LIST], float))


def _outcomes(labelled: dict[str, list[Run]]) -> pd.DataFrame:
    """Each method's test by surgery, over the patients of all its runs."""
    rows = []
    for label, runs in labelled.items():
        listed = ChainMap(*(run.metrics.get("outcome", {}).get("per_subject", {}) for run in runs))
        patients = [listed[subject] for subject in sorted(listed) if listed[subject]["outcome"]]
        found = separation([row["above_chance"] for row in patients], [row["outcome"] == "good" for row in patients])
        if found.n_good and found.n_poor:
            rows.append({"method": label, **asdict(found)})
    return pd.DataFrame(rows)


def _groups(scored: pd.DataFrame, runs: list[Run]) -> pd.DataFrame:
    """The mean AUC of each method's lists, for each outcome and each kind of implant."""
    known = {subject: facts for run in runs for subject, facts in run.metrics.get("patients", {}).items()}
    columns = {}
    for grouping in GROUPINGS:
        groups = scored["subject"].map({subject: facts[grouping] for subject, facts in known.items()})
        for group, rows in scored.groupby(groups) if groups.nunique() > 1 else ():
            columns[f"{grouping} {group} ({rows['subject'].nunique()})"] = rows.groupby("method")[LIST].mean()
    return pd.DataFrame(columns).reset_index()


def _pictures(runs: list[Run]) -> int | None:
    """Every patient's page has pictures, unless all runs did without."""
    return None if any(run.config.get("pictures") for run in runs) else 0


def _chance(scored: pd.DataFrame, methods: list[str]) -> dict[str, pd.DataFrame]:
    """Each patient's metrics by chance, by the label of their row. Methods that select about as many share one."""
    groups: dict[tuple[str, ...], pd.DataFrame] = {}
    for method in methods:
        own = scored[scored["method"] == method].set_index("subject")[list(_CHANCE)].rename(columns=_CHANCE)
        for names, rows in groups.items():
            if set(rows.index) == set(own.index) and (rows.mean() - own.mean()).abs().max() < 0.02:
                groups[*names, method] = groups.pop(names)
                break
        else:
            groups[method,] = own
    ordered = sorted(groups, key=len, reverse=True)
    return {"chance" + f" for {', '.join(names)}" * (names != ordered[0]): groups[names] for names in ordered}


def _missing(results: pd.DataFrame) -> list[str]:
    subjects = set(results["subject"])
    absent = {str(method): subjects - set(rows) for method, rows in results.groupby("method")["subject"]}
    return [
        f"{method}: has no result for {', '.join(sorted(names))}, so its mean is over other patients than the rest."
        for method, names in absent.items()
        if names
    ]


def _unlike(runs: list[Run]) -> list[str]:
    """Where two methods are paired on subjects of one name, though their data, labels or selection differ."""
    return [
        f"{first.folder} and {second.folder} differ in {' and '.join(keys)}, not only in their method."
        for first, second in combinations(runs, 2)
        if first.metrics["method"] != second.metrics["method"]
        and first.metrics["per_subject"].keys() & second.metrics["per_subject"].keys()
        and (
            keys := [
                key
                for key in _DISTINCT
                if key not in ("training", "task") and _setting(first, key) != _setting(second, key)
            ]
        )
    ][:10]


def _setting(run: Any, key: str) -> Any:
    """Markers that are not set do not count, since earlier runs lack the newer kinds."""
    value = run.config.get(key, _ABSENT_AS.get(key))
    return {kind: x for kind, x in value.items() if x is not None} if key == "markers" and value else value


def _differences(table: pd.DataFrame, n_tables: int) -> pd.DataFrame:
    scores = {method: dict(zip(table.index, table[method], strict=True)) for method in table.columns}
    rows, pairs = [], list(combinations(scores, 2))
    for first, second in pairs:
        gap = paired_difference(scores[first], scores[second])
        joint = gap.among(n_tables * len(pairs))
        rows.append((first, second, gap.mean, gap.low, gap.high, gap.n, joint.verdict, joint.low, joint.high))
    columns = ["method", "minus", "difference", "low", "high", "patients", "excludes 0", "joint low", "joint high"]
    return pd.DataFrame(rows, columns=columns)


def _patients_figure(table: pd.DataFrame) -> Figure:
    rows = range(len(table.columns))
    with drawing(10, 1 + 0.35 * len(rows)) as figure:
        axes = figure.subplots()
        axes.axvline(0.5, color="#7F7F7F", ls=":")
        axes.plot(table.T.to_numpy(), rows, "o-", color=COLORS[0], alpha=0.35, lw=0.5, ms=4)
        axes.plot(table.mean(), rows, "D", color="black")
        axes.set_yticks(rows, [textwrap.fill(name, 60, max_lines=2, placeholder=" …") for name in table.columns])
        axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.5, -0.5), xlabel="AUC")
    return figure
