"""The methods paragraph of a comparison, from what its runs recorded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ictograph.reports.citations import References, software
from ictograph.reports.detection.comparison import ALL, HEADINGS, Comparison, Variant
from ictograph.reports.detection.recipe import events_of, recipe_of
from ictograph.reports.detection.runs import Run

_SOURCES = {"Cnn1d": "factor_graph", "Cnn1dGru": "factor_graph", "Cnn2d": "factor_graph"}
_SOURCES |= {"Cnn1dSmile": "mical", "Spectrogram": "mical"}
_LAST = ("threshold", "trained on", "folds", "seeds")


def describe(comparison: Comparison, references: References) -> str:
    """Data, split, detectors, scores and versions."""
    runs = comparison.runs
    first, dataset = runs[0], runs[0].dataset
    source = "simulated EEG" if first.record.get("simulated") else f"the dataset {first.test_set}"
    cited = "" if first.record.get("simulated") else references.cite(dataset.get("layout"), first.data)
    tested = {run.person(subject) for run in runs for subject in run.metrics["per_subject"]}
    sentences = [
        f"Detectors were scored on {source}{cited}: {dataset['hours']:.1f} h of {len(set(dataset['people'].values()))} "
        f"patients, with {dataset['n_seizures']} seizures (fingerprint {dataset['fingerprint'][:12]}).",
        *dict.fromkeys(_split(variant.runs[0]) for variant in comparison.variants),
        f"In all, {len(tested)} of them were tested.",
        *_detectors(comparison.variants, references),
        f"Events were scored by the rules of SzCORE{references.cite('szcore')}.",
    ]
    if len(comparison.variants) > 1:
        pairs = (
            "Every pair was compared"
            if comparison.all_pairs
            else f"Each was compared with {comparison.reference.label}"
        )
        score = "every score" if comparison.score == ALL else HEADINGS[comparison.primary]
        corrected = f", with Bonferroni's correction for {comparison.n_tests} tests" * (comparison.n_tests > 1)
        sentences.append(
            f"{pairs} on {score}, paired over patients. The 95% confidence intervals add the spread between seeds, if "
            f"there were several, to a Student interval that a bootstrap lengthens for skew{corrected}."
        )
    return " ".join([*sentences, software(map(_versions, runs))])


def _split(run: Run) -> str:
    protocol = run.config["protocol"]
    if run.is_outside:
        split = "Predictions that were made elsewhere were scored for every patient"
    elif protocol.get("train_share") is not None:
        split = "Each detector was trained on one patient's earlier seizures and tested on their later ones"
    elif protocol.get("folders"):
        split = "The dataset's own split was used"
    elif {"trained_on", "held_out"} & run.method.keys() and run.method["command"] == "evaluate":
        split = "Trained detectors were applied to those patients whom they were not known to have seen"
    elif any((run.config.get("split") or {}).get(key) for key in ("test", "file")):
        split = "The test patients were chosen by name"
    else:
        split = (
            f"In patient-independent cross-validation, patients were held out {protocol.get('group_size')} at a time"
        )
    if clip := protocol.get("clip"):
        return f"{split}, and only the EEG within {clip:g} seizure lengths of a seizure was used."
    unscored = " that had a label and sound signal" * bool(run.metrics.get("n_unscored_seconds"))
    return f"{split}, and every second{unscored} was scored."


def _detectors(variants: Sequence[Variant], references: References) -> Iterator[str]:
    """What all have in common is said once."""
    recipes = {variant: _facts(variant) for variant in variants if not variant.runs[0].is_outside}
    first = next(iter(recipes.values()), {})
    shared = {topic: fact for topic, fact in first.items() if all(x.get(topic) == fact for x in recipes.values())}
    if len(recipes) > 1 and shared:
        yield f"Our detectors shared these settings ({_listed(shared)})."
    for variant in variants:
        if variant in recipes:
            own = {topic: x for topic, x in recipes[variant].items() if topic not in shared or len(recipes) == 1}
            name = variant.label + _sources(variant.runs[0], references)
            yield f"{name} had these settings ({_listed(own)})." if own else f"{name} had no others."
        else:
            run = variant.runs[0]
            missing, threshold = len(run.metrics["unanswered"]), run.metrics["threshold"]
            point = "" if threshold is None else f" at the threshold {threshold:.4g} (events: {events_of(run.rule)})"
            unanswered = f"; {missing} recordings had none, and counted as having no event" * bool(missing)
            yield f"{variant.label}: its own predictions were scored{point}{unanswered}."


def _facts(variant: Variant) -> dict[str, str]:
    runs = variant.runs
    facts = {"threshold": _each(round(run.metrics["threshold"], 4) for run in runs)} | recipe_of(runs[0])
    facts |= {"trained on": runs[0].training_set or ""}
    facts |= {f"{key}s": _each(run.config[key] for run in runs) for key in ("fold", "seed")}
    return {topic: fact for topic, fact in sorted(facts.items(), key=lambda item: item[0] in _LAST) if fact}


def _listed(facts: Mapping[str, str]) -> str:
    return "; ".join(f"{topic} {fact}" if topic in _LAST else f"{topic}: {fact}" for topic, fact in facts.items())


def _sources(run: Run, references: References) -> str:
    method = run.method
    return references.cite(
        _SOURCES.get(str(method.get("model.net._target_", "")).removeprefix("ictograph.detection.nets.")),
        "smile" if method.get("model.net.mutual_information") else None,
        "factor_graph" if method["head"] == "hmm" else None,
    )


def _each(values: Iterable[Any]) -> str:
    return ", ".join(map(str, sorted(set(values) - {None}, key=lambda value: (isinstance(value, str), value))))


def _versions(run: Run) -> dict[str, str]:
    commit = f" (commit {run.record['commit']})" if run.record.get("commit") else ""
    own = {"ictograph": f"{run.record.get('ictograph')}{commit}", "Python": str(run.record.get("python"))}
    return own | run.record.get("packages", {})
