import json

import numpy as np
import pytest

from ictograph.localization import Unsuitable, localize
from ictograph.localization.marks import MarkedEvent
from ictograph.recordings import Seizure
from ictograph.simulation.common import coloured_noise
from ictograph.storage import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::ictograph.InputWarning", "error::RuntimeWarning")


def planted(sfreq):
    """Two minutes of hum and noise, with 12 spikes on A1, 12 pops on A2 and 12 ripples on A3."""
    time = np.arange(120 * sfreq) / sfreq
    signal = 50 * coloured_noise(np.random.default_rng(0), 5, len(time), sfreq, slope=2)
    signal += 10 * np.sin(2 * np.pi * 60 * time) + 3 * np.sin(2 * np.pi * 180 * time) + 2000
    for lag in (time - at for at in range(5, 120, 10)):
        signal[0] -= 400 * np.exp(-((lag / 0.012) ** 2))
        signal[1] += 800 * (lag > 0) * np.exp(-np.abs(lag) / 0.08)
        signal[2] += 50 * np.exp(-((lag / 0.025) ** 2)) * np.sin(2 * np.pi * 145 * lag)
    return signal * np.array([[0.1], [1], [10], [1], [100]])


@pytest.mark.parametrize("sfreq", [400, 2048])
@pytest.mark.parametrize(("method", "expected"), [("spikes", [6, 6, 0, 0, 0]), ("hfo", [0, 0, 6, 0, 0])])
def test_planted_events_are_counted_and_calm_contacts_have_none(with_signal, sfreq, method, expected):
    result = localize(with_signal(None, planted(sfreq), sfreq=float(sfreq)), method, reference="recorded")
    rates = dict(zip(result.channels, result.scores, strict=True))
    assert [rates[f"A{number}"] for number in range(1, 6)] == pytest.approx(expected, abs=0.5)


def test_a_rate_is_over_the_time_in_which_the_contact_worked(with_signal):
    signal = planted(500)
    signal[0, 30 * 500 : 60 * 500] = np.nan
    result = localize(with_signal(None, signal), "spikes", reference="recorded")
    assert result.scores[result.channels.index("A1")] == pytest.approx(9 / 1.5)


def test_a_low_rate_narrows_the_spikes_band_and_hides_ripples(with_signal):
    slow = with_signal(None, planted(500)[:, ::4], sfreq=125.0)
    assert "cuts the spikes' band off at 56.25 Hz" in " ".join(localize(slow, "spikes").notes)
    with pytest.raises(Unsuitable, match="too low to show ripples"):
        localize(slow, "hfo")


def test_events_are_written_at_their_times_and_scored_against_marks(with_signal):
    recording = with_signal(None, planted(500), seizures=(Seizure(50, 60),))
    marks = [MarkedEvent("a3", at - 0.02, 0.04) for at in (5, 15, 20, 55)] + [MarkedEvent("A4", 25, 0.04)]
    keys = {"reference": "recorded", "margin_seconds": 0, "marked_events": {("n/a", "recording"): marks}}
    result = localize(recording, "hfo", **keys)
    rows = result.per_event().query("channel == 'A3'")
    times = [at for at in range(5, 120, 10) if at != 55]
    np.testing.assert_allclose(rows["onset"] + rows["duration"] / 2, times, atol=0.01)
    # The planted envelope is 500 µV high, and 42 ms wide at half of that.
    np.testing.assert_allclose(rows[["amplitude", "duration"]].median(), [500, 0.042], rtol=0.2)
    scores = result.event_scores
    assert (scores.n_marked, scores.sensitivity, scores.chance_sensitivity) == (4, 0.5, 0)
    assert scores.precision == 2 / len(result.per_event())
    assert any("1 of 5 marked ripples" in note for note in result.notes)


def test_fast_ripples_are_told_from_ripples(with_signal):
    signal, time = planted(2048)[:, : 40 * 2048], np.arange(40 * 2048) / 2048
    for lag in (time - at for at in range(7, 40, 10)):
        signal[3] += 20 * np.exp(-((lag / 0.012) ** 2)) * np.sin(2 * np.pi * 330 * lag)
    result = localize(with_signal(None, signal, sfreq=2048.0), "fast_ripples", reference="recorded")
    assert (result.channels[0], result.scores[0]) == ("A4", 6)
    assert result.scores[1:].max() <= 1.5
    with pytest.raises(Unsuitable, match="too low to show fast ripples"):
        localize(with_signal(None, signal), "fast_ripples")


def test_dozens_of_real_ripples_are_found_written_and_drawn(cli, samples, tmp_path, undrawn):
    root = samples / "ieeg_raw/sub-01"
    done = cli("localize", f"input={root}", "method=hfo", f"output={tmp_path}")
    scores = json.loads((tmp_path / "metrics.json").read_text())["per_recording"][0]["events"]
    assert (scores["n_marked"], scores["n_detected"]) == (60, len(read_table(tmp_path / "discharges.tsv")))
    assert scores["n_detected"] >= 24
    assert scores["sensitivity"] > 4 * scores["chance_sensitivity"]
    assert "Detections against marked events" in done.stdout
    assert "The largest detections" in (tmp_path / "report.html").read_text()

    keys = (f"input={root}", "method=hfo", f"marks={tmp_path / 'discharges.tsv'}", "pictures=0")
    cli("localize", *keys, f"output={tmp_path / 'again'}")
    scores = json.loads((tmp_path / "again/metrics.json").read_text())["per_recording"][0]["events"]
    assert (scores["sensitivity"], scores["precision"]) == (1, 1)
    earlier = {"level": "peak", "threshold": 3.65, "min_seconds": 0.02, "epoch_seconds": 3}
    assert len(localize(next(root.rglob("*.vhdr")), "hfo", **earlier).per_event()) == 1
