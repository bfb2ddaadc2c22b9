"""The figures that a study's design calls for: datasets against each other, learning curves, and kinds of seizure."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import stdtrit

from ictograph.reports.detection.comparison import Comparison, Variant
from ictograph.reports.detection.comparison_figures import color_of
from ictograph.reports.detection.labels import TRAINED_ON, differing
from ictograph.reports.detection.scores import SCORES
from ictograph.reports.page import drawing

_FEWEST_POINTS = 3
_MOST_GROUPS = 40


def transfer_table(comparisons: Sequence[Comparison]) -> pd.DataFrame | None:
    """The mean primary score with a row for each detector and training set, and a column for each test set."""
    if len({comparison.runs[0].dataset["fingerprint"] for comparison in comparisons}) < 2:
        return None
    cells: dict[str, dict[str, float]] = defaultdict(dict)
    for comparison in comparisons:
        for variant in comparison.variants:
            source = variant.runs[0].training_set
            is_said = not source or TRAINED_ON in variant.label
            row = variant.label if is_said else f"{variant.label} {TRAINED_ON} {source}"
            mean = variant.patients[_common_score(comparisons)].mean()
            cells[comparison.short_title][row] = mean
    return pd.DataFrame(cells)


def _common_score(comparisons: Sequence[Comparison]) -> str:
    """A seizure-free test set has no AUC, so its primary score is the one that all have."""
    return max((comparison.primary for comparison in comparisons), key=list(SCORES).index)


def transfer_figure(comparisons: Sequence[Comparison], table: pd.DataFrame) -> Figure:
    """:func:`transfer_table` as a matrix, in which darker is better."""
    score, values = SCORES[_common_score(comparisons)], table.to_numpy(float)
    with drawing(4.2 + 1.1 * table.shape[1], 0.9 + 0.42 * len(table)) as figure:
        axes = figure.subplots()
        known = values[np.isfinite(values)]
        low, high = (known.min(), known.max()) if known.size else (0, 1)
        shades = (values - low) / ((high - low) or 1)
        shades = 1 - shades if score.is_lower_better else shades
        axes.imshow(shades, cmap="Blues", vmin=-0.25, vmax=1.15, aspect="auto")
        for (row, column), value in np.ndenumerate(values):
            ink = "white" if shades[row, column] > 0.6 else "black"
            axes.text(column, row, score.text(value).replace("n/a", "–"), ha="center", va="center", color=ink)
        axes.set_xticks(range(table.shape[1]), [fill(name, 16) for name in table.columns])
        axes.set_yticks(range(len(table)), [fill(name, 48) for name in table.index])
        axes.set(title=f"{score.heading}, mean over patients", xlabel="tested on")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    return figure


def swept_numbers(comparison: Comparison) -> Iterator[tuple[str, dict[str, list[Variant]]]]:
    """Each numeric key of which there are three values or more, with the series of variants that differ only in it."""
    for key in differing(variant.runs[0].method for variant in comparison.variants):
        alike = defaultdict[str, list[Variant]](list)
        for variant in comparison.variants:
            method = variant.runs[0].method
            if type(method.get(key)) in (int, float):
                alike[repr(sorted((name, x) for name, x in method.items() if name != key))].append(variant)
        series = {
            " ".join(word for word in own[0].label.split() if not word.startswith(f"{key}=")): own
            for own in alike.values()
            if len(own) >= _FEWEST_POINTS
        }
        if series:
            yield key, {name: sorted(own, key=lambda x: x.runs[0].method[key]) for name, own in series.items()}


def learning_figure(comparison: Comparison, key: str, series: Mapping[str, Sequence[Variant]]) -> Figure:
    """The primary score, the sensitivity and the time in alarm against one swept number."""
    names = list(dict.fromkeys([comparison.primary, "event_sensitivity", "time_in_alarm"]))
    steps = sorted({variant.runs[0].method[key] for own in series.values() for variant in own})
    with drawing(10, 2.3 + 0.25 * (len(series) > 1)) as figure:
        for axes, name in zip(figure.subplots(1, len(names)), names, strict=True):
            score = SCORES[name]
            for index, (label, variants) in enumerate(series.items()):
                at, scores = [x.runs[0].method[key] for x in variants], [x.patients[name].dropna() for x in variants]
                means = np.array([own.mean() for own in scores])
                reach = np.array([stdtrit(len(own) - 1, 0.975) * own.sem() for own in scores])
                low, high = np.clip([means - reach, means + reach], 0, 1 if score.is_a_share else None)
                axes.fill_between(at, low, high, color=color_of(index), alpha=0.15, lw=0)
                axes.plot(at, means, "o-", color=color_of(index), ms=4, label=label if name == names[0] else None)
            if steps[0] > 0 and steps[-1] / steps[0] >= 8:
                axes.set_xscale("log")
                axes.minorticks_off()
            axes.set_xticks(steps[:: -(-len(steps) // 7)], [f"{step:g}" for step in steps[:: -(-len(steps) // 7)]])
            axes.set(title=score.heading, xlabel=key)
            if score.in_percent:
                axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
        if len(series) > 1:
            figure.legend(loc="outside lower center", ncols=3)
    return figure


def sensitivity_figure(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each of :func:`errors.sensitivity_by`'s tables. Of very many patients, the worst are drawn."""
    tables = {name: _worst(table) for name, table in tables.items()}
    models = next(iter(tables.values())).columns[1:]
    with drawing(10, 1.1 + 0.22 * max(map(len, tables.values())) + 0.2 * -(-len(models) // 3)) as figure:
        for panel, (axes, table) in enumerate(zip(figure.subplots(1, len(tables)), tables.values(), strict=True)):
            places = np.arange(len(table))
            for index, model in enumerate(models):
                shift = 0.5 * ((index + 0.5) / len(models) - 0.5)
                label = None if panel else fill(model, 45)
                axes.plot(table[model], places + shift, "o", color=color_of(index), ms=4, label=label, clip_on=False)
            names = [f"{fill(str(name), 24)} ({count})" for name, count in table["seizures"].items()]
            axes.set_yticks(places, names)
            axes.grid(axis="y", color="#E6EAF0")
            axes.set(title=f"By {table.index.name}", xlabel="seizures found", xlim=(-0.03, 1.03))
            axes.set_ylim(len(table) - 0.5, -0.5)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def _worst(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.index.isin(table.iloc[:, 1:].mean(axis=1).nsmallest(_MOST_GROUPS).index)]
