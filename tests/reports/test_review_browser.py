"""Reading the page of ``detect`` in Chromium. Judging on it is in test_review_verdicts.py."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from browsers import INK, INVOLVED, PROBABILITY, Reader, chromium, chromium_tab, until
from nights import CHANNELS, EVENING, night

from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.reports.review.display import Display

HOSTILE = "</script><!--<img src=x onerror=\"document.title='run'\">{{7*7}}"
EVENTS = [(100, 25, 0.7), (700, 90, 0.6), (2000, 8, 0.95)]
MARKS = [(690, 780), (1500, 1530)]
GRID = [195, 203, 214]
PLACES = (
    """(selector) => [...document.querySelectorAll(selector)].map((part) => part.getBoundingClientRect().toJSON())"""
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def reader(browser, tmp_path):
    with chromium_tab(browser, tmp_path) as tab:
        yield Reader(tab)


def test_the_list_sorts_and_filters_and_the_keys_follow_it(reader):
    reader.open({"a": night(EVENTS, MARKS), "b": night([(5, 100, 0.8)], start=None), "quiet": night(marks=[])})
    assert "In the 2 labelled, of 2 annotated seizures, 1 found and 1 missed; 2 extra" in reader.text("#summary")
    onsets = ["4 Mar 23:51:40", "5 Mar 00:01:40", "5 Mar 00:15:00", "5 Mar 00:23:20", "+0:00:05"]
    assert reader.column("events", "Onset") == onsets
    assert reader.column("events", "Marks") == ["extra", "found +10 s", "missed", "extra", "unlabelled"]
    assert reader.column("files", "Extra") == ["2", "", "0"]
    assert reader.column("files", "Found") == ["1", "", "0"]

    assert reader.sort("events", "Conf.") == ["0.95", "0.80", "0.70", "0.60", ""]
    assert reader.sort("events", "Conf.") == ["0.60", "0.70", "0.80", "0.95", ""]
    assert reader.sort("events", "Seconds") == ["100", "90", "30", "25", "8"]
    reader.tab.click("#events tbody tr:nth-child(2)")
    assert "Marked 00:01:30 to 00:03:00" in reader.text("#details")
    assert reader.press("n").startswith("00:14:57 to 00:15:07")
    assert reader.text("#heading") == "Missed seizure at 2024-03-05 00:15:00 (+0:25:00) in a"

    reader.tab.page.select_option("#which-kind", "extra")
    assert reader.column("events", "Seconds") == ["25", "8"]
    assert reader.sort("files", "Events") == ["3", "1", "0"]
    reader.tab.click("#files tbody tr:nth-child(3)")
    assert (reader.text("#details"), reader.column("events", "Onset")) == ("No event.", [])


def test_paging_covers_the_whole_event_with_its_mark_and_context(reader):
    reader.open({"a": night(EVENTS, MARKS)})
    assert "High-pass 0.5 Hz, low-pass 70 Hz, notch 50 Hz" in reader.text("#caption")
    assert reader.press("n").startswith("00:01:37 to 00:01:47")
    assert not reader.pixels("eeg", INVOLVED, 0, 0.29).any()
    shaded = np.flatnonzero(reader.pixels("eeg", INVOLVED, 0.31, 1)) / len(reader.pixels("eeg", INK))
    assert 0.3 < shaded.min() < shaded.max() < 0.5
    assert reader.press("ArrowRight", "Shift+ArrowRight").startswith("00:01:48 to")
    assert reader.press(*["ArrowRight"] * 15).startswith("00:03:30 to 00:03:40")
    assert reader.tab.page.is_disabled("#forward") and reader.pixels("eeg", INK).any()
    assert reader.press("End").startswith("00:03:03 to")
    assert reader.press("Home", *["ArrowLeft"] * 5, "]", "]").startswith("00:01:00 to 00:01:20")
    reader.tab.click("#course")
    assert reader.text("#caption").startswith("00:02:")
    reader.tab.click("#timeline")
    assert "+0:33:20" in reader.text("#heading")


def test_traces_are_true_to_the_scale_at_any_gain_and_negative_is_up(reader):
    def spike(signal, times):
        signal[0] -= 60 * np.exp(-(((times - 105.5) / 0.05) ** 2))
        signal[1:] = np.nan

    reader.open({"a": night(EVENTS, noise=0, change=spike)})
    pitch = (len(reader.pixels("eeg", INK)) - 42) / (len(CHANNELS) + 1)
    for keys, scale in (([], 70), (["ArrowDown"] * 3, 200), (["ArrowUp"], 150)):
        assert f" {scale} µV between rows" in reader.press(*keys)
        rows = np.flatnonzero(reader.pixels("eeg", INK, 0, 0.7))
        assert np.ptp(rows) / pitch * scale == pytest.approx(80, abs=4)
    assert np.flatnonzero(reader.pixels("eeg", INK, 0.8, 0.9))[0] < rows[0] - 0.25 * pitch
    assert " 150 µV" in reader.press("n")
    assert " 70 µV" in reader.press("a")


def test_no_artefact_moves_the_scale_and_the_browser_unpacks_every_sample(reader):
    def artefacts(signal, times):
        signal[:, (times > 101) & (times < 104)] *= 2000
        signal[3] *= 50
        signal[2, (times > 108) & (times < 109)] = np.nan

    assert " 100 µV between" in reader.open({"a": night(EVENTS)}).text("#caption")
    detection = night(EVENTS, change=artefacts)
    reader.open({"a": detection}, "loud.html")
    assert " 100 µV between" in reader.text("#caption")
    rows = reader.tab.page.evaluate("async () => (await readEeg(files[0], 95, 112)).rows.map((row) => Array.from(row))")
    expected = Display(detection.recording, CHANNELS).read(95, 112).clip(-32767, 32767)
    np.testing.assert_allclose(np.array(rows, float), expected, atol=0.6)


def test_a_pause_is_a_gap_in_the_timeline_and_a_mark_past_the_end_can_be_chosen(reader):
    detection = night(EVENTS[:1], [(5000, None)])
    detection.probabilities[1800:2700] = np.nan
    reader.open({"a": detection})
    assert not reader.pixels("timeline", PROBABILITY, 0.51, 0.74).any()
    assert reader.pixels("timeline", PROBABILITY, 0.76, 1).any()
    assert "does not hold" in reader.press("n")
    assert "no signal there" in reader.text("#details")


def test_thousands_of_events_stay_listed_in_a_small_page(reader, tmp_path):
    reader.open({"a": night([(60 * i, 5, 0.6 + i / 1e4) for i in range(1200)], seconds=86_400)}, megabytes=0.3)
    assert (tmp_path / "report.html").stat().st_size <= 3e5
    assert "within 0.3 MB" in reader.text("#shortage")
    assert reader.pixels("eeg", INK).any()
    assert reader.text("#rows") == "1001–1200 of 1200"
    reader.tab.click("#earlier-rows")
    reader.tab.click("#events tbody tr:nth-child(200)")
    assert "does not hold" in reader.text("#caption")
    reader.press("n")
    assert reader.text("#rows") == "1001–1200 of 1200"


def test_hostile_names_notes_and_settings_stay_text(reader):
    detection = night(EVENTS)
    detection.warnings, detection.channels = (HOSTILE,), (HOSTILE, *CHANNELS[1:])
    detection.events[0] = replace(detection.events[0], channels=(HOSTILE,))
    reader.open({HOSTILE: detection, "\udcff": night()}, settings={HOSTILE: HOSTILE, "merge": 0.25})
    for part in ("#heading", "#details", "#warnings", "#files", "#which-file", "#settings"):
        assert HOSTILE in reader.text(part)
    assert "merge0.25" in reader.text("#settings")
    assert (reader.tab.page.locator("img").count(), reader.tab.page.locator("script").count()) == (0, 2)
    assert reader.tab.page.title() == "Detected seizures · ictograph"


def test_the_command_shows_marks_and_goes_on_when_they_are_broken(reader, cli, untrained, write_edf, tmp_path):
    untrained("ictonet").save(tmp_path / "net.ckpt")
    source, labels = tmp_path / "in", ["Fp1", "F7", "T7", "P7", "O1"]
    write_edf(source / "<b>marked.edf", labels, seconds=20, notes=[(5, 8, "seizure")])
    write_edf(source / "broken.edf", labels, seconds=20)
    (source / "broken_events.tsv").write_text("onset\tduration\teventType\n<img src=x>\t3\tsz\n")
    write_edf(source / "noted.edf", labels, seconds=20, notes=[(5, 0, "<img src=x> sz?")])
    (source / "<img src=x>.edf").write_bytes(b"")
    options = [f"checkpoint={tmp_path / 'net.ckpt'}", f"input={source}", "threshold=0", f"output={tmp_path}"]
    assert "1 of 4 files" in cli("detect", *options, ok=False).stderr
    reader.visit(tmp_path / "report.html")
    assert reader.column("events", "Marks") == ["found −5 s", "unlabelled", "unlabelled"]
    assert reader.column("events", "Recording") == ["<b>marked", "broken", "noted"]
    assert reader.text("#caption").startswith("10:00:00 to 10:00:10") and reader.pixels("eeg", INK).any()
    for words in ("its annotations cannot be used", "<img src=x> sz?"):
        reader.press("n")
        assert words in reader.text("#warnings")
    assert "<img src=x>.edf" in reader.text("body") and "net.ckpt" in reader.text("#settings")
    assert reader.tab.page.locator("img, b").count() == 0


def test_no_control_moves_between_events_and_a_laptop_shows_every_channel(reader):
    wordy = night(EVENTS, [(90, 95), (96, 99), (101, 110), (111, 120)], labels=DOUBLE_BANANA)
    wordy.warnings = tuple(f"{number} is a long warning " * 9 for number in range(5))
    reader.open({"a": night(EVENTS[:1], labels=DOUBLE_BANANA), "a long name " * 15: wordy}, pictures=2)
    seen = []
    for key in ("a", "n", "1", "n", "ArrowDown"):
        reader.press(key)
        seen.append(reader.tab.run(PLACES, ".bar button, .bar select, .bar input, main canvas"))
    assert all(places == seen[0] for places in seen)
    assert max(place["bottom"] for place in seen[0]) <= 650
    assert reader.tab.run(PLACES, "#eeg")[0]["height"] > 20 * len(DOUBLE_BANANA)


def test_neither_the_index_nor_a_name_is_cut(reader):
    names = [f"ward/patient_with_a_long_name_{number}/EEG_2024_03_04_overnight" for number in range(12)]
    reader.open({name: night(EVENTS[:1]) for name in names}, pictures=0)
    assert reader.column("events", "Recording") == reader.column("files", "Recording") == names
    cut = """() => [...document.querySelectorAll("#index, td.name")]
        .filter((part) => part.scrollHeight > part.clientHeight || part.scrollWidth > part.clientWidth).length"""
    assert reader.tab.run(cut) == 0
    assert reader.text("#rows") == "12 rows"


def test_an_address_leads_to_its_event_and_back_restores_the_filters(reader, tmp_path):
    page, name = reader.tab.page, "b #1&é"
    reader.open({"a": night(EVENTS), name: night(EVENTS, MARKS)}, pictures=0)
    page.select_option("#which-file", "1")
    page.select_option("#which-kind", "extra")
    reader.press("n")
    until(lambda: "at=2000" in reader.tab.run("() => location.hash"))
    (tmp_path / "other.html").write_text("")
    reader.visit(tmp_path / "other.html")
    page.go_back()
    assert reader.text("#heading").endswith(f"(+0:33:20) in {name}")
    assert (page.input_value("#which-kind"), reader.column("events", "Marks")) == ("extra", ["extra", "extra"])

    reader.visit(tmp_path / "report.html", "#recording=a&at=710")
    until(lambda: reader.text("#heading").endswith("(+0:11:40) in a"))
    assert (page.input_value("#which-kind"), reader.text("#rows")) == ("", "7 rows")
    reader.visit(tmp_path / "report.html", "#recording=gone&at=x&kind=odd")
    assert until(lambda: reader.text("#message")) == "gone is not on this page."


def test_no_menu_keeps_the_keys(reader):
    reader.open({"a": night(EVENTS, MARKS), "b": night(EVENTS)}, pictures=0)
    for menu in ("#which-file", "#which-kind", "#which-state", "#width", "#scale"):
        before = reader.text("#heading")
        reader.tab.page.focus(menu)
        reader.press("Escape", "n", "End")
        assert reader.text("#heading") != before
    assert reader.text("#rows") == "7 rows"


def test_sorting_keeps_the_current_row_in_sight_and_the_timeline_obeys_the_filter(reader):
    reader.open({"a": night([(10 * i, 5, 0.6 + i / 1e4) for i in range(300)], [(3500, 3510)])}, pictures=0)
    reader.sort("events", "Conf.")
    (row,), (pane,) = (reader.tab.run(PLACES, part) for part in ("#events [aria-current]", "#list .pane"))
    assert pane["top"] < row["top"] < row["bottom"] <= pane["bottom"] + 1
    assert "23:50:00" in reader.text("#events [aria-current]")
    reader.tab.page.select_option("#which-kind", "missed")
    reader.tab.click("#timeline")
    assert reader.text("#heading").startswith("Missed seizure")


def test_marks_that_were_not_recorded_are_counted_apart_everywhere(reader):
    reader.open({"a": night(EVENTS, [*MARKS, (5000, 5010)])}, pictures=0)
    summary = reader.text("#summary")
    assert "Of 2 annotated seizures, 1 found and 1 missed" in summary and "Not counted: 1 mark" in summary
    counts = [reader.column("files", title) for title in ("Marks", "Found", "Missed", "Not recorded", "Left")]
    assert counts == [["2"], ["1"], ["1"], ["1"], ["4"]]
    assert reader.column("events", "EEG").count("none") == 4 and "left out for 4" in reader.text("#shortage")


def test_a_start_between_two_seconds_does_not_shift_the_clock(reader):
    reader.open({"a": night(EVENTS, start=EVENING + timedelta(seconds=0.75))}, pictures=1)
    assert reader.column("files", "Start") == ["2024-03-04 23:50:00.75"]
    assert reader.text("#caption").startswith("00:01:37.75 to 00:01:47.75")
    # The line of 00:01:38 is a quarter of a second into the page.
    assert reader.pixels("eeg", GRID, 0.02, 0.03).any() and not reader.pixels("eeg", GRID, 0.09, 0.11).any()
    reader.give_times("t", "00:01:41", "+0:12:00")
    assert [(row.onset, row.end) for row in reader.saved()] == [(700.25, 720)]
