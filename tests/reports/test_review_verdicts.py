"""Judging on the page of ``detect``, in Chromium: the verdicts, their file, and what a reload keeps."""

from dataclasses import astuple, replace

import pytest
from browsers import Reader, chromium, chromium_tab, until
from nights import night

from ictograph.datasets.verdicts import Verdict
from ictograph.detection.findings import Finding

EVENTS = [(100, 25, 0.7), (700, 90, 0.6), (2000, 8, 0.95)]
HEADER = "recording\tonset\tduration\tverdict\treviewer\tnote\n"
NO_STORAGE = "Object.defineProperty(window, 'localStorage', { get() { throw new DOMException('denied'); } })"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def reader(browser, tmp_path):
    with chromium_tab(browser, tmp_path) as tab:
        yield Reader(tab)


def spans(rows):
    return [(row.onset, row.end, row.verdict) for row in rows]


def test_a_key_or_click_judges_and_goes_on_and_every_step_can_be_undone(reader):
    reader.open({"a.edf": night(EVENTS, [(1500, None), (5000, 5010)])}, pictures=0)
    reader.press("1")
    reader.tab.click("#artefact")
    assert (reader.verdicts(), reader.text("#progress")) == (["seizure", "artefact", "", "", ""], "2 of 4 left")
    reader.press("z")
    assert reader.verdicts()[1] == "" and "+0:11:40" in reader.text("#heading")
    reader.press("Shift+Z", "n")
    for _ in range(3):
        reader.tab.page.keyboard.down("4")
    reader.tab.page.keyboard.up("4")
    assert reader.text("#progress") == "1 of 4 left"

    reader.tab.page.select_option("#which-state", "left for me")
    reader.press("2")
    assert "Nothing is left" in reader.text("#message")
    expected = [(100, 125, "seizure"), (700, 790, "artefact"), (1500, 1501, "unsure"), (2000, 2008, "background")]
    assert spans(reader.saved()) == expected


def test_an_onset_and_an_end_move_and_a_missed_seizure_is_added_even_without_eeg(reader):
    reader.open({"a.edf": night(EVENTS[:1]), "quiet.edf": night(start=None)})
    reader.press("o")
    assert "Click the EEG" in reader.text("#message")
    reader.tab.click("#eeg")
    reader.press("o")
    assert reader.verdicts() == ["unsure"]
    reader.press("e")
    assert "must come after the onset" in reader.text("#message")
    reader.press("End")
    reader.tab.click("#eeg")
    reader.press("e", "1")
    for onset, end, fault in [
        ("soon", "23:59:00", "is no time"),
        ("23:55:00", "02:00:00", "not in the recording"),
        ("23:55:00", "23:56:00", "outside this event"),
    ]:
        assert fault in reader.give_times("t", onset, end)
        reader.press("Escape")

    assert reader.give_times("m", "23:59:50", "00:00:20.5") == ""
    assert reader.text("#heading").startswith("Added") and "does not hold" in reader.text("#caption")
    reader.give_times("t", "23:59:40", "00:00:20.5")
    reader.tab.click("#files tbody tr:nth-child(2)")
    reader.give_times("m", "0:00:05", "0:00:09")
    saved = reader.saved()
    assert spans(saved) == [(101.9, 122.9, "seizure"), (580, 620.5, "seizure"), (5, 9, "seizure")]
    assert [row.recording for row in saved] == ["a.edf", "a.edf", "quiet.edf"]
    reader.press("0")
    assert reader.verdicts() == []
    reader.press("z")
    assert reader.verdicts() == ["seizure"]


def test_reading_whole_makes_no_event_background_by_accident(reader):
    reader.open({"a.edf": night(EVENTS[:2], sfreq=999.41)}, pictures=0)
    reader.press("1")
    reader.tab.click("#whole")
    assert "Judge the 1 left" in reader.text("#message") and not reader.tab.page.is_checked("#whole")
    reader.press("4")
    reader.tab.click("#whole")
    whole, *others = reader.saved()
    assert (whole.onset, whole.duration) == (0, night(sfreq=999.41).recording.duration)
    assert [row.verdict for row in (whole, *others)] == ["background", "seizure", "unsure"]
    reader.press("0")
    assert spans(reader.saved()) == [(100, 125, "seizure")] and not reader.tab.page.is_checked("#whole")

    given = [whole, Verdict("a.edf", 100, 690, "seizure")]
    reader.open({"a.edf": night(EVENTS, sfreq=999.41)}, "lower.html", given, pictures=0)
    assert (reader.verdicts(), reader.text("#progress")) == (["seizure", "seizure", ""], "1 of 3 left")
    reader.give_times("t", "+0:01:40", "+0:02:00")
    assert "no longer counts as read whole" in reader.text("#message")


def test_an_event_that_fills_its_recording_takes_any_verdict(reader):
    reader.open({"a.edf": night([(0, 37, 0.9)], seconds=37)}, pictures=0)
    for key, verdict in (("2", "background"), ("1", "seizure"), ("2", "background"), ("3", "artefact")):
        reader.press(key)
        assert (reader.verdicts(), spans(reader.saved())) == ([verdict], [(0, 37, verdict)])


def test_a_verdict_on_one_finding_leaves_the_others_as_they_were(reader):
    detection = night([(100, 25, 0.7), (140, 20, 0.7), (1100, 10, 0.9)])
    detection.findings = (Finding(1000, 300, "sustained"),)
    reader.open({"a.edf": detection}, verdicts=[Verdict("a.edf", 90, 80, "seizure", note="one")], pictures=0)
    reader.press("n", "3", "2")
    assert reader.verdicts() == ["seizure", "artefact", "background", ""]
    expected = [(90, 140, "seizure"), (140, 160, "artefact"), (1000, 1100, "background"), (1110, 1300, "background")]
    assert spans(reader.saved()) == expected


def test_a_long_stretch_of_background_only_makes_way_for_a_seizure(reader):
    given = [Verdict("a.edf", 0, 1800, "background"), Verdict("a.edf", 400, 10, "seizure", "Bo")]
    reader.open({"a.edf": night()}, verdicts=given, pictures=0)
    reader.press("1")
    mine = [row for row in reader.saved() if not row.reviewer]
    assert spans(mine) == [(0, 400, "background"), (400, 410, "seizure"), (410, 1800, "background")]


def test_colleagues_rows_are_shown_where_they_differ_and_none_is_lost(reader, tmp_path):
    given = [
        Verdict("a.edf", 0, 3600, "background", "Cy"),
        Verdict("a.edf", 95, 20, "seizure", "Bo", "left temporal"),
        Verdict("a.edf", 300, 10, "artefact", "Bo"),
        Verdict("a.edf", 400, 10, "seizure", "Bo"),
        Verdict("elsewhere.edf", 1, 2, "unsure", "Bo"),
    ]
    reader.open({"a.edf": night(EVENTS)}, verdicts=given, pictures=0)
    assert reader.verdicts() == ["seizure ≠ background", "seizure ≠ background", "", ""]
    assert "Bo: seizure, 23:51:35 to 23:51:55. “left temporal”" in reader.text("#opinions")
    reader.press("1", "n", "3")
    reader.fill("#reviewer", "Ann")
    (tmp_path / "di.tsv").write_text(HEADER + "a\t710\t5\tunsure\tDi\t\nb.edf\t1\t2\tseizure\tDi\tn/a\n")
    assert "not on this page, and kept: 1" in reader.load(tmp_path / "di.tsv")
    assert "Here already: 2" in reader.load(tmp_path / "di.tsv")
    reader.tab.page.select_option("#which-state", "reviewers differ")
    assert reader.verdicts() == ["seizure ≠ background", "seizure ≠ background", "artefact ≠ unsure ≠ background"]
    mine = [Verdict("a.edf", 100, 25, "seizure", "Ann"), Verdict("a.edf", 700, 90, "artefact", "Ann")]
    loaded = [Verdict("a.edf", 710, 5, "unsure", "Di"), Verdict("b.edf", 1, 2, "seizure", "Di")]
    assert set(reader.saved()) == {*given, *mine, *loaded}

    reader.fill("#reviewer", "Anne")
    assert set(mine) < set(reader.saved())
    reader.press("z")
    reader.fill("#reviewer", "Anne")
    reader.tab.click("#message button")
    assert set(reader.saved()) == {*given, *loaded, *(replace(row, reviewer="Anne") for row in mine)}


def test_names_and_notes_stay_text_through_the_file(reader):
    name, notes = '=a "b"\t<i>é.edf', ["'=1+1", '<img src=x> "so", 1;', "-3\tµV"]
    reader.open({name: night(EVENTS)}, pictures=0)
    reader.fill("#reviewer", "@<b>Ann")
    for note in notes:
        reader.press("c")
        reader.tab.write(note)
        reader.press("Enter", "1")
    path = reader.tab.download()
    assert path.read_text("utf-8").split("\n")[1] == '"\'=a ""b"" <i>é.edf"\t100\t25\tseizure\t\'@<b>Ann\t\'\'=1+1'
    assert [(row.recording, row.reviewer, row.note) for row in reader.saved()] == [
        (name.replace("\t", " "), "@<b>Ann", note.replace("\t", " ")) for note in notes
    ]
    assert reader.load(path) == "Rows loaded: 3. Here already: 3."
    reader.press("p")
    assert notes[1] in reader.text("#opinions") and reader.tab.page.locator("img, #opinions i").count() == 0


def test_a_spreadsheets_file_is_read_and_a_broken_one_changes_nothing(reader, tmp_path):
    reader.open({"a.edf": night(EVENTS)}, pictures=0)
    path = tmp_path / "sheet.csv"
    for encoding, text in [
        ("utf-8-sig", 'Verdict,Recording,ONSET,Duration,Note\r\nArtifact,a.edf,100.5,20,"é,\r\nx"\r\n,,,,\r\n'),
        ("utf-16", HEADER + "a.edf\t100.5\t20\tartefact\tn/a\té, x\r\na.edf\t700\t90\t\t\t"),
        ("utf-8", "sep=;\nrecording;onset;duration;verdict;note\na.edf;100.5;20;artefact;é, x\n"),
        ("cp1252", "recording;onset;duration;verdict;note\r./a.edf;100,5;20;artefact;é, x\r"),
    ]:
        path.write_bytes(text.encode(encoding))
        assert reader.load(path).startswith("Rows loaded: 1.")
    good = HEADER + "a.edf\t700\t90\tseizure\n"
    for text, fault in [
        ("", "line 1: the file is empty"),
        ("onset\tduration\teventType\n", "line 1: the header lacks recording, verdict"),
        (good + "a.edf\t1\t2\tmaybe\n", 'line 3: "maybe" is none of'),
        (good + "\na.edf\t-1\t2\tseizure\n", 'line 4: onset "-1" is not a number'),
        (good + "a.edf\t1\t0\tseizure\n", "line 3: its duration is 0"),
        (good + "a.edf\t1,234\t2\tseizure\n", "a fraction or thousands"),
        (good + "\t1\t2\tseizure\n", "line 3: its recording is blank"),
        (good + 'a.edf\t1\t2\tseizure\t\t"open\n', "line 3: a quote does not close"),
        (good + "a.edf\t1\t2\tseizure\t\t\tmore\n", "line 3: it has more cells"),
        (good + "a.edf\t1", "line 3: it has fewer cells"),
    ]:
        path.write_text(text)
        assert fault in reader.load(path)
    assert [astuple(row) for row in reader.saved()] == [("a.edf", 100.5, 20, "artefact", "", "é, x")]


def test_work_survives_a_reload_and_reaches_another_tab_but_no_other_patient(reader, tmp_path):
    reader.open({"night.edf": night(EVENTS)}, pictures=0)
    second = reader.tab.page.context.new_page()
    second.goto((tmp_path / "report.html").as_uri())
    reader.fill("#reviewer", "Ann")
    reader.press("3")
    until(lambda: second.inner_text("#progress") == "2 of 3 left")
    second.close()
    reader.press("c")
    reader.tab.write("half typed")
    reader.tab.reload()
    assert (reader.verdicts(), reader.text("#unsaved")) == (["artefact", "unsure", ""], "Not saved to a file.")
    assert [(row.reviewer, row.note) for row in reader.saved()] == [("Ann", ""), ("Ann", "half typed")]
    reader.tab.reload()
    assert (reader.text("#progress"), reader.text("#unsaved")) == ("1 of 3 left", "")
    reader.open({"night.edf": night(EVENTS, noise=21)}, pictures=0)
    assert reader.verdicts() == ["", "", ""]


def test_unsaved_work_stays_when_the_folder_gains_a_recording(reader):
    reader.open({"a.edf": night(EVENTS)}, pictures=0)
    reader.press("3", "1")
    reader.open({"a.edf": night(EVENTS), "b.edf": night(EVENTS[:1], noise=21)}, pictures=0)
    assert (reader.verdicts(), reader.text("#unsaved")) == (["artefact", "seizure", "", ""], "Not saved to a file.")
    assert reader.tab.page.evaluate("Object.values(localStorage).filter((x) => x.includes('artefact')).length") == 1


def test_a_verdict_that_was_changed_does_not_come_back_from_a_colleagues_file(reader, tmp_path):
    reader.open({"a.edf": night(EVENTS)}, verdicts=[Verdict("a.edf", 100, 25, "unsure", "Bo")], pictures=0)
    reader.fill("#reviewer", "Ann")
    reader.press("1")
    (tmp_path / "bo.tsv").write_text(HEADER + "a.edf\t100\t25\tartefact\tAnn\t\na.edf\t100\t25\tseizure\tBo\t\n")
    assert "judged them anew: 1" in reader.load(tmp_path / "bo.tsv")
    assert {(row.reviewer, row.verdict) for row in reader.saved()} == {("Ann", "seizure"), ("Bo", "seizure")}


def test_without_storage_the_reader_is_warned_and_can_save(reader):
    asked = []
    reader.tab.page.add_init_script(NO_STORAGE)
    reader.tab.page.on("dialog", lambda dialog: asked.append(dialog.type))
    reader.open({"a.edf": night(EVENTS)}, pictures=0)
    reader.tab.click("#seizure")
    assert "keeps nothing" in reader.text("#unsaved")
    path = reader.tab.download()
    reader.tab.reload()
    assert (asked, reader.verdicts()[0]) == ([], "")
    reader.load(path)
    assert (reader.verdicts()[0], reader.text("#unsaved")) == ("seizure", "")
    reader.tab.click("#unsure")
    reader.tab.reload()
    assert asked == ["beforeunload"]
