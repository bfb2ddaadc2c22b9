"""Sorting runs into what may be averaged (a variant) and what may be paired (a comparison), and the tables of both."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from ictograph.reports.detection.labels import differing, label
from ictograph.reports.detection.runs import Run
from ictograph.scoring.paired import difference_over_runs
from ictograph.scoring.predictions import BASELINES
from ictograph.scoring.szcore import KINDS, over_subjects

HEADINGS = {
    "auroc": "AUC-ROC",
    "auprc": "AUC-PR",
    "f1": "F1",
    "f1_weighted": "weighted F1",
    "event_sensitivity": "event sensitivity",
    "event_precision": "event precision",
    "event_f1": "event F1",
    "false_alarms_per_day": "false alarms a day",
    "time_in_alarm": "time in alarm",
    "detection_delay": "delay (s)",
}
PAIRED = ("auroc", "auprc", "f1", "event_f1", "event_sensitivity", "false_alarms_per_day")
_MOST_IN_ALL_PAIRS = 10
_SZCORE = {"sensitivity": "sensitivity", "precision": "precision", "f1": "F1", "fpRate": "false a day"}


@dataclass(frozen=True, eq=False)
class Variant:
    """Runs that differ in nothing but fold and seed."""

    label: str
    runs: list[Run]

    @cached_property
    def folds(self) -> pd.DataFrame:
        """Each fold's scores, averaged over its seeds."""
        return _by_fold(self.runs, lambda run: run.metrics)

    @cached_property
    def subjects(self) -> pd.DataFrame:
        """Each subject's scores and ``n_seconds``, averaged over the runs that tested them."""
        rows = [(name, scores) for run in self.runs for name, scores in run.metrics["per_subject"].items()]
        table = pd.DataFrame([scores for _, scores in rows], [name for name, _ in rows], [*HEADINGS, "n_seconds"])
        return table.astype(float).groupby(level=0).mean()

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The :data:`PAIRED` scores of each subject in each run."""
        return pd.DataFrame(
            {"subject": name, "person": run.person(name), **{key: str(run.config[key]) for key in ("fold", "seed")}}
            | {score: scores.get(score) for score in PAIRED}
            for run in self.runs
            for name, scores in run.metrics["per_subject"].items()
        ).astype(dict.fromkeys(PAIRED, float))

    @cached_property
    def szcore(self) -> dict[str, Any] | None:
        """SzCORE's figures over all test subjects, averaged over the seeds that tested the most of them."""
        if any("szcore" not in run.metrics for run in self.runs):
            return None
        rounds: dict[Hashable, list[Any]] = defaultdict(list)
        times = Counter[Hashable]()
        for run in self.runs:
            for name, figures in run.metrics["szcore"]["per_subject"].items():
                seed = run.config["seed"]
                times[name, seed] += 1
                rounds[seed, times[name, seed]].append(figures)
        most = max(map(len, rounds.values()))
        results = [over_subjects(subjects) for subjects in rounds.values() if len(subjects) == most]
        return {kind: pd.DataFrame([result[kind] for result in results]).mean().to_dict() for kind in KINDS}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Variants scored on the same data under the same protocol."""

    title: str
    variants: list[Variant]

    @property
    def runs(self) -> list[Run]:
        return [run for variant in self.variants for run in variant.runs]

    def baseline(self, key: str) -> pd.DataFrame:
        """Each fold's scores for one of :data:`BASELINES`."""
        return _by_fold(self.runs, lambda run: run.metrics[key])

    def summary(self) -> pd.DataFrame:
        """Mean ± standard deviation over folds, as text, with the baselines last."""
        rows = [(variant.label, len(variant.runs), variant.folds) for variant in self.variants]
        rows += [(name, 0, self.baseline(key)) for key, name in BASELINES.items()]
        return pd.DataFrame(
            {"model": label, "folds": len(folds), "runs": count or ""}
            | {
                heading: _spread(folds[name], name in ("false_alarms_per_day", "detection_delay"))
                for name, heading in HEADINGS.items()
            }
            for label, count, folds in rows
        )

    def by_subject(self, score: str) -> pd.DataFrame:
        """Subjects by variants."""
        return pd.DataFrame({variant.label: variant.subjects[score] for variant in self.variants}).sort_index()

    def szcore(self) -> pd.DataFrame:
        """A row for each variant, with :attr:`Variant.szcore` under columns such as ``event_sensitivity_std``."""
        return pd.DataFrame(
            {"model": variant.label, "subjects": len(variant.subjects)}
            | {kind.replace("results", name): x for kind in KINDS for name, x in figures[kind].items()}
            for variant in self.variants
            if (figures := variant.szcore)
        )

    def szcore_summary(self) -> pd.DataFrame:
        """The same as text."""
        return pd.DataFrame(
            {key: row[key] for key in ("model", "subjects")}
            | {
                f"{kind} {heading}": _plus_minus([row[f"{kind}_{name}{x}"] for x in ("", "_std")], name == "fpRate")
                for kind in ("event", "sample")
                for name, heading in _SZCORE.items()
            }
            for row in self.szcore().to_dict("records")
        )

    def differences(self) -> pd.DataFrame:
        """Paired differences over people: between all variants, or against the first where there are very many."""
        pairs = list(combinations(self.variants, 2))
        gaps = []
        for first, second in pairs if len(self.variants) <= _MOST_IN_ALL_PAIRS else pairs[: len(self.variants) - 1]:
            # A subject counts only where both were scored on the same seconds.
            seconds = second.subjects["n_seconds"].sub(first.subjects["n_seconds"])
            a, b = (x.rows[x.rows["subject"].isin(seconds.index[seconds == 0])] for x in (second, first))
            nets = [{run.weights for run in variant.runs} for variant in (first, second)]
            if same_nets := nets[0] <= nets[1] or nets[1] <= nets[0]:
                keys = ["subject", "fold", "seed"]
                a, b = a.merge(b[keys]), b.merge(a[keys])
            for score in PAIRED:
                defined = set(a.dropna(subset=score)["subject"]) & set(b.dropna(subset=score)["subject"])
                sides = [x[x["subject"].isin(defined)].rename(columns={score: "score"}) for x in (a, b)]
                gaps.append((score, second.label, first.label, difference_over_runs(sides[0], sides[1], same_nets)))
        rows = []
        for *names, gap in gaps:
            joint = gap.among(len(gaps))
            rows.append((*names, gap.mean, gap.low, gap.high, gap.n, joint.verdict, joint.low, joint.high))
        columns = ["score", "model", "minus", "difference", "low", "high", "people", "excludes 0"]
        return pd.DataFrame(rows, columns=[*columns, "joint low", "joint high"])

    def cost(self) -> pd.DataFrame:
        """What each variant takes to run."""
        return pd.DataFrame(
            {
                "model": variant.label,
                "parameters": f"{(cost := variant.runs[0].metrics).get('parameters', 0):,}",
                "MFLOP a window": cost.get("flops_per_window", 0) / 1e6,
                "MFLOP a second of EEG": cost.get("flops_per_second", 0) / 1e6,
                "of which features": cost.get("feature_flops_per_second", 0) / 1e6,
            }
            for variant in self.variants
        )

    def settings(self) -> pd.DataFrame:
        """The settings in which the variants differ, one to a row."""
        methods = {variant.label: variant.runs[0].method for variant in self.variants}
        keys = [key for key in differing(methods.values()) if key != "model.name"]
        return pd.DataFrame({"setting": keys} | {k: [str(m.get(key, "")) for key in keys] for k, m in methods.items()})

    def caveats(self) -> list[str]:
        """Where the variants' means are not over the same thing."""
        notes, repeats = [], {_repeat(run) for run in self.runs}
        for variant in self.variants:
            if lacking := repeats - {_repeat(run) for run in variant.runs}:
                listed = "; ".join(f"fold {fold}, seed {seed}" for fold, seed in sorted(lacking, key=str))
                notes.append(f"{variant.label} lacks {listed}, so its mean is not over the same runs as the others'.")
        if len(unlike := (seconds := self.by_subject("n_seconds")).index[seconds.nunique(axis=1) > 1]):
            notes.append(f"Not every model could use the same files of {', '.join(unlike)}. Such pairs are left out.")
        if older := [variant.label for variant in self.variants if not variant.szcore]:
            notes.append(f"{', '.join(older)}: stored without SzCORE's figures. `ictograph evaluate` gives them.")
        if most := max(len(run.metrics.get("unusable", ())) for run in self.runs):
            notes.append(f"Up to {most} files could not be used; each run's metrics.json lists them.")
        return notes


def compare(runs: Sequence[Run]) -> tuple[list[Comparison], list[str]]:
    """Group the runs, and say which of them count in no mean."""
    notes = [f"{run.name}: held no test people out, so it has no test scores." for run in runs if not _tested(run)]
    counted = []
    for first, *others in _grouped(
        filter(_tested, runs), lambda run: (_key(_ground(run)), _key(run.method), _repeat(run))
    ):
        counted.append(first)
        notes += [f"{other.name}: repeats {first.name}, which alone is counted." for other in others]

    groups = _grouped(counted, lambda run: _key(_ground(run)))
    names = [f"{group[0].data}, {group[0].config['protocol'].get('name', 'continuous')}" for group in groups]
    comparisons = []
    for name, group in zip(names, groups, strict=True):
        ground = _ground(group[0])
        namesakes = [_ground(other[0]) for other_name, other in zip(names, groups, strict=True) if other_name == name]
        title = ", ".join([name, *(f"{key}={ground.get(key)}" for key in differing(namesakes))])
        repeats = _grouped(group, lambda run: _key(run.method))
        variants = [Variant(label(same[0], [other[0] for other in repeats]), same) for same in repeats]
        comparisons.append(Comparison(title, sorted(variants, key=lambda variant: variant.label)))
    return comparisons, notes


def _ground(run: Run) -> dict[str, Any]:
    protocol = {f"protocol.{key}": value for key, value in run.config["protocol"].items() if value is not None}
    return {"fingerprint": run.dataset["fingerprint"][:12], **protocol}


def _tested(run: Run) -> bool:
    return bool(run.metrics["n_seconds"])


def _repeat(run: Run) -> tuple[int | None, int | None]:
    return run.config["fold"], run.config["seed"]


def _key(settings: Mapping[str, Any]) -> str:
    return repr(sorted(settings.items()))


def _grouped(runs: Iterable[Run], key: Callable[[Run], Hashable]) -> list[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return list(groups.values())


def _by_fold(runs: Sequence[Run], scores: Callable[[Run], Mapping[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame([[scores(run).get(name) for name in HEADINGS] for run in runs], columns=list(HEADINGS))
    return table.astype(float).groupby(pd.Series([str(run.config["fold"]) for run in runs])).mean()


def _spread(values: pd.Series, coarse: bool) -> str | None:
    return _plus_minus([values.mean(), values.std()], coarse)


def _plus_minus(figures: Sequence[float], coarse: bool) -> str | None:
    return " ± ".join(f"{figure:.{1 if coarse else 3}f}" for figure in figures if pd.notna(figure)) or None
