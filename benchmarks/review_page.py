"""How long the page of `detect` takes from a key to the next event's EEG on the screen, with 2,000 events.

A colleague has judged every event, and the reviewer half of them. It needs the test extra, and Chromium and Firefox.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browsers import Reader, chromium, chromium_tab, firefox_tab, until
from nights import night

from ictograph.datasets.verdicts import Verdict
from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.reports.review.page import DetectionPage

N_EVENTS, N_KEYS, APART = 2000, 40, 40
# From the key's own time to the end of the frame that shows its answer.
TIMER = """() => {
    window.waits = [];
    addEventListener("keydown", (press) => {
        const viewer = document.getElementById("viewer");
        const done = () => waits.push(performance.now() - press.timeStamp);
        const look = () => requestAnimationFrame(() => (viewer.ariaBusy === "false" ? setTimeout(done) : look()));
        look();
    });
}"""


def write(folder):
    # The strongest come first, so the events that are stepped through have their EEG.
    events = [(APART * index, 10, 0.99 - index / 1e4) for index in range(N_EVENTS)]
    theirs = [Verdict("night.edf", onset, length, "artefact", "Bo") for onset, length, _ in events]
    own = [Verdict("night.edf", onset, length, "background") for onset, length, _ in events[N_EVENTS // 2 :]]
    page = DetectionPage()
    page.add("night.edf", night(events, seconds=APART * N_EVENTS, labels=DOUBLE_BANANA), verdicts=[*theirs, *own])
    return page.write(folder / "report.html")


def measure(name, tab, path):
    reader = Reader(tab).visit(path)
    tab.run(TIMER)
    for place, (key, what) in enumerate((("n", "next event"), ("3", "verdict"))):
        for count in range(place * N_KEYS, (place + 1) * N_KEYS):
            reader.press(key)
            until(lambda count=count: tab.run("() => waits.length") > count)
        waits = tab.run("() => waits")[-N_KEYS:]
        peer = f"median of {N_KEYS}; nine in ten within {np.quantile(waits, 0.9):.0f} ms"
        report(f"{name}, {what} among {N_EVENTS} events", np.median(waits), peer, at_most=100, unit=" ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        path = write(folder)
        with chromium() as browser, chromium_tab(browser, folder) as tab:
            measure("Chromium", tab, path)
        with firefox_tab(folder) as tab:
            measure("Firefox", tab, path)
