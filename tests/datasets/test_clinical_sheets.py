import csv
import shutil

import numpy as np
import openpyxl
import pytest

from ictograph import InputError, InputWarning, read_dataset
from ictograph.datasets.outcomes import Surgery, find_surgeries, read_outcomes
from ictograph.datasets.sheets import OWN_SHEET, respelled
from ictograph.datasets.shorthand import expand, find_contacts
from ictograph.datasets.sidecars import read_channels
from ictograph.datasets.soz import read_resected, read_soz
from ictograph.simulation.common import write_edf


def sheet(path, rows):
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.active.append(["Notes on another worksheet"])
        own = book.create_sheet()
        for row in [["Clinical summary"], [], *rows]:
            own.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return path


def raw_rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def with_signal(sidecar, root):
    """Copy a run's table of channels, and put a second of noise behind it."""
    copy = root / sidecar.relative_to(sidecar.parents[3])
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(sidecar, copy)
    names = [row["name"] for row in raw_rows(sidecar)]
    noise = np.random.default_rng(0).normal(0, 50, (len(names), 250))
    write_edf(copy.with_name(copy.name.replace("channels.tsv", "ieeg.edf")), noise, names, 250)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("ATT1-2; ad1-4, PST 2-4", "ATT1 ATT2 ad1 ad2 ad3 ad4 PST2 PST3 PST4"),
        ("G1,3, 7-8", "G1 G3 G7 G8"),
        ("A'1–3 and B’2", "A'1 A'2 A'3 B'2"),
        ("LA1-LA3 RH 01 - 02", "LA1 LA2 LA3 RH1 RH2"),
        ("TT3-1.\nOF1 to 2", "TT1 TT2 TT3 OF1 OF2"),
        ("LA-01", "LA1"),
        ("AD1-G5; 4", "AD1-G5 4"),
        (" N/A ", ""),
    ],
)
def test_shorthand_is_spelled_out(text, names):
    assert expand(text) == tuple(names.split())


def test_a_remark_is_never_taken_for_contacts():
    assert find_contacts(["AD1; PD1-2 (spread)"], ["AD1", "PD1", "PD2"]) == (["AD1"], ["PD1-2 (spread)"])


def test_a_pair_is_a_channel_where_the_recording_has_it(tmp_path):
    (names,) = read_soz(sheet(tmp_path / "soz.csv", [["subject", "channel"], ["a", "AD1-2"], ["a", "NA"]])).values()
    assert find_contacts(names, ["AD1-2", "AD2-3", "NA"]) == (["AD1-2", "NA"], [])
    assert find_contacts(names, ["EEG AD 01-Ref", "AD2", "AD3"]) == (["EEG AD 01-Ref", "AD2"], ["NA"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_one_sheet_gives_zones_resections_and_outcomes(tmp_path, suffix):
    rows = [
        ["Dataset ID", "SOZ_contacts", "resected_contacts", "ablated_contacts", "engel_score", "modality"],
        ["pt1", "AD1-2, pd 4", "AD1-3", None, 1.0, "ecog"],
        [7, "G1", None, "G2", "IIIa", "SEEG"],
        ["pt3", None, None, None, -1, None],
    ]
    path = sheet(tmp_path / f"sheet.{suffix}", rows)
    assert read_soz(path) == {"pt1": ("AD1", "AD2", "pd4"), "7": ("G1",)}
    assert read_resected(path) == {"pt1": ("AD1", "AD2", "AD3"), "7": ("G2",)}
    assert read_outcomes(path) == {"pt1": Surgery("good", "ECOG"), "7": Surgery("poor", "SEEG"), "pt3": Surgery()}


def test_a_list_of_all_contacts_gives_only_those_that_it_flags(tmp_path):
    rows = [["subject", "channel", "soz", "resected"], ["a", "G1", 1, "no"], ["a", "G2", 0, "yes"], ["a", "G3", "", ""]]
    path = sheet(tmp_path / "contacts.csv", rows)
    assert (read_soz(path), read_resected(path)) == ({"a": ("G1",)}, {"a": ("G2",)})


@pytest.mark.parametrize(
    ("read", "rows", "message"),
    [
        (read_outcomes, [["subject", "outcome"], ["a", "1"]], "line 4: the outcome is '1'"),
        (read_outcomes, [["subject", "engel"], ["a", "5"]], "'5' is no Engel class"),
        (read_outcomes, [["subject", "outcome"], ["a", "S"], ["a", "F"]], "line 5: gives a another outcome"),
        (read_outcomes, [["subject", "outcome"], ["a", "NR"]], "gives no outcome"),
        (read_soz, [["subject", "soz"], ["a", "G1-99999"]], "line 4: 'G1-99999' would be over"),
        (read_soz, [["subject", "soz"], [None, "G1"]], "needs both a subject"),
        (read_soz, [["subject", "age"], ["a", 3]], "has no header line with the columns subject, channel"),
    ],
)
def test_a_sheet_that_cannot_be_understood_says_where(tmp_path, read, rows, message):
    with pytest.raises(InputError, match=f"sheet.xlsx.*{message}"):
        read(sheet(tmp_path / "sheet.xlsx", rows))


@pytest.mark.parametrize("name", ["sheet.xlsx", "sheet.xls"])
def test_a_file_that_is_no_workbook_is_named(tmp_path, name):
    (tmp_path / name).write_text("subject,soz\na,G1\n")
    with pytest.raises(InputError, match=rf"{name}.*Save it as \.xlsx or \.csv"):
        read_soz(tmp_path / name)


def test_subjects_are_respelled_only_where_one_is_meant():
    table = {"pt1": 1, "UMMC_001": 2, "pt2": 3, "3": 4, "sub-pt10": 5}
    subjects = ["pt01", "ummc001", "pt02", "pt002", "03", "pt10"]
    assert respelled(table, subjects) == {"pt01": 1, "ummc001": 2, "pt2": 3, "3": 4, "pt10": 5}


@pytest.mark.parametrize(("name", "counts"), [("ds004100", (36, 22)), ("ds003029", (20, 10)), ("ds003498", (13, 7))])
def test_every_outcome_of_the_public_cohorts_is_read(samples, name, counts):
    path = samples / "outcomes" / name / "participants.tsv"
    found = {subject: surgery.outcome for subject, surgery in read_outcomes(path).items()}
    words = {"S": "good", "F": "poor", "NR": None}
    assert found == {row["participant_id"][4:].strip(): words[row["outcome"]] for row in raw_rows(path)}
    assert tuple(list(found.values()).count(outcome) for outcome in ("good", "poor")) == counts


def test_every_resected_contact_of_ds004100_reaches_its_recording(samples, tmp_path):
    shutil.copy(samples / "outcomes/ds004100/participants.tsv", tmp_path)
    expected = {}
    for sidecar in sorted((samples / "formats/ds004100").rglob("*_channels.tsv")):
        resected = tuple(row["name"] for row in raw_rows(sidecar) if "resect" in row["status_description"])
        assert read_channels(sidecar).resected == resected != ()
        if (subject := sidecar.name[4:10]) not in expected:
            expected[subject] = resected
            with_signal(sidecar, tmp_path)
    recordings = read_dataset(tmp_path).recordings
    assert {one.subject: one.resected for one in recordings} == expected
    surgeries = find_surgeries(recordings)
    assert all(surgery.outcome and surgery.implant for surgery in surgeries.values())
    assert (surgeries["HUP060"], surgeries["HUP064"]) == (Surgery("poor", "SEEG"), Surgery("good", "ECOG"))


def test_a_resection_that_is_not_understood_costs_no_recording(tmp_path):
    table = sheet(tmp_path / "channels.tsv", [["name", "status", "resection"], ["A1", "bad", "partly"]])
    found = read_channels(table)
    assert (found.bads, found.resected) == (("A1",), None)
    assert "line 2: resection is 'partly'" in found.warnings[0]


def test_ds003029s_sheet_is_read_where_it_lies_and_a_broken_one_only_warns(samples, tmp_path):
    with_signal(next((samples / "formats/ds003029/sub-pt01").rglob("*_channels.tsv")), tmp_path)
    rows = [["dataset_id", "soz_contacts", "outcome"], ["pt10", "G1-99999", "F"], ["pt1", "ATT1-2; ad1-2, ZZ1", "S"]]
    sheet(tmp_path / OWN_SHEET, rows)
    (recording,) = read_dataset(tmp_path).recordings
    assert (recording.soz, recording.resected) == (("ATT1", "ATT2", "AD1", "AD2"), None)
    assert "marked as onset zone but not among the EEG channels: ZZ1" in recording.warnings
    assert find_surgeries([recording]) == {"pt01": Surgery("good", "ECOG")}

    (tmp_path / OWN_SHEET).write_bytes(b"PK broken")
    (recording,) = read_dataset(tmp_path).recordings
    assert recording.soz is None
    assert any("no onset zone was taken from" in warning for warning in recording.warnings)
    with pytest.warns(InputWarning, match="no outcome was taken from"):
        assert find_surgeries([recording])["pt01"].outcome is None


@pytest.mark.parametrize(
    "columns",
    [("soz", "removed"), ("SOZ contact", "Resected contact"), ("is_soz", "is_resected"), ("soz_contacts", "ablation")],
)
def test_yes_and_no_are_read_under_their_usual_names(tmp_path, columns):
    rows = [["subject", "channel", *columns], ["a", "G1", 1, 0], ["a", "G2", 0, 1], ["a", "G3", 0, 0]]
    path = sheet(tmp_path / "contacts.csv", rows)
    assert (read_soz(path), read_resected(path)) == ({"a": ("G1",)}, {"a": ("G2",)})


def test_a_sheet_may_describe_contacts_as_a_sidecar_does(tmp_path):
    rows = [["subject", "channel", "status_description"], ["a", "G1", "soz"], ["a", "G2", "resect"], ["a", "G3", "n/a"]]
    path = sheet(tmp_path / "contacts.csv", rows)
    assert (read_soz(path), read_resected(path)) == ({"a": ("G1",)}, {"a": ("G2",)})


@pytest.mark.parametrize(
    ("column", "cells"), [("resected", (1, 1)), ("focus", ("yes", "no")), ("focus", ("x", "")), ("zone", ("SOZ", "IZ"))]
)
def test_a_list_of_all_contacts_is_never_taken_for_a_zone(tmp_path, column, cells):
    rows = [["subject", "channel", column], ["a", "G1", cells[0]], ["a", "G2", cells[1]]]
    with pytest.raises(InputError, match=f"contacts.csv.*column '{column}' sorts the contacts.*Add a column soz"):
        read_soz(sheet(tmp_path / "contacts.csv", rows))


def test_a_plain_list_may_have_columns_about_the_patient(tmp_path):
    rows = [["subject", "channel", "engel", "lobe"], [1, "G1", 1, "frontal"], [1, "G2", 1, "temporal"]]
    assert read_soz(sheet(tmp_path / "contacts.csv", rows)) == {"1": ("G1", "G2")}


@pytest.mark.parametrize("form", ["EEG LAM{}-G2", "LAM{}-Ref1", "LAM{}_Ref1", "LAM_0{}", "LAM_0{}-G_02"])
def test_a_contact_is_found_whatever_its_reference_and_padding(form):
    channels = [form.format(number) for number in range(1, 5)]
    assert find_contacts(["lam2-3", "G2"], channels) == (channels[1:3], ["G2"])


@pytest.mark.parametrize("form", ["{0}{1}-{0}{2}", "{0}{1}_{0}{2}", "{0}{1}-{2}", "{0}_0{1}-{0}_0{2}"])
def test_a_contact_stands_for_the_pairs_that_it_is_in(form):
    channels = [form.format(shaft, number, number + 1) for shaft in ("LAM", "LH", "RH", "G") for number in range(1, 5)]
    assert find_contacts(["LAM3", "LAM9"], channels) == (channels[1:3], ["LAM9"])
    assert find_contacts([channels[1]], channels) == ([channels[1]], [])
