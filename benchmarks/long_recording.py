"""The `detect` command on 24 hours of 23 channels: its memory, how its time grows, and MNE on the same file.

It runs the shipped weights, or the checkpoints that are named. Needs 1.2 GB of temporary disk, and about 9 GB of
memory for MNE.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import report

ICTOGRAPH = [sys.executable, "-m", "ictograph"]
# In a process of its own, since a child's peak memory starts from its parent's.
WRITE = """
import sys
from pathlib import Path
import numpy as np
from ictograph import read_recording
from ictograph.simulation.common import write_edf
from ictograph.simulation.scalp import simulate_scalp

folder = Path(sys.argv[1])
recording = read_recording(next(simulate_scalp(folder / "one", 1, 864, seed=1, n_runs=1).rglob("*.edf")))
signal = recording.read()
write_edf(folder / "piece.edf", np.vstack([signal, signal[:4]]), [*recording.channels, "FT9", "FT10", "A1", "A2"], 256)
piece = (folder / "piece.edf").read_bytes()
header, records = piece[: 24 * 256], piece[24 * 256 :]
for name, repeats in (("short.edf", 10), ("long.edf", 100)):
    with (folder / name).open("wb") as file:
        file.write(header[:236] + f"{864 * repeats:<8}".encode() + header[244:])
        file.writelines([records] * repeats)
"""
MNE = (
    "import sys, mne; mne.io.read_raw_edf(sys.argv[1], preload=True, verbose='error').notch_filter(60, verbose='error')"
)


def run(*command):
    """Wall-clock seconds and peak gigabytes of one process."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, errors.decode()
    return time.perf_counter() - start, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    run(sys.executable, "-c", WRITE, folder)
    peer, peer_memory = run(sys.executable, "-c", MNE, folder / "long.edf")
    for checkpoint in sys.argv[1:] or ["pretrained"]:
        detect = [*ICTOGRAPH, "detect", f"checkpoint={checkpoint}"]
        (short, _), (long, memory) = (
            run(*detect, f"input={folder / name}", f"output={tempfile.mkdtemp(dir=folder)}")
            for name in ("short.edf", "long.edf")
        )
        name = f"{checkpoint} on 24 h"
        report(f"{name}, memory", memory, f"MNE takes {peer_memory:.1f} GB", at_most=1, unit=" GB")
        report(f"{name}, time", long / short, f"{long:.0f} s against {short:.0f} s for 2.4 h", at_most=12)
        report(f"{name}, time", long / peer, f"MNE loads and notch-filters it in {peer:.0f} s", at_most=0.7)
