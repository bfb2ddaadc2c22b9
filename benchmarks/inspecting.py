"""`inspect` on a folder like TUSZ, in one process and in two.

    python benchmarks/inspecting.py [FILES [SRC]]

SRC is the `src` folder of another version, with its configs in `ictograph/conf`, to be timed as the peer.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cohorts import like_tusz
from measure import report


def inspect(folder, *keys, source=None):
    """Seconds by the clock, seconds of CPU, and what was printed."""
    command = [sys.executable, "-m", "ictograph", "inspect", f"input={folder}", *keys]
    environment = os.environ | {"OMP_NUM_THREADS": "1"} | ({"PYTHONPATH": source} if source else {})
    start, used = time.perf_counter(), sum(os.times()[2:4])
    printed = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    return time.perf_counter() - start, sum(os.times()[2:4]) - used, printed


n_files = int(sys.argv[1]) if sys.argv[1:] else 7000
with tempfile.TemporaryDirectory() as scratch:
    like_tusz(Path(scratch), n_files)
    seconds, cpu, printed = inspect(scratch, "workers=2")
    is_other = bool(sys.argv[2:])
    peer, peer_cpu, expected = inspect(scratch, source=sys.argv[2]) if is_other else inspect(scratch, "workers=1")
    assert printed == expected.replace(b", people: ", b", patients: ")  # as the second release said
    told = f"{seconds:.0f} s and {cpu:.0f} s of CPU, against {peer:.0f} s and {peer_cpu:.0f} s"
    report(f"{n_files} files on two workers", peer / seconds, told, at_least=3 if is_other else 1.3)
