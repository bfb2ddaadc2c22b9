"""What a model can score from the files' edges alone: train and test it with noise in place of the EEG.

    python recipes/edges.py DATA OUTPUT [MODEL]

The recordings keep their lengths and their seizures' times. A model that cannot see a file's edges scores 0.5.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import ictograph
from ictograph.preparation.montage import DOUBLE_BANANA

N_FOLDS, SFREQ = 4, 256


def as_noise(recording, rng):
    volts = 3e-5 * rng.standard_normal((len(DOUBLE_BANANA), recording.n_seconds * SFREQ))
    raw = mne.io.RawArray(volts, mne.create_info(list(DOUBLE_BANANA), SFREQ, "eeg"), verbose="error")
    return replace(ictograph.Recording.from_raw(raw), seizures=recording.seizures)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("model", nargs="?", default="unet")
    options = parser.parse_args()
    rng, patients = np.random.default_rng(0), defaultdict(list)
    for recording in ictograph.read_dataset(options.data).recordings:
        patients[recording.person].append(as_noise(recording, rng))
    runs = [
        ictograph.train(patients, options.model, fold=n, output=options.output / f"fold-{n}") for n in range(N_FOLDS)
    ]
    table = pd.DataFrame([run.metrics for run in runs])[["auroc", "auroc_after_warmup"]]
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(3).to_string())


if __name__ == "__main__":
    main()
