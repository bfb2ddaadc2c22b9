"""Build weights like the shipped ones from the sites that you have, and measure the figures of docs/pretrained.md.

    python recipes/pretrained.py DATA OUTPUT [--sites NAME ...]

Each site is a dataset's folder in DATA; by default, each that has labelled scalp EEG of four patients or more.
It trains on four folds of patients, without each site but the largest with seizures, and on everybody.
The same command again continues where it stopped.
"""

import argparse
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import trials

import ictograph
from ictograph.datasets.namesakes import separate_namesakes
from ictograph.detection.checkpoint import SHIPPED
from ictograph.detection.data.protocols import label_seconds
from ictograph.recordings.labels import is_scalp
from ictograph.scoring.events import count_events, spans
from ictograph.scoring.seconds import score_seconds
from ictograph.scoring.threshold import lowest_threshold

N_FOLDS, EPOCHS, ALARMS_A_DAY = 4, 15, 8
# Balanced training leaves even odds, from which a file's first seconds would begin in alarm.
START = 0.02
RECIPE = {"augmentation": ["ictonet", "low_pass", "heartbeat"], "check_quality": True, "own_background": True}
STRAINS = {
    "low-passed at 15 Hz": trials.low_passed,
    "strong alpha": trials.with_strong_alpha,
    "saturating": trials.saturating,
    "ECG": trials.with_ecg,
}
STRAINED = 3  # recordings of each seizure-free site and fold
COLUMNS = [
    "seizures",
    "found",
    "% covered",
    "AUC-ROC",
    "hours of background",
    "alarms",
    "a day",
    "% in alarm",
    "% judged",
]


@dataclass(frozen=True)
class Trial:
    """What a net that has not seen the patient makes of one recording."""

    name: str
    site: str
    fold: int
    labels: np.ndarray
    probabilities: np.ndarray


def find_sites(data, names):
    """Each site's labelled scalp recordings, the one with the most seizures first."""
    sites = []
    for folder in [data / name for name in names] if names else sorted(filter(Path.is_dir, data.iterdir())):
        try:
            dataset = ictograph.read_dataset(folder)
        except ictograph.InputError:
            if names:
                raise
            continue
        usable = [r for r in dataset.recordings if r.seizures is not None and is_scalp_eeg(r)]
        if names or len({recording.person for recording in usable}) >= N_FOLDS:
            sites.append(replace(dataset, recordings=tuple(usable)))
    sites.sort(key=lambda site: -sum(len(recording.seizures) for recording in site.recordings))
    return {site.root.name: site.recordings for site in separate_namesakes(sites)}


def is_scalp_eeg(recording):
    return recording.n_seconds >= 4 and 2 * sum(map(is_scalp, recording.channels)) > len(recording.channels)


def patients(recordings):
    return sorted({recording.person for recording in recordings})


def in_fold(sites, fold):
    """A quarter of every site's patients."""
    return {name for site in sites.values() for name in np.array_split(patients(site), N_FOLDS)[fold].tolist()}


def train(data, sites, held_out, output):
    """Train on everybody else. Nobody validates, since ictonet keeps its last epoch."""
    first, *others = (str(data / site) for site in sites)
    keys = {"split": {"val": [], "test": sorted(held_out)}} if held_out else {"split": {"val": []}, "fold": None}
    keys |= RECIPE | {"head.start": START, "extra_data": others, "score_test": False, "same_names_differ": bool(others)}
    return ictograph.train(first, "ictonet", max_epochs=EPOCHS, output=output, **keys).detector


def recordings_to_try(sites, held_out, strained=STRAINED):
    """Yield the name of a trial, its site and a recording."""
    for site, everybody in sites.items():
        own = [recording for recording in everybody if recording.person in held_out]
        yield from ((site, site, recording) for recording in own)
        if any(recording.seizures for recording in everybody):
            for patient in patients(own):
                longest = None
                for recording in trials.joined([x for x in own if x.person == patient]):
                    yield f"{site}, joined", site, recording
                    longest = max(longest or recording, recording, key=lambda x: x.n_seconds)
                if longest and strained:
                    yield "seizures of 20 minutes", site, trials.prolonged(longest)
        else:
            yield from ((name, site, strain(x)) for x in own[:strained] for name, strain in STRAINS.items())


def try_out(detector, sites, held_out, fold, strained=STRAINED):
    return [
        Trial(name, site, fold, label_seconds(recording), detector.detect(recording).probabilities)
        for name, site, recording in recordings_to_try(sites, held_out, strained)
    ]


def choose_threshold(tried, rule):
    """On the seizure-free sites' hours taken together, because most of their patients have only minutes.

    Without such a site, it is chosen on the others' whole recordings.
    """
    whole = [trial for trial in tried if trial.name == trial.site]
    wards = {trial.site for trial in whole if trial.labels.any()}
    chosen = [trial for trial in whole if trial.site not in wards] or whole
    return lowest_threshold([[(x.labels, np.nan_to_num(x.probabilities)) for x in chosen]], ALARMS_A_DAY, rule)


def score(tried, threshold_of, rule):
    """A seizure is found if an event touches it, with no tolerance. Alarms under 90 s apart count as one."""
    events = [(trial.labels, rule.mask(trial.probabilities, threshold_of(trial))) for trial in tried]
    found = [flagged[start:stop].any() for labels, flagged in events for start, stop in spans(labels)]
    truth, flagged = map(np.concatenate, zip(*events, strict=True))
    probabilities = np.concatenate([trial.probabilities for trial in tried])
    is_judged = np.isfinite(probabilities)
    alarms, background = sum(count_events(*pair)[2] for pair in events), max(np.sum(~truth & is_judged), 1)
    area = score_seconds(truth[truth | is_judged], np.nan_to_num(probabilities[truth | is_judged]), 0.5).auroc
    shares = 100 * np.sum(flagged & ~truth & is_judged) / background, 100 * is_judged.mean()
    covered = 100 * flagged[truth].mean() if truth.any() else np.nan
    return len(found), sum(found), covered, area, background / 3600, alarms, alarms * 86_400 / background, *shares


def show(title, tried, threshold_of, rule):
    names = dict.fromkeys(sorted((trial.name for trial in tried), key=lambda name: name in STRAINS))
    rows = {name: score([trial for trial in tried if trial.name == name], threshold_of, rule) for name in names}
    print(f"\n{title}\n{pd.DataFrame.from_dict(rows, 'index', columns=COLUMNS).round(3).to_string()}", flush=True)


def ship(detector, threshold, path):
    """Keep what tells who was trained on, and nothing of their labels, files or folders."""
    known = detector.provenance.config
    training = known["training"] | {"model.name": path.stem, "threshold": threshold}
    config = {"model": {"name": path.stem}, "protocol": known["protocol"], "training": training}
    detector.threshold, detector.provenance = threshold, replace(detector.provenance, validation=[], config=config)
    detector.save(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=lambda text: Path(text).absolute())
    parser.add_argument("output", type=Path)
    parser.add_argument("--sites", nargs="+", metavar="NAME")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ictograph.InputWarning)  # each run's metrics.json lists them
    data, output, sites = options.data, options.output, find_sites(options.data, options.sites)
    if not sites:
        parser.error(f"{data}: holds no folder with labelled scalp EEG of {N_FOLDS} patients or more")
    print("Sites:", ", ".join(sites), flush=True)

    tried = []
    for fold in range(N_FOLDS):
        detector = train(data, sites, in_fold(sites, fold), output / f"fold-{fold}")
        tried += try_out(detector, sites, in_fold(sites, fold), fold)
    rule = detector.rule
    shipped = choose_threshold(tried, rule)
    ship(train(data, sites, (), output / "everybody"), shipped, output / f"{SHIPPED[-1]}.ckpt")
    others = [choose_threshold([trial for trial in tried if trial.fold != fold], rule) for fold in range(N_FOLDS)]
    show(
        f"Patients left out, at the other folds' thresholds {np.round(others, 3)}",
        tried,
        lambda x: others[x.fold],
        rule,
    )
    show(f"Patients left out, at the shipped threshold {shipped:.3f}", tried, lambda _: shipped, rule)

    whole, thresholds = [], {}
    for site in list(sites)[1:]:
        detector = train(data, [name for name in sites if name != site], (), output / f"without-{site}")
        whole += try_out(detector, {site: sites[site]}, patients(sites[site]), 0, strained=0)
        thresholds[site] = round(choose_threshold([trial for trial in tried if trial.site != site], rule), 3)
    if whole:
        show(f"Sites left out, at the other sites' thresholds {thresholds}", whole, lambda x: thresholds[x.site], rule)


if __name__ == "__main__":
    main()
