"""The files of one ``localize`` run: its tables, its metrics and its page."""

import os
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ictograph.errors import InputError
from ictograph.localization import Cohort, Localization
from ictograph.localization.cohort import by_chance, by_subject
from ictograph.localization.notes import fold_reasons
from ictograph.localization.ranking import TARGETS
from ictograph.reports.citations import versions
from ictograph.reports.localization import figures as draw
from ictograph.reports.localization import tables
from ictograph.reports.localization.gallery import gallery_figure
from ictograph.reports.localization.methods import describe
from ictograph.reports.localization.outcome_figure import outcome_figure
from ictograph.reports.localization.patient import write_patient_pages
from ictograph.reports.localization.published import is_spateogl_dataset
from ictograph.reports.localization.stored import Run, is_localization_run
from ictograph.reports.page import keep_other_page, write_page
from ictograph.scoring.channels import METRICS
from ictograph.simulation.common import is_simulated
from ictograph.storage import write_json, write_table, write_text

LEADING = 10
RECORDINGS = "Each recording"

_CAPTIONS: dict[Callable[[Localization], Figure | None], str] = {
    draw.signal_figure: "The signal under the method's reference, from 0.5 to 100 Hz: around the onset (dotted), or "
    "between seizures where the selected contacts score highest. The labelled {zone} is named in orange.",
    gallery_figure: "The largest detections and, below them, some spread over the rest: the signal, and under it the "
    "method's band. Look at them before you trust the rates.",
    draw.course_figure: "Each contact over time. A dotted line is the seizure's onset; grey is skipped or lost signal.",
    draw.fit_figure: "How well each window's linear model predicts the next sample; values below 0 are drawn at 0. "
    "A model that fails in another window describes its own window's noise.",
    draw.share_figure: "The share of the {zone}'s contacts, and of the others, that each window alone would select.",
    draw.layout_figure: "The scores at the contacts' coordinates. An orange ring marks the labelled {zone}.",
    draw.spatial_graphs_figure: "The mean spatial graphs. Heavier edges join contacts whose signals are alike; "
    "a larger dot is a stronger contact.",
    draw.temporal_graph_figure: "The temporal graph. Heavier arcs join windows whose spatial graphs are alike.",
}


def figures(result: Localization) -> Iterator[tuple[Figure, str]]:
    """Every picture that applies to a result, with its caption. Those over time show the first seizure."""
    yield draw.ranking_figure(result), "The contacts in order of score."
    for function, caption in _CAPTIONS.items():
        if figure := function(result):
            marked = function in (draw.signal_figure, draw.course_figure) and result.courses
            caption = caption.format(zone=TARGETS[result.target])
            yield figure, caption + " Triangles are the detections." * bool(marked and result.courses[0].detections)


def leading_contacts(cohort: Cohort) -> pd.DataFrame:
    """A row for each patient, with the first selected contacts of the consensus, and how many are in the target.

    A contact that rests on fewer recordings than some other has their number in brackets.
    """
    rows = []
    for subject, contacts in cohort.consensus().groupby("subject"):
        shown, most = contacts[contacts["selected"] > 0].head(LEADING), contacts["n_recordings"].max()
        names = [row.channel + f" ({row.n_recordings})" * bool(row.n_recordings < most) for row in shown.itertuples()]
        rows.append({"subject": subject, "recordings": most, "contacts": ", ".join(names) or "none selected"})
        if names and cohort.target in contacts and (zone := contacts[cohort.target].sum()):
            rows[-1][f"in {TARGETS[cohort.target]}"] = f"{shown[cohort.target].sum()} of {len(shown)}"
            rows[-1]["by chance"] = f"{len(shown) * zone / len(contacts):.1f}"
    return pd.DataFrame(rows)


def agreement(cohort: Cohort) -> dict[str, pd.DataFrame]:
    """The tables of scores by their titles, each closed by a row for chance. There are none without labels."""
    lists, recordings = cohort.per_consensus(), cohort.per_recording()
    subjects, chance = by_subject(recordings), by_chance(recordings)
    counts = ["n_contacts", "n_selected", "n_soz"]
    found = {"Each patient's list": _with_chance(lists, by_chance(lists), ["subject", *counts])}
    if len(recordings) > len(subjects):
        title = "Each patient's mean over recordings, weighted by the seizures or epochs scored"
        found[title] = _with_chance(subjects, by_subject(chance), ["subject", "n_recordings"])
        found[RECORDINGS] = _with_chance(recordings, chance, ["recording", *counts])
    if (groups := cohort.per_group())["by"].duplicated().any():
        found["The lists' means, by outcome and by implant"] = groups
    named = {"n_soz": f"n_{cohort.target}"}
    return {title: table.rename(columns=named) for title, table in found.items() if len(table) > 1}


def _with_chance(scores: pd.DataFrame, chance: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    rows = scores.dropna(subset="accuracy")[[*keys, *METRICS]].to_dict("records")
    for label, table in [("mean", scores)] * (len(rows) > 1) + [("chance", chance)]:
        rows.append(dict.fromkeys(keys, "") | {keys[0]: label} | table[list(METRICS)].mean().to_dict())
    return pd.DataFrame(rows)


def start_localization(output: Path, settings: str) -> None:
    """Refuse a folder of another command's, and leave the ``settings`` by which a run that fails is recognised."""
    if (output / "config.yaml").exists() and not is_localization_run(output):
        raise InputError(f"{output}: holds the results of another command. Choose another output=.")
    keep_other_page(output / "report.html", "localization.html")
    # Earlier results keep their own settings until they are replaced.
    if not (output / "metrics.json").exists():
        write_text(output / "config.yaml", settings)


def write_localization(
    cohort: Cohort, source: Path, output: Path, pictures: int = 12, refine_onset: float | None = None
) -> None:
    """Write the tables, ``metrics.json``, ``report.html`` and each patient's page for the input ``source``.

    The page draws at most ``pictures`` recordings, every patient's weightiest before anyone's second.
    """
    simulated = is_simulated(source)
    metrics = cohort.metrics()
    write_table(output / "channels.tsv", cohort.channels())
    write_table(output / "consensus.tsv", cohort.consensus())
    optional = {
        "detections.tsv": cohort.detections(),
        "seizures.tsv": cohort.per_seizure(),
        "discharges.tsv": cohort.per_event(),
        "outcomes.tsv": cohort.outcomes.patients if cohort.outcomes else None,
    }
    for name, table in optional.items():
        if table is None:
            (output / name).unlink(missing_ok=True)
        else:
            write_table(output / name, table)
    # A patient's page goes back to the signal.
    for row, result in zip(metrics["per_recording"], cohort.results, strict=True):
        row["path"] = str(result.recording.path.absolute()) if result.recording.path else None
    metrics["patients"] = {subject: asdict(surgery) for subject, surgery in cohort.surgeries.items()}
    metrics |= {"simulated": simulated, "ds003029": is_spateogl_dataset(source)}
    metrics["settings"] = {
        key: x for key in ("reference", "seed") if (x := getattr(cohort.method, key, None)) is not None
    }
    if refine_onset:
        metrics["settings"]["onsets refined within"] = f"{refine_onset:g} s"
    metrics["versions"] = versions("mne", "numpy", "scipy", "scikit-learn")
    write_json(output / "metrics.json", metrics)

    turns = cohort.per_recording().groupby("subject")["weight"].rank(method="first", ascending=False)
    drawn = set(turns.sort_values(kind="stable").index[:pictures])
    sections = [
        {
            "result": result,
            "contacts": result.to_frame().drop(columns=["subject", "recording"]).dropna(axis=1),
            "detections": result.detections().drop(columns=["subject", "recording"]),
            "figures": figures(result) if index in drawn else None,
        }
        for index, result in enumerate(cohort.results)
    ]
    write_page(
        output / "report.html",
        "localization.html",
        describe([metrics]),
        cohort=cohort,
        source=source.absolute().name,
        simulated=simulated,
        failed=fold_reasons(reason.removeprefix(f"{source}{os.sep}") for reason in cohort.failed),
        unsuitable=fold_reasons(reason.removeprefix(f"{source}{os.sep}") for reason in cohort.unsuitable),
        notes=cohort.notes(),
        leading=leading_contacts(cohort),
        agreement=agreement(cohort),
        zone=TARGETS[cohort.target],
        findings=tables.findings(cohort, bool(refine_onset)),
        outcome_figure=outcome_figure(cohort.outcomes) if cohort.outcomes and pictures else None,
        outcome_tables=tables.outcome(cohort.outcomes),
        pages=write_patient_pages({cohort.method.label: [Run(output.name, output, {}, metrics)]}, output, pictures),
        fits=draw.FITS,
        sections=sections,
    )
