"""What goes into the page of ``detect``. How it behaves is in test_review_browser.py."""

import html
import json
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from nights import CHANNELS, night

from ictograph.errors import InputError, InputWarning
from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.recordings.recording import Gap
from ictograph.reports.detection import plot_detection, plot_event
from ictograph.reports.review.display import SFREQ, Display
from ictograph.reports.review.findings import find
from ictograph.reports.review.names import brief_names
from ictograph.reports.review.page import DetectionPage


def written(path, *detections, **options):
    """The page's visible words, and its data."""
    page = DetectionPage(**options)
    for index, detection in enumerate(detections):
        page.add(f"night{index}", detection)
    words, _, rest = page.write(path).read_text("utf-8").partition('<script type="application/json" id="data">')
    return " ".join(html.unescape(re.sub("<.*?>", "", words)).split()), json.loads(rest.partition("</script>")[0])


def shares(data):
    return {row[1]: data["shares"][row[-1]] for row in data["files"][0]["findings"]}


@pytest.mark.parametrize(
    ("onset", "kinds"),
    [(960, ["extra", "missed"]), (961, ["found"]), (1109, ["found"]), (1110, ["missed", "extra"])],
)
def test_an_event_finds_a_mark_within_szcores_tolerances(onset, kinds):
    assert [finding.kind for finding in find(night([(onset, 10, 0.9)], [(1000, 1050)]))] == kinds


def test_nothing_is_extra_where_nobody_labelled_and_nothing_missed_where_nothing_was_recorded():
    assert [finding.kind for finding in find(night([(10, 5, 0.9)]))] == ["unlabelled"]
    assert [finding.kind for finding in find(night([(10, 5, 0.9)], []))] == ["extra"]
    detection = night(marks=[(100, None), (510, 530), (4000, 4020)])
    detection.probabilities[500:600] = np.nan
    assert [finding.kind for finding in find(detection)] == ["missed", "not recorded", "not recorded"]


@pytest.mark.parametrize("sfreq", [128, 256, 999.41])
def test_the_display_keeps_the_eeg_and_drops_offset_and_mains_from_the_first_second_on(sfreq):
    def hum(signal, times):
        signal += 5000 + 300 * np.sin(2 * np.pi * 50 * times + 1)

    display = Display(night(seconds=25, sfreq=sfreq, noise=0, change=hum).recording, CHANNELS)
    whole = display.read(0, 30)
    np.testing.assert_allclose(whole[0, SFREQ : 24 * SFREQ].reshape(-1, SFREQ).std(axis=1), 40 / 2**0.5, rtol=0.02)
    assert np.abs(whole[:, :SFREQ]).max() < (50 if sfreq % 1 == 0 else 100)
    assert np.isnan(whole[:, 25 * SFREQ + 1 :]).all()
    np.testing.assert_allclose(display.read(10, 20), whole[:, 10 * SFREQ : 20 * SFREQ], atol=2)


def test_lost_samples_and_absent_channels_are_gaps_and_not_flat_eeg():
    def lose(signal, times):
        signal += 5000
        signal[1, (times >= 5) & (times < 12)] = np.nan

    signal = Display(night(change=lose).recording, (*CHANNELS, "FZ-CZ")).read(10, 20)
    assert np.isnan(signal).sum(axis=1).tolist() == [0, 2 * SFREQ, 0, 0, 10 * SFREQ]
    assert np.nanmax(np.abs(signal)) < 150


def test_a_pause_is_blank_and_a_jump_across_it_or_across_a_break_makes_no_wave():
    def jump(signal, times):
        signal += 3000 * (times >= 13) - 5000 * (times >= 17)

    recording = replace(night(noise=0, change=jump).recording, gaps=(Gap(12, 13.5), Gap(17, 17)))
    signal = Display(recording, CHANNELS).read(10, 20)
    assert np.flatnonzero(np.isnan(signal[0])).tolist() == list(range(2 * SFREQ, int(3.5 * SFREQ)))
    assert np.nanmax(np.abs(signal)) < 50


@pytest.mark.parametrize("megabytes", [0.15, 0.4, 1.5])
def test_a_short_page_lists_all_and_shows_missed_marks_and_strong_events_first(tmp_path, megabytes):
    events = [(300 * index, 20, 0.5 + index / 1000) for index in range(1, 201)]
    words, data = written(tmp_path / "p.html", night(events, [(130, 150)], 86_400), megabytes=megabytes)
    assert 0.85 * megabytes < (tmp_path / "p.html").stat().st_size / 1e6 <= megabytes
    held = shares(data)
    assert len(held) == 201
    assert held.pop(130) != "none"
    shown = [share != "none" for share in held.values()]
    assert shown == sorted(shown) and shown[-1] and not shown[0]
    assert f"left out for {shown.count(False)}." in words


def test_an_endless_alarm_leaves_room_for_the_others_and_shows_its_end(tmp_path):
    _, data = written(tmp_path / "p.html", night([(100, 5, 0.6), (1000, 50_000, 1)], seconds=86_400), megabytes=1)
    assert shares(data) == {100: "whole", 1000: "part"}
    assert {"100", "5099"} <= data["eeg"]["0"]["tiles"].keys()


def test_with_room_every_event_is_whole_and_pictures_limits_them(tmp_path):
    detection = night([(0, 400, 0.6), (3590, 10, 0.9)])
    words, data = written(tmp_path / "p.html", detection)
    assert shares(data) == {0: "whole", 3590: "whole"}
    assert "left out" not in words and "at most 20 MB" in words
    assert shares(written(tmp_path / "p.html", detection, pictures=1)[1]) == {0: "whole", 3590: "none"}
    words, data = written(tmp_path / "p.html", detection, pictures=0)
    assert data["eeg"] == {} and "pictures=0" in words and "recordings' EEG" not in words


def test_timelines_give_way_before_the_size_does_and_the_list_never(tmp_path):
    words, data = written(tmp_path / "p.html", *[night([(50, 9, 0.9)])] * 40, megabytes=0.1)
    assert (tmp_path / "p.html").stat().st_size <= 1e5
    assert "Timelines are cut" in words and all(file["timeline"] for file in data["files"])
    with pytest.warns(InputWarning, match="page_mb=0.1"):
        words, data = written(tmp_path / "p.html", night([(i, 1, 0.9) for i in range(0, 3600, 2)]), megabytes=0.1)
    assert len(shares(data)) == 1800 and "The lists alone" in words and "at most" not in words


@pytest.mark.parametrize("flat", [False, True])
def test_neither_memory_nor_reading_grows_with_the_recording(tmp_path, flat):
    costs = []
    for seconds in (7200, 172_800):
        detection = night([(0, seconds, 0.9)], seconds=seconds, change=lambda signal, _: flat and signal.fill(0))
        tracemalloc.start()
        written(tmp_path / "p.html", detection, megabytes=0.5)
        costs.append((tracemalloc.get_traced_memory()[1], sum(detection.recording.source.reads)))
        tracemalloc.stop()
    assert costs[1][0] < costs[0][0] + 5e6
    assert costs[1][1] == costs[0][1] < 3000


def test_a_file_that_has_gone_loses_only_its_eeg(tmp_path):
    def gone(signal, times):
        raise InputError("night.edf: has been moved")

    words, data = written(tmp_path / "p.html", night([(50, 9, 0.9)], change=gone), night([(50, 9, 0.6)]))
    assert data["eeg"]["0"]["fault"] == "night.edf: has been moved"
    assert "whole for 1, partial for 0 and left out for 1" in words and "could not be read" in words


def test_the_page_owns_up_to_any_eeg_that_it_holds(tmp_path):
    # There is room for the ten seconds that end at the onset, and for none of the event.
    words, data = written(tmp_path / "p.html", night([(100, 20, 0.9)], labels=DOUBLE_BANANA), megabytes=0.14)
    assert list(data["eeg"]["0"]["tiles"]) == ["9"] and shares(data) == {100: "none"}
    assert "It holds the recordings' EEG" in words


def test_spare_room_goes_to_the_rest_of_short_recordings(tmp_path):
    detections = night(seconds=95), night([(100, 5, 0.9)], seconds=601)
    _, data = written(tmp_path / "p.html", *detections)
    assert [len(data["eeg"][index]["tiles"]) for index in "01"] == [10, 7]
    assert list(written(tmp_path / "p.html", *detections, pictures=1)[1]["eeg"]) == ["1"]


@pytest.mark.parametrize(
    ("names", "briefs"),
    [
        (["EEG_2024_03_04", "EEG_2024_04_03"], None),
        (["smith/night", "jones/night"], None),
        (["smith/monday", "jones/tuesday"], None),
        (["sub-1/eeg/sub-1_run-1", "sub-1_run-1"], None),
        (["sub-1/eeg/sub-1_task-a_run-1", "sub-1/eeg/sub-1_task-a_run-2"], ["sub-1_run-1", "sub-1_run-2"]),
        (["x/sub-1/ses-1/eeg/sub-1_ses-1", "y/sub-2/ses-1/eeg/sub-2_ses-1"], ["x/sub-1", "y/sub-2"]),
    ],
)
def test_brief_names_stay_apart_and_keep_the_patient(names, briefs):
    assert brief_names(names) == (briefs or names)


def test_a_page_is_known_by_its_recordings_and_not_by_their_names_or_events(tmp_path):
    def identity(detection):
        return written(tmp_path / "p.html", detection, pictures=0)[1]["identity"]

    stricter = night([(100, 20, 0.6)])
    stricter.events, stricter.threshold = [], 0.9
    assert identity(night([(100, 20, 0.6)])) == identity(stricter)
    assert len({identity(night()), identity(night(noise=21)), identity(night(start=None)), identity(stricter)}) == 4


@pytest.mark.parametrize("size", [0, "big", None, True, float("nan")])
def test_a_senseless_size_is_refused(size):
    with pytest.raises(InputError, match="page_mb="):
        DetectionPage(megabytes=size)


def test_the_figures_draw_events_as_given_and_at_a_scale_that_an_artefact_does_not_set():
    def pop(signal, times):
        signal[:, (times > 101) & (times < 104)] *= 100

    detection = night([(100, 20, 0.9)], seconds=300, change=pop)
    detection.probabilities[[50, 110, 200]] = 0.9, 0.3, np.nan
    everything, events = (patch.get_data().values for patch in plot_detection(detection).axes[0].patches)
    assert np.isnan(everything[200])
    assert np.flatnonzero(events > 0).tolist() == list(range(100, 120))
    assert "rows are 200 µV apart" in plot_event(detection, detection.events[0]).axes[1].get_xlabel()
