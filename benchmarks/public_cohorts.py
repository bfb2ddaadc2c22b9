"""The manual's commands for ds003029 and ds004100, rehearsed on their real sidecars with simulated signals behind them.

It shows that the names, marks, labels and outcomes get through to the tables, and that a second run continues. The
signals, and all onset zones of ds003029 but pt01's, are made up, so no score says anything of the patients.

Needs ICTOGRAPH_SAMPLES and 1 GB of disk. `python benchmarks/public_cohorts.py DIR` keeps the files and the pages.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
from measure import report

from ictograph.datasets.sheets import OWN_SHEET
from ictograph.datasets.shorthand import expand
from ictograph.datasets.sidecars import read_channels
from ictograph.recordings.text import read_rows
from ictograph.simulation.common import write_edf

SFREQ = 250
AFTER_ONSET = 20
PAPERS_PATIENTS = ["pt01", "pt2", "pt6", "pt8", "pt10", "pt11", "pt13", "pt15", "pt16"]
ZONES = {"pt1": "ATT1-2; ad1-4, PD 1-4", "pt6": "LA1-4; LAH1-2", "pt11": "RG24, 32, 39-40", "pt13": "G1-2, G9-10"}


def copy_sidecars(samples, name, root, subjects="*"):
    shutil.copytree(samples / "outcomes" / name, root)
    for subject in subjects:
        for folder in (samples / "formats" / name).glob(f"sub-{subject}"):
            shutil.copytree(folder, root / folder.name)
    description = json.loads((root / "dataset_description.json").read_text("utf-8-sig"))
    (root / "dataset_description.json").write_text(
        json.dumps(description | {"GeneratedBy": [{"Name": "ictograph simulate"}]})
    )


def write_sheet(root):
    """As ds003029's is described: a row for each patient, with pt01 spelled pt1. Returns each folder's zone."""
    book, zones = openpyxl.Workbook(), {}
    book.active.append(["dataset_id", "soz_contacts"])
    for subject in PAPERS_PATIENTS:
        name = subject.replace("pt0", "pt")
        book.active.append([name, ZONES.get(name, "TT1-6; AST1-2, mst1-2")])
        zones[f"sub-{subject}"] = {
            contact.upper() for contact in expand(book.active.cell(book.active.max_row, 2).value)
        }
    (root / OWN_SHEET).parent.mkdir()
    book.save(root / OWN_SHEET)
    return zones


def write_signals(root, zones):
    """Noise, with a rhythm in the onset zone from the last note that speaks of an onset."""
    rng = np.random.default_rng(0)
    for sidecar in sorted(root.rglob("*_channels.tsv")):
        stem = str(sidecar).removesuffix("_channels.tsv")
        names = [row["name"] for row in read_rows(sidecar, ["name"])]
        notes = read_rows(events, ["onset"]) if (events := Path(f"{stem}_events.tsv")).exists() else []
        onsets = [row.number("onset") for row in notes if "onset" in row["trial_type"].lower()]
        time = np.arange((int(max(onsets, default=10)) + AFTER_ONSET) * SFREQ) / SFREQ
        signal = 30 * rng.standard_normal((len(names), len(time)), dtype=np.float32)
        zone = zones.get(sidecar.name.partition("_")[0]) or read_channels(sidecar).soz or ()
        rhythm = 300 * np.sin(2 * np.pi * 35 * time) * (time >= min(onsets, default=np.inf))
        signal[np.isin(names, list(zone))] += rhythm
        write_edf(Path(f"{stem}_ieeg.edf"), signal, names, SFREQ)


def command(*words):
    """Its CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    subprocess.run([sys.executable, "-m", "ictograph", *map(str, words)], check=True)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def rehearse(samples, folder):
    first, second, runs = folder / "ds003029", folder / "ds004100", folder / "runs"
    copy_sidecars(samples, "ds003029", first, PAPERS_PATIENTS)
    write_signals(first, write_sheet(first))
    copy_sidecars(samples, "ds004100", second)
    write_signals(second, {})

    common = ("task=ictal", "workers=2", "pictures=0", "onset_shifts=[]")
    table = ("localize", f"input={first}", "experiment=spateogl_table", *common, f"output={runs / 'table'}")
    fresh, again = command(*table), command(*table)
    command("report", f"input={runs / 'table'}")
    command("localize", f"input={second}", "method=fast_power", *common, f"output={runs / 'outcome'}")

    scored = json.loads(next(runs.glob("table/*spateogl,*/metrics.json")).read_text())["per_subject"]
    n_scored = sum(row["auroc"] is not None for row in scored.values())
    outcome = json.loads((runs / "outcome/metrics.json").read_text())["outcome"]
    n_tested, n_patients = outcome["n_good"] + outcome["n_poor"], len(list(second.glob("sub-*")))
    report("Patients in SpaTeoGL's table", n_scored, "the paper has 9", at_least=9, unit="")
    report("Patients in the outcome's test", n_tested, f"{n_patients} have sidecars", at_least=n_patients, unit="")
    report("A second run", again / fresh, f"the first took {fresh:.0f} s", at_most=0.5)


if __name__ == "__main__":
    if not os.environ.get("ICTOGRAPH_SAMPLES"):
        print("Skipped: ICTOGRAPH_SAMPLES does not name the folder of real excerpts.")
    else:
        with tempfile.TemporaryDirectory() as scratch:
            rehearse(Path(os.environ["ICTOGRAPH_SAMPLES"]), Path(sys.argv[1] if sys.argv[1:] else scratch))
