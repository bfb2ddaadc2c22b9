"""From ``detect`` through a reviewer's browser and back into the commands, in Chromium and in Firefox."""

import pytest
from browsers import Reader, chromium, chromium_tab, firefox_tab

from ictograph.datasets.verdicts import Verdict, read_verdicts
from ictograph.detection.adaptation import adapting, learning

LABELS = ["Fp1", "F7", "T7", "P7", "O1"]


@pytest.fixture(params=["chromium", "firefox"])
def reader(request, tmp_path):
    if request.param == "firefox":
        with firefox_tab(tmp_path) as tab:
            yield Reader(tab)
    else:
        with chromium() as browser, chromium_tab(browser, tmp_path) as tab:
            yield Reader(tab)


@pytest.fixture
def hurried(monkeypatch):
    """``adapt`` with hardly any learning, which has its own tests."""
    monkeypatch.setattr(learning, "_STEPS", 1)
    monkeypatch.setattr(learning, "_SIMULATED_SECONDS", 100)
    monkeypatch.setattr(adapting, "_SIMULATED_SECONDS", 20)


@pytest.mark.usefixtures("hurried")
def test_verdicts_given_in_a_browser_reach_the_commands(reader, cli, untrained, write_edf, tmp_path):
    ward, checkpoint = tmp_path / "ward", tmp_path / "net.ckpt"
    untrained("ictonet").save(checkpoint)
    for patient, seconds in (("a", 30), ("b", 31), ("c", 32)):
        write_edf(ward / patient / "night.edf", LABELS, seconds=seconds)
    # At this threshold each recording is one alarm.
    options = [f"input={ward}", f"checkpoint={checkpoint}", "threshold=0"]
    cli("detect", *options, f"output={tmp_path / 'found'}")

    reader.visit(tmp_path / "found/report.html")
    reader.fill("#reviewer", "Zoë")
    reader.press("3", "2")
    assert reader.give_times("t", "10:00:08.5", "10:00:25") == ""
    reader.fill("#note", '=left "temporal"')
    reader.press("1")
    reader.tab.reload()
    assert reader.text("#progress") == "0 of 3 left"
    assert reader.press("ArrowRight").startswith("10:00:10 to 10:00:20")
    saved = reader.tab.download()
    assert read_verdicts(saved) == (
        Verdict("a/night.edf", 0, 30, "artefact", "Zoë"),
        Verdict("b/night.edf", 0, 31, "background", "Zoë"),
        Verdict("c/night.edf", 8.5, 16.5, "seizure", "Zoë", '=left "temporal"'),
    )

    # No learning ends an alarm at this threshold, so it weighs the verdicts and declines.
    said = cli("adapt", *options, f"verdicts={saved}", f"output={tmp_path / 'ward.ckpt'}", ok=False)
    table = " ".join(said.stdout.split())
    assert "rejected stretches in alarm, of 2 2 2 their seconds in alarm 61 61" in table
    assert "confirmed seizures found, of 1 1 1" in table

    cli("detect", *options, f"verdicts={saved}", f"output={tmp_path / 'again'}")
    reader.visit(tmp_path / "again/report.html")
    assert reader.verdicts() == ["(artefact)", "(background)", "(seizure)"]
    reader.press("1")
    assert reader.load(saved) == "Rows loaded: 3. Here already: 3."
    assert reader.verdicts()[0] == "seizure ≠ artefact"
