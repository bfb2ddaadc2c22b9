import json
import shutil

import pytest

from ictograph import InputError
from ictograph.datasets import read_dataset, read_recording
from ictograph.datasets.sidecars import read_channels, read_positions
from ictograph.recordings.text import read_rows


def by_name(files):
    return {file.path.name: file for file in files}


def count(files):
    return sum(len(file.seizures or ()) for file in files)


def test_the_chbmit_excerpts(samples):
    dataset = read_dataset(samples / "chbmit")
    assert (dataset.layout, len(dataset.recordings), count(dataset.recordings)) == ("chbmit", 234, 138)
    assert dataset.unusable == ()
    assert len({r.subject for r in dataset.recordings}) == 17
    assert {(r.subject, r.person) for r in dataset.recordings if r.subject != r.person} == {("chb21", "chb01")}
    assert not any(r.warnings or r.line_freq for r in dataset.recordings)


def test_the_original_summaries(samples, tmp_path, write_edf):
    root = shutil.copytree(samples / "formats/chbmit-summaries", tmp_path / "chbmit")
    listed = read_dataset(root).unusable
    assert (count(listed), sum(bool(file.seizures) for file in listed)) == (198, 141)
    assert all(file.absent and file.path.name in file.reason for file in listed)
    expected = {
        "chb02_16+": ((2972, 3053),),
        "chb17a_03": ((2282, 2372),),
        "chb07_18": (),
        "chb24_02": (),
        "chb01_99": None,
    }
    for name, seizures in expected.items():
        assert read_recording(write_edf(root / f"{name}.edf")).seizures == seizures
    assert by_name(listed)["chb07_19.edf"].seizures


def test_broken_marks_spoil_one_file_and_only_for_training(tmp_path, write_edf):
    broken, _ = (write_edf(tmp_path / f"chb01_0{n}.edf") for n in (1, 2))
    summary = "File Name: chb01_01.edf\nNumber of Seizures in File: 1\n\n"
    summary += "File Name: chb01_02.edf\nNumber of Seizures in File: 0"
    (tmp_path / "chb01-summary.txt").write_text(summary, encoding="utf-16")
    dataset = read_dataset(tmp_path, "chbmit")
    assert [r.seizures for r in dataset.recordings] == [()]
    assert "the number of seizures is 1, but 0 are listed" in dataset.unusable[0].reason
    assert read_recording(broken, marks=False).seizures is None
    assert len(read_dataset(tmp_path, marks=False).recordings) == 2


def test_siena_in_both_forms(samples):
    original = read_dataset(samples / "formats/siena-headers", "siena").recordings
    repaired = by_name(original)["PN00-3.edf"]
    assert (count(original), repaired.seizures, repaired.subject) == (7, ((765, 825),), "PN00")
    assert "an hour earlier" in repaired.warnings[0]
    assert len(repaired.channels) == 29
    converted = read_dataset(samples / "siena", "siena").recordings
    assert (len(converted), count(converted), len({r.person for r in converted})) == (22, 11, 4)


def read_siena(folder, write_edf, name, listed, times, registration="23.50.00"):
    text = f"File name: {listed}\nRegistration start time: {registration}\nRegistration end time: 01.00.00\n{times}"
    (folder / f"Seizures-list-{name[:4]}.txt").write_text(text)
    dataset = read_dataset(write_edf(folder / name, start="23.50.00").parent)
    return (*dataset.recordings, *dataset.unusable)


@pytest.mark.parametrize(
    ("start", "end", "repair"),
    [
        ("23.59.00", "00.01.00", None),
        ("23:59.00", "00:01:00", "'23:59.00' as 23.59.00"),
        ("2 3.59.00", "00.01.00", "'2 3.59.00' as 23.59.00"),
        ("23.58.53 (CLINICAL ONSET); 23.59.00 (ELECTRIC ONSET)", "00.01.00", "as 23.59.00"),
        ("23.59.00", "00.01.00 opure 00.00.43", "as 00.01.00"),
        ("23.59.00", "01.01.00", "an hour earlier"),
    ],
)
def test_siena_times(tmp_path, write_edf, start, end, repair):
    times = f"Seizure n 1:\nStart time: {start}\nEnd time:{end}\n"
    times += "Seizure n 2\nSeizure start time: 00.10.00\nSeizure end time: 00.11.00"
    (recording,) = read_siena(tmp_path, write_edf, "PN10-4.5.edf", "PN10-4.5.edf", times)
    assert recording.seizures == ((540, 660), (1200, 1260))
    assert [repair in text for text in recording.warnings if "recording's end" not in text] == [True] * bool(repair)


@pytest.mark.parametrize(("name", "listed"), [("PN06-1", "PNO6-1"), ("PN01-1", "PN01"), ("PN11-1", "PN11-")])
def test_siena_names_and_a_wrong_registration_start(tmp_path, write_edf, name, listed):
    times = "Start time: 23.50.01\nEnd time: 23.50.03"
    (recording,) = read_siena(tmp_path, write_edf, f"{name}.edf", f"{listed}.edf", times, "20.50.00")
    assert recording.seizures == ((1, 3),)
    assert f"'{listed}.edf'" in recording.warnings[0]
    assert "took the header's" in recording.warnings[1]


@pytest.mark.parametrize(
    "times", ["Start time: 23.49.00\nEnd time: 23.51.00", "Start time: 23.55\nEnd time: 23.56", ""]
)
def test_siena_times_beyond_repair(tmp_path, write_edf, times):
    (file,) = read_siena(tmp_path, write_edf, "PN03-1.edf", "PN03-1.edf", times)
    assert "Seizures-list-PN03.txt, under PN03-1.edf" in file.reason


def test_tusz(tmp_path, write_edf):
    head = "# version = csv_v1.0.0\n# duration = 4.00 secs\n#\nchannel,start_time,stop_time,label,confidence\n"
    rows = [
        "TERM,0.0000,1.5000,bckg,1.0000\nTERM,1.5000,3.2500,seiz,1.0000",
        "TERM,0,4,bckg,1",
        None,
        "TERM,0,4,siez,1",
    ]
    for n, text in enumerate(rows):
        path = write_edf(tmp_path / f"train/aaaaaaac/s001_2002/01_tcp_ar/aaaaaaac_s001_t00{n}.edf")
        if text:
            path.with_suffix(".csv_bi").write_text(head + text)
    dataset = read_dataset(tmp_path)
    assert [r.seizures for r in dataset.recordings] == [((1.5, 3.25),), (), None]
    assert (dataset.layout, {r.person for r in dataset.recordings}) == ("tusz", {"aaaaaaac"})
    assert "line 5: the label 'siez'" in dataset.unusable[0].reason


def test_the_openneuro_sidecars(samples):
    hup, ieeg, wearable = (
        read_dataset(samples / "formats" / name).unusable for name in ("ds004100", "ds003029", "ds005873")
    )
    assert (count(hup), count(wearable)) == (46, 19)
    assert (len(ieeg), count(ieeg), sum(file.seizures is None for file in ieeg)) == (49, 46, 3)
    assert sum(len(read_channels(path).soz or ()) for path in samples.glob("formats/ds004100/**/*_channels.tsv")) == 658


def test_real_intracranial_sidecars_reach_the_recording(samples, tmp_path, write_edf):
    root = shutil.copytree(samples / "formats/ds004100/sub-HUP074", tmp_path / "sub-HUP074")
    table = sorted(root.rglob("*task-ictal*_channels.tsv"))[0]
    names = [row["name"] for row in read_rows(table, ["name"])]
    recording = read_recording(write_edf(table.with_name(table.name.replace("channels.tsv", "ieeg.edf")), names))
    assert (recording.subject, recording.line_freq, recording.seizures[0].start) == ("HUP074", 60, 120)
    assert recording.soz == read_channels(table).soz
    assert recording.positions["EEG AD 01-Ref"] == pytest.approx((-25.9014, 5.49556, -18.6637), abs=1e-4)
    assert any("unit as 'm'; judged from the size of a head to be mm" in text for text in recording.warnings)


def test_the_intracranial_excerpts(samples):
    recording = read_recording(samples / "ieeg/sub-pt01/ieeg/sub-pt01_task-ictal_run-01_ieeg.vhdr")
    assert (len(recording.channels), recording.seizures, recording.line_freq) == (84, ((1, None),), 60)
    assert recording.soz == ("ATT1", "ATT2", "AD1", "AD2", "AD3", "AD4", "PD1", "PD2", "PD3", "PD4")


def test_channel_tables_coordinates_and_inheritance(tmp_path, write_edf):
    labels = ["NA", "N/A", "POL G1", "G2", "G3", "Cz", "X1"]
    path = write_edf(tmp_path / "sub-01/ieeg/sub-01_task-rest_run-1_ieeg.edf", labels)
    rows = ["NA\tECOG\tgood\tresect,soz", "N/A\tECOG\tbad\tn/a", "G1\tECOG\tgood\tsoz", "G2\tECOG\tgood\tresect"]
    rows += ["G3\tECOG\tgood\tnon-soz", "Cz\tEEG\tgood\tn/a", "X1\tMISC\tbad\tn/a"]
    path.with_name("sub-01_task-rest_channels.tsv").write_text(
        "\n".join(["name\ttype\tstatus\tstatus_description", *rows])
    )
    path.with_name("sub-01_space-a_electrodes.tsv").write_text("name\tx\ty\tz\nNA\t0.01\t0.02\t0.03\nG1\tn/a\tn/a\tn/a")
    path.with_name("sub-01_space-a_coordsystem.json").write_text('{"iEEGCoordinateUnits": "m"}')
    (tmp_path / "task-rest_ieeg.json").write_text('{"PowerLineFrequency": 50}', encoding="utf-8-sig")
    recording = read_recording(path)
    assert (recording.channels, recording.bads, recording.soz) == (tuple(labels[:5]), ("N/A",), ("NA", "POL G1"))
    assert (recording.positions, recording.seizures, recording.warnings) == ({"NA": (10, 20, 30)}, None, ())
    assert (recording.line_freq, read_recording(path, line_freq=60).line_freq) == (50, 60)


def test_coordinates_in_metres_declared_as_millimetres(tmp_path):
    (tmp_path / "a_coordsystem.json").write_text('{"iEEGCoordinateUnits": "mm"}')
    (tmp_path / "a_electrodes.tsv").write_text("name\tx\ty\tz\nA1\t0,01\t0,02\t0,03")
    positions, warnings = read_positions(tmp_path / "a_electrodes.tsv")
    assert (positions, len(warnings)) == ({"A1": (10, 20, 30)}, 1)


@pytest.mark.parametrize(
    ("task", "events", "notes", "seizures"),
    [
        ("monitor", "eventType\n1\t2\tsz_foc_ia_nm\n0\t1\timpd", None, ((1, 3),)),
        ("monitor", "trial_type\n1\tn/a\tseizure", None, ((1, None),)),
        ("monitor", "eventType\n0\t4\tbckg", None, ()),
        ("monitor", "eventType\n0\t4\timpd", None, ()),
        ("monitor", "eventType\n-1\t3\tsz", None, ((0, 2),)),
        ("monitor", "trial_type\n1\t0\tpossible seizure", None, None),
        ("monitor", None, None, None),
        ("monitor", "trial_type\n0\t0\tlights", [(1, 2, "sz")], ((1, 3),)),
        ("ictal", "trial_type\n0\t0\tA1+A2 OFF", None, None),
        ("seizure", "trial_type\n0\t4\tSleep stage 2", None, None),
        ("szMonitoring", "trial_type\n0\t4\tSleep stage 2", None, ()),
        ("interictal", "trial_type\n1\t0.05\tripple_HL1-2", None, ()),
        ("monitor", "trial_type\n0\t4\tbckg\n1\t0\tkifafa", None, None),
        ("monitor", "trial_type\n0\t0\tlights", [(1, 0, "kifafa")], None),
        ("ictal", None, [(2, 0, "eeg onset")], ((2, None),)),
    ],
)
def test_bids_events(tmp_path, write_edf, task, events, notes, seizures):
    path = write_edf(tmp_path / f"sub-01_task-{task}_eeg.edf", notes=notes)
    if events:
        (tmp_path / f"sub-01_task-{task}_events.tsv").write_text(f"onset\tduration\t{events}")
    assert read_recording(path).seizures == seizures


@pytest.mark.parametrize(
    ("subject", "name", "layout", "person"),
    [
        ("chb21", "x", None, "chb01"),
        ("21", "BIDS CHB-MIT", None, "01"),
        ("21", "x", "chbmit", "01"),
        ("21", "x", None, "21"),
    ],
)
def test_chb21_is_chb01_in_bids_too(tmp_path_factory, write_edf, subject, name, layout, person):
    root = tmp_path_factory.mktemp("converted")
    write_edf(root / f"sub-{subject}/ses-01/eeg/sub-{subject}_ses-01_task-a_eeg.edf")
    write_edf(root / f"derivatives/sub-{subject}_task-a_eeg.edf")
    (root / "dataset_description.json").write_text(json.dumps({"Name": name}))
    assert [(r.subject, r.person) for r in read_dataset(root, layout).recordings] == [(subject, person)]


def test_an_event_type_that_is_not_known_is_named(tmp_path, write_edf):
    path = write_edf(tmp_path / "night.edf")
    (tmp_path / "night_events.tsv").write_text("onset\tduration\teventType\n1\t2\tAnfall")
    assert "no seizure was made of 'Anfall' at 1.00 s" in read_recording(path).warnings[0]
    assert read_recording(path).seizures is None
    assert read_recording(path, markers={"seizure": ["anfall"]}).seizures == ((1, 3),)


def test_a_plain_folder(tmp_path, write_edf):
    write_edf(tmp_path / "anna_1.edf", notes=[(1, 0, "Sz onset"), (3, 0, "Sz end")])
    write_edf(tmp_path / "anna_2.edf", notes=[(1, 0, "eyes closed")])
    write_edf(tmp_path / "ben/night1.edf", notes=[(1, 0, "?sz")])
    write_edf(tmp_path / "ben/night2.edf", notes=[(0, 4, "bckg")])
    (tmp_path / "ben/night3.trc").write_text("Micromed")
    (tmp_path / "ben/loop").symlink_to(tmp_path)
    dataset = read_dataset(tmp_path)
    found = [(r.person, r.seizures) for r in dataset.recordings]
    assert found == [("anna", ((1, 3),)), ("anna", None), ("ben", None), ("ben", ())]
    assert (dataset.layout, list(by_name(dataset.unusable))) == ("folder", ["night3.trc"])
    assumed = read_dataset(tmp_path, assume_seizure_free=True).recordings
    assert [r.seizures for r in assumed] == [((1, 3),), (), None, ()]


def test_a_wrong_folder_or_option_gets_a_message(tmp_path, write_edf):
    with pytest.raises(InputError, match="no such file or folder"):
        read_dataset(tmp_path / "absent")
    with pytest.raises(InputError, match="holds no recordings"):
        read_dataset(tmp_path)
    write_edf(tmp_path / "PN00-1.edf")
    with pytest.raises(InputError, match=r"not in the chbmit layout\. It looks like siena"):
        read_dataset(tmp_path, "chbmit")
    with pytest.raises(InputError, match="no layout 'tuh'"):
        read_dataset(tmp_path, "tuh")
    with pytest.raises(InputError, match="line_freq=fifty"):
        read_dataset(tmp_path, line_freq="fifty")


def test_subfolders_that_seem_to_share_a_person_are_pointed_out(tmp_path, write_edf):
    for name in ("2021/p07_a.edf", "2021/night_1.edf", "2022/night_1.edf", "2022/p07_b.edf"):
        write_edf(tmp_path / name)
    doubted = [r.name for r in read_dataset(tmp_path).recordings if any("one patient" in w for w in r.warnings)]
    assert doubted == ["p07_b"]


def test_a_seizure_in_a_remark_column_is_not_lost(tmp_path, write_edf):
    path = write_edf(tmp_path / "night.edf")
    (tmp_path / "night_events.tsv").write_text("onset\tduration\ttrial_type\tvalue\n1\t0\tComment\tsz onset")
    assert read_recording(path).seizures == ((1, None),)


def test_free_text_in_a_channel_table(tmp_path, write_edf):
    remarks = {
        "TRIG1": "resect,soz",
        "TRIG2": "not in soz",
        "TRIG3": "soz=no",
        "TRIG4": "not resected, SOZ",
        "MKR1+": "",
    }
    path, table = write_edf(tmp_path / "night.edf", remarks), tmp_path / "night_channels.tsv"
    rows = "".join(f"{name}\tSEEG\tgood\t{remark}\n" for name, remark in remarks.items())
    table.write_text("name\ttype\tstatus\tstatus_description\n" + rows.replace("good", "bad channel", 1))
    recording = read_recording(path)
    assert (recording.ignored, recording.bads, recording.soz) == (("MKR1+",), ("TRIG1",), ("TRIG1", "TRIG4"))
    table.write_text("name\tstatus\nFp1\tnoisy")
    write_edf(path)
    with pytest.raises(InputError, match="status is 'noisy'"):
        read_recording(path)


def test_a_plain_folder_does_not_hide_a_known_datasets_marks(write_edf, tmp_path):
    write_edf(tmp_path / "chb21_01.edf")
    summary = "File Name: chb21_01.edf\nSeizure Start Time: 1 seconds\nSeizure End Time: 3 seconds\n"
    (tmp_path / "chb21-summary.txt").write_text(summary)
    (recording,) = read_dataset(tmp_path, "folder", assume_seizure_free=True).recordings
    assert (recording.seizures, recording.person) == (((1, 3),), "chb01")
