"""Sorting runs into what may be averaged (a variant) and what may be paired (a comparison), and the tables of both."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import pandas as pd

from ictograph.errors import InputError
from ictograph.reports.detection.labels import differing, label_all
from ictograph.reports.detection.runs import Run
from ictograph.reports.detection.scores import SCORES
from ictograph.scoring.paired import PairedDifference, difference_over_runs
from ictograph.scoring.predictions import BASELINES
from ictograph.scoring.szcore import KINDS, over_subjects

HEADINGS = {name: score.heading for name, score in SCORES.items()}
PAIRED = ("auroc", "auprc", "f1", "event_f1", "event_sensitivity", "false_alarms_per_day", "time_in_alarm")
ALL = "all"
"""As the baseline, every pair is tested. As the primary score, each of :data:`PAIRED` is."""
_MOST_IN_ALL_PAIRS = 10
_NOTABLE_GAPS = 0.01
# The first that every detector has is the primary score.
_BY_DEFAULT = ("auroc", "event_f1", "time_in_alarm")
_OF_THE_SECONDS = ("clip", "margin", "train_share", "folders")
_SIZES = ("n_seconds", "n_unscored_seconds")
_COLUMNS = ("subject", "patient", "seizures", "length", "type", "setting")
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
        table = pd.DataFrame([scores for _, scores in rows], [name for name, _ in rows], [*HEADINGS, *_SIZES])
        return table.astype(float).groupby(level=0).mean()

    @cached_property
    def patients(self) -> pd.DataFrame:
        """The same with each patient's cases averaged. A difference is one between the means of these."""
        return self.subjects.groupby(self.runs[0].person).mean()

    @property
    def is_fixed(self) -> bool:
        """Whether it is one given detector, such as shipped weights or another tool, and no recipe for training."""
        return all(run.config["seed"] is None for run in self.runs)

    def minus(self, other: "Variant", score: str) -> PairedDifference:
        """The difference in one score, over the patients whom both scored."""
        a, b = (x.rows.dropna(subset=score).rename(columns={score: "score"}) for x in (self, other))
        shared = set(a["subject"]) & set(b["subject"])
        if not SCORES[score].is_of_events:  # in which a refused file counts as one without an event
            seconds = [x.subjects[list(_SIZES)].sum(axis=1) for x in (self, other)]
            shared = {name for name in shared if math.isclose(seconds[0][name], seconds[1][name])}
        a, b = (x[x["subject"].isin(shared)] for x in (a, b))

        keys, nets = ["subject", "fold", "seed"], [{run.weights for run in x.runs} for x in (self, other)]
        if self.is_fixed != other.is_fixed:
            # It has no luck of training, so it stands beside each of the other's runs as it is.
            a = b[keys].merge(a.drop(columns=keys[1:])) if self.is_fixed else a
            b = a[keys].merge(b.drop(columns=keys[1:])) if other.is_fixed else b
        elif same_nets := nets[0] <= nets[1] or nets[1] <= nets[0]:
            return difference_over_runs(a.merge(b[keys]), b.merge(a[keys]), same_nets)
        return difference_over_runs(a, b, same_nets=self.is_fixed and other.is_fixed)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The scores of each subject in each run."""
        return pd.DataFrame(
            {"subject": name, "person": run.person(name), **{key: str(run.config[key]) for key in ("fold", "seed")}}
            | {score: scores.get(score) for score in SCORES}
            for run in self.runs
            for name, scores in run.metrics["per_subject"].items()
        ).astype(dict.fromkeys(SCORES, float))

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
    """The baseline comes first."""
    score: str | None = None
    """The primary score, if the user has named one."""
    all_pairs: bool = False
    n_tests: int = 0
    """In the whole report, all of which its intervals allow for."""

    @property
    def runs(self) -> list[Run]:
        """Of all variants."""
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
                score.released: _spread(folds[name], name in ("false_alarms_per_day", "detection_delay"))
                for name, score in SCORES.items()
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

    @property
    def short_title(self) -> str:
        """Without the protocol, if that is the usual one."""
        return self.title.removesuffix(", continuous")

    @cached_property
    def primary(self) -> str:
        """The score that the page leads with."""
        if self.score not in (None, ALL):
            return str(self.score)
        defined = (name for name in _BY_DEFAULT if self.by_subject(name).notna().any().all())
        return next(defined, _BY_DEFAULT[-1])

    @property
    def reference(self) -> Variant:
        """The baseline, which the others are set against."""
        return self.variants[0]

    def family(self) -> list[tuple[str, Variant, Variant]]:
        """The (score, variant, other variant) that are tested. They follow from the question, never from a result."""
        pairs = self._pairs() if self.all_pairs else self._pairs()[: len(self.variants) - 1]
        return [(score, *pair) for pair in pairs for score in (PAIRED if self.score == ALL else [self.primary])]

    def differences(self) -> pd.DataFrame:
        """Paired differences over patients. Only those of the :meth:`family` get a joint interval and a verdict."""
        return self._differences.copy()

    @cached_property
    def _differences(self) -> pd.DataFrame:
        family, rows = self.family(), []
        for second, first in self._pairs():
            for score in dict.fromkeys([*PAIRED, self.primary]):
                gap = second.minus(first, score)
                reach = 1 if SCORES[score].is_a_share else math.inf
                own, joint = (x.within(reach) for x in (gap, gap.among(max(self.n_tests, len(family)))))
                verdict = (joint.verdict, joint.low, joint.high) if (score, second, first) in family else (None,) * 3
                rows.append((score, second.label, first.label, own.mean, own.low, own.high, own.n, *verdict))
        columns = ["score", "model", "minus", "difference", "low", "high", "people", "excludes 0"]
        table = pd.DataFrame(rows, columns=[*columns, "joint low", "joint high"])
        return table.astype({"joint low": float, "joint high": float})

    def _pairs(self) -> list[tuple[Variant, Variant]]:
        """Those with the baseline come first. Among very many variants there are no others."""
        pairs = [(second, first) for first, second in combinations(self.variants, 2)]
        return pairs if len(self.variants) <= _MOST_IN_ALL_PAIRS or self.all_pairs else pairs[: len(self.variants) - 1]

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
            if not variant.runs[0].is_outside
        )

    def settings(self) -> pd.DataFrame:
        """The settings in which the variants differ, one to a row."""
        methods = {x.label: x.runs[0].method for x in self.variants if not x.runs[0].is_outside}
        keys = [key for key in differing(methods.values()) if key != "model.name"]
        return pd.DataFrame({"setting": keys} | {k: [str(m.get(key, "")) for key in keys] for k, m in methods.items()})

    def caveats(self) -> list[str]:
        """Where the variants' means are not over the same thing."""
        notes = []
        for variant in self.variants:
            alike = [x for x in self.variants if _folds(x.runs[0]) == _folds(variant.runs[0]) and not x.is_fixed]
            lacking = {_repeat(run) for x in alike for run in x.runs} - {_repeat(run) for run in variant.runs}
            if lacking and not variant.is_fixed:
                listed = "; ".join(f"fold {fold}, seed {seed}" for fold, seed in sorted(lacking, key=str))
                notes.append(f"{variant.label} lacks {listed}, so its mean is not over the same runs as the others'.")
            if unanswered := variant.runs[0].metrics.get("unanswered"):
                notes.append(f"{variant.label} has no answer for {len(unanswered)} recordings, such as {unanswered[0]}")
            unjudged = sum(run.metrics.get("n_unjudged_seconds") or 0 for run in variant.runs)
            if (
                share := unjudged / sum(run.metrics.get(key, 0) for run in variant.runs for key in _SIZES)
            ) >= _NOTABLE_GAPS:
                notes.append(f"{variant.label} gave no probability for {share:.0%} of the seconds.")
        if len({frozenset(variant.patients.index) for variant in self.variants}) > 1:
            notes.append("Not all were tested on the same patients. A difference is over those whom both scored.")
        seconds = pd.DataFrame([variant.subjects[list(_SIZES)].sum(axis=1).round() for variant in self.variants])
        if len(unlike := seconds.columns[seconds.nunique() > 1]):
            notes.append(
                f"Not every model could use the same files of {', '.join(unlike)}. Their seizures count as missed, "
                "and such patients are left out of differences in AUC and F1."
            )
        if older := [variant.label for variant in self.variants if not variant.szcore]:
            notes.append(f"{', '.join(older)}: stored without SzCORE's figures. `ictograph evaluate` gives them.")
        if most := max(len(run.metrics.get("unusable", ())) for run in self.runs):
            notes.append(f"Up to {most} files could not be used; each run's metrics.json lists them.")
        return notes


def compare(
    runs: Sequence[Run], baseline: str | None = None, score: str | None = None, labels: Mapping[str, str] | None = None
) -> tuple[list[Comparison], list[str]]:
    """Group the runs, and say which of them count in no mean. Variants keep the order in which they first come.

    ``baseline`` is a variant's label, or words that only one has; by default the first. ``labels`` renames variants.
    """
    if score not in (None, ALL, *SCORES):
        raise InputError(f"There is no score={score}. Choose from: {', '.join(SCORES)}, {ALL}.")
    notes = [f"{run.name}: held no test patients out, so it has no test scores." for run in runs if not _tested(run)]
    counted = []
    for first, *others in _grouped(
        filter(_tested, runs), lambda run: (_key(_ground(run)), _key(run.method), _repeat(run))
    ):
        counted.append(first)
        notes += [f"{other.name}: repeats {first.name}, which alone is counted." for other in others]

    groups = _grouped(counted, lambda run: _key(_ground(run)))
    sections = _sections(groups)
    known = [variant.label for variants in sections for variant in variants]
    renamed = {old: new for words, new in (labels or {}).items() for old in _called(words, sections, "labels", known)}
    names = renamed.get(str(baseline)) or baseline
    shown = [[Variant(renamed.get(x.label, x.label), x.runs) for x in variants] for variants in sections]
    if any(len({x.label for x in variants}) < len(variants) for variants in shown):
        raise InputError("labels= gives two detectors one name.")
    firsts: set[str | None] = set()
    if baseline not in (None, ALL):
        is_new = any(x.label == names for variants in shown for x in variants)
        firsts = {names} if is_new else {renamed.get(x, x) for x in _called(str(names), sections, "baseline", known)}

    comparisons = [
        Comparison(title, _as_shown(variants, firsts), score, baseline == ALL)
        for title, variants in zip(_titles([group[0] for group in groups]), shown, strict=True)
    ]
    n_tests = sum(len(comparison.family()) for comparison in comparisons)
    return [replace(comparison, n_tests=n_tests) for comparison in comparisons], notes


def _as_shown(variants: Sequence[Variant], firsts: Collection[str | None]) -> list[Variant]:
    """The baseline comes first. A name that a table's own column has, or that a legend would hide, is quoted."""
    return [
        replace(x, label=f"“{x.label}”") if x.label in _COLUMNS or x.label.startswith("_") else x
        for x in sorted(variants, key=lambda x: x.label not in firsts)
    ]


def _sections(groups: Sequence[Sequence[Run]]) -> list[list[Variant]]:
    sections = [_grouped(group, lambda run: _key(run.method)) for group in groups]
    labels = iter(label_all([[same[0] for same in section] for section in sections]))
    return [[Variant(next(labels), same) for same in section] for section in sections]


def _called(words: str, sections: Sequence[Sequence[Variant]], key: str, known: Sequence[str]) -> set[str]:
    """The label in each section that is ``words``, or else is the only one to hold them all."""
    found = set()
    for variants in sections:
        holding = [x.label for x in variants if {w.removeprefix("model=") for w in words.split()} <= {*x.label.split()}]
        found |= {words} if words in holding else set(holding) if len(holding) == 1 else set()
    if not found:
        raise InputError(f"{key}: {words!r} names no one detector. There are: {'; '.join(dict.fromkeys(known))}.")
    return found


def _titles(runs: Sequence[Run]) -> list[str]:
    """Of the sections that these runs stand for."""
    names = []
    for run in runs:
        protocol = run.config["protocol"]
        is_plain = all(protocol.get(key) is None for key in _OF_THE_SECONDS if key != "margin")
        names.append(f"{run.test_set}, {'continuous' if is_plain else protocol.get('name')}")
    titles = []
    for name, run in zip(names, runs, strict=True):
        namesakes = [_ground(other) for other_name, other in zip(names, runs, strict=True) if other_name == name]
        titles.append(", ".join([name, *(f"{key}={_ground(run).get(key)}" for key in differing(namesakes))]))
    return titles


def _ground(run: Run) -> dict[str, Any]:
    """What decides which seconds are scored."""
    protocol = {f"protocol.{key}": run.config["protocol"].get(key) for key in _OF_THE_SECONDS}
    return {"fingerprint": run.dataset["fingerprint"][:12], **protocol}


def _folds(run: Run) -> tuple[Any, ...]:
    """Equal for runs whose folds of one number are the same fold."""
    return run.method.get("protocol.group_size"), (run.training_set or "").partition(" + ")[0]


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
