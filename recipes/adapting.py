"""Measure what ``adapt`` gains and costs at a site that the detector was not trained on, as in docs/adapting.md.

    python recipes/adapting.py DATA OUTPUT SITE [--threshold P]

A detector is trained as the shipped one is, without the seizure-free SITE and without half of the patients who have
seizures. Every alarm of half of the site's people is rejected. The other half, and the seizures, are then scored.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pretrained
import trials

import ictograph
from ictograph.datasets import Verdict
from ictograph.detection.adaptation import adapt
from ictograph.detection.data.protocols import label_seconds
from ictograph.scoring.events import spans


def flagged(detector, recording):
    return detector.rule.mask(detector.detect(recording).probabilities, detector.threshold)


def percent_in_alarm(detector, recordings):
    return 100 * np.concatenate([flagged(detector, recording) for recording in recordings]).mean()


def n_found(detector, recordings):
    events = [(flagged(detector, recording), spans(label_seconds(recording))) for recording in recordings]
    return sum(mask[start:stop].any() for mask, seizures in events for start, stop in seizures)


def reject_every_alarm(detector, recordings):
    events = {recording: detector.detect(recording).events for recording in recordings}
    return {x: [Verdict(x.name, e.onset, e.duration, "background") for e in own] for x, own in events.items() if own}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=lambda text: Path(text).absolute())
    parser.add_argument("output", type=Path)
    parser.add_argument("site")
    parser.add_argument("--threshold", type=float, default=0.07)
    parser.add_argument("--folds", type=int, nargs=2, default=(0, 2), help="the quarters of the patients left out")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ictograph.InputWarning)
    sites = pretrained.find_sites(options.data, None)
    wards = {name: site for name, site in sites.items() if any(recording.seizures for recording in site)}
    unseen = set().union(*(pretrained.in_fold(wards, fold) for fold in options.folds))
    others = [name for name in sites if name != options.site]
    detector = pretrained.train(options.data, others, unseen, options.output / f"without-{options.site}")
    detector.threshold = options.threshold

    own = [[x for ward in wards.values() for x in ward if x.person == patient] for patient in sorted(unseen)]
    clips = [recording for recordings in own for recording in recordings if recording.seizures]
    joined = [recording for recordings in own for recording in trials.joined(recordings)]
    print(f"Before: {n_found(detector, clips)} clips and {n_found(detector, joined)} joined, of {len(joined)} seizures")

    rows, people = [], pretrained.patients(sites[options.site])
    for half in (people[::2], people[1::2]):
        judged = reject_every_alarm(detector, [x for x in sites[options.site] if x.person in half])
        rest, start = [x for x in sites[options.site] if x.person not in half], time.perf_counter()
        adapted = adapt(detector, judged).detector or detector
        row = {"rejected": sum(map(len, judged.values())), "seconds": time.perf_counter() - start}
        row |= {"% in alarm before": percent_in_alarm(detector, rest), "after": percent_in_alarm(adapted, rest)}
        rows.append(row | {"clips found": n_found(adapted, clips), "joined found": n_found(adapted, joined)})
    print(pd.DataFrame(rows).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
