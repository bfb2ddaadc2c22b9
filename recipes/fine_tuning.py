"""Measure what fine-tuning on five labelled people does to a detector like the shipped one.

    python recipes/fine_tuning.py DATA OUTPUT

DATA holds the folders chbmit, siena, adults and children. The shipped weights have seen everybody there, so four
stand-ins are trained as pretrained-v1 was, each without nine people of CHB-MIT.
Five of those are fine-tuned on, and four tested on.
"""

import argparse
from pathlib import Path

import pandas as pd

import ictograph
from ictograph.scoring.predictions import score_predictions

SCORES = ("auroc", "auprc")
N_FOLDS, EPOCHS, OTHER_SITES = 4, 15, ("siena", "adults", "children")


def train(data, held_out, output):
    keys = {"split": {"val": [], "test": held_out}, "head.start": 0.15, "extra_data": [data / x for x in OTHER_SITES]}
    return ictograph.train(data / "chbmit", "ictonet", max_epochs=EPOCHS, output=output, **keys)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=lambda text: Path(text).absolute())
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    root, rows = options.data / "chbmit", []
    people = sorted({recording.person for recording in ictograph.read_dataset(root).recordings})
    for fold in range(N_FOLDS):
        new = (people * 2)[4 * fold : 4 * fold + 9]
        start = train(options.data, new, options.output / f"start-{fold}")
        split = {"test": new[:4], "val": new[4:5], "train": new[5:]}
        tuned = ictograph.train(root, init=str(start.folder), split=split, output=options.output / f"tuned-{fold}")
        tested = list(tuned.metrics["per_subject"])
        before = start.predictions[start.predictions["subject"].isin(tested)]
        before = score_predictions(before, 0.5)
        rows.append(
            {f"{name} {when}": x[name] for name in SCORES for when, x in (("before", before), ("after", tuned.metrics))}
            | {"undone": tuned.metrics["fine_tuning"]["undone"]}
        )
    table = pd.DataFrame(rows).astype(float)
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(3).to_string())


if __name__ == "__main__":
    main()
