"""The `detect` command on a ward's folder of 48 recordings of two hours: two workers against one, and a rerun.

A worker has one core. Without `workers=`, `detect` would share each long recording among all cores instead.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import best_time, report

from ictograph.simulation.scalp import simulate_scalp

RECORDINGS, PIECE_SECONDS, PIECES = 48, 720, 10


def detect(folder, output, workers, threads=1):
    command = [sys.executable, "-m", "ictograph", "detect", f"input={folder / 'ward'}", f"output={folder / output}"]
    environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
    return best_time(
        lambda: subprocess.run([*command, f"workers={workers}"], env=environment, capture_output=True, check=True), 1
    )


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    piece = next(simulate_scalp(folder / "one", 1, PIECE_SECONDS, seed=1, n_runs=1).rglob("*.edf")).read_bytes()
    size = int(piece[184:192])
    header = piece[:236] + f"{PIECE_SECONDS * PIECES:<8}".encode() + piece[244:size]
    (folder / "long.edf").write_bytes(header + piece[size:] * PIECES)
    (folder / "ward").mkdir()
    for number in range(RECORDINGS):
        os.link(folder / "long.edf", folder / f"ward/night{number}.edf")

    one, two = (detect(folder, f"found-{workers}", workers) for workers in (1, 2))
    report("Two workers", one / two, f"{two:.0f} s against {one:.0f} s for one", at_least=1.7)
    print(f"One process on two threads takes {detect(folder, 'threads', 1, threads=2):.0f} s.")
    print(f"A rerun, which only writes the page again, takes {detect(folder, 'found-2', 2):.0f} s.")
