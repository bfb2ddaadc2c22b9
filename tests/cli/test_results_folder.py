"""A folder of ``detect``'s results can be trusted, whatever is run into it."""

import errno
import json
import os
import re
import shutil

import mne
import pandas as pd
import pytest

from ictograph import Detector, InputError
from ictograph.runs.detecting import detect_files

LABELS = ["Fp1", "F7", "T7", "P7", "O1"]


@pytest.fixture
def ward(tmp_path, write_edf):
    for number, name in enumerate(("a/night.edf", "b/night.edf", "b/day.edf")):
        write_edf(tmp_path / "ward" / name, LABELS, seconds=20 + number)
    return tmp_path / "ward"


@pytest.fixture
def found(tmp_path):
    return tmp_path / "found"


@pytest.fixture
def detect(cli, found):
    return lambda source, *keys, ok=True: cli("detect", f"input={source}", f"output={found}", *keys, ok=ok)


def contents(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file() and path.name[0] != "."}


def on_the_page(folder):
    data = re.search(r'id="data">(.*?)</script>', (folder / "report.html").read_text(encoding="utf-8"))[1]
    return {file["name"]: file["threshold"] for file in json.loads(data)["files"]}


def confirming(ward, name, onset, duration):
    (path := ward.parent / "v.tsv").write_text(
        f"recording\tonset\tduration\tverdict\n{name}\t{onset}\t{duration}\tseizure\n"
    )
    return f"verdicts={path}"


def thresholds(folder):
    return [json.loads(path.read_text())["threshold"] for path in folder.rglob("*_detection.json")]


@pytest.mark.parametrize("keys", [(), ("threshold=0.9",)])
def test_another_patients_file_of_the_same_name_replaces_nothing(detect, ward, found, keys):
    detect(ward / "a/night.edf", "threshold=0")
    before = contents(found)
    assert str(ward / "a/night.edf") in detect(ward / "b/night.edf", "threshold=0", *keys, ok=False).stderr
    assert contents(found) == before


def test_results_of_an_earlier_release_are_replaced_only_by_their_own_recording(detect, ward, found):
    Detector.load("pretrained").detect(ward / "a/night.edf").save(found / "night")
    assert "is of another recording" in detect(ward / "b/night.edf", ok=False).stderr
    detect(ward / "a/night.edf")
    assert json.loads((found / "night_detection.json").read_text())["input"]["path"] == str(ward / "a/night.edf")


def test_a_rerun_does_only_what_is_new_changed_or_missing(detect, ward, found, write_edf):
    detect(ward, "threshold=0")
    page = (found / "report.html").read_bytes()
    assert "3 of 3 recordings were done" in detect(ward, "threshold=0", "annotations=true", "notes.by=me").stdout
    assert (found / "report.html").read_bytes() == page
    assert len(mne.read_annotations(found / "a/night_annotations.edf")) == 1

    write_edf(ward / "a/night.edf", LABELS, seconds=30)
    (found / "b/day_events.tsv").unlink()
    assert "1 of 3 recordings were done" in detect(ward, "threshold=0", "page=false").stdout
    assert mne.read_annotations(found / "a/night_annotations.edf").duration.tolist() == [30]
    assert (found / "b/day_events.tsv").exists()
    assert not (found / "report.html").exists()


def test_the_page_has_every_result_of_the_folder_even_of_a_file_that_has_gone(detect, ward, found):
    detect(ward / "b", "threshold=0")
    shutil.rmtree(ward / "b")
    detect((ward / "a/night.edf").rename(ward / "evening.edf"), "threshold=0")
    assert list(on_the_page(found)) == ["day", "evening", "night"]
    assert "moved or changed since it was judged" in (found / "report.html").read_text(encoding="utf-8")


def test_other_settings_replace_all_results_or_none(detect, ward, found):
    detect(ward / "b", "threshold=0")
    before = contents(found)
    assert "differ in their threshold" in detect(ward / "b/day.edf", "threshold=1", ok=False).stderr
    assert contents(found) == before
    detect(ward, "threshold=1")
    assert on_the_page(found) == {"a/night": 1, "b/day": 1, "b/night": 1}
    assert thresholds(found) == [1, 1, 1]


def test_an_edited_table_is_never_replaced(detect, ward, found):
    detect(ward, "threshold=0")
    table = found / "b/day_events.tsv"
    table.write_text(table.read_text().replace("sz", "chewing"))
    assert "has been edited, and is left" in detect(ward, "threshold=0").stderr
    before = contents(found)
    assert f"{table}: has been edited" in detect(ward, "threshold=1", ok=False).stderr
    assert contents(found) == before


def test_of_two_jobs_with_different_settings_one_gives_way(ward, found, monkeypatch):
    first, second = Detector.load("pretrained"), Detector.load("pretrained")
    first.threshold, second.threshold, calls = 0.25, 0.75, []

    def overtaken(recording):
        calls.append(recording)
        if len(calls) == 2:
            detect_files(second, ward, found)
        return Detector.detect(first, recording)

    monkeypatch.setattr(first, "detect", overtaken)
    with pytest.raises(InputError, match="other settings has taken it over"):
        detect_files(first, ward, found)
    assert [json.loads(x.read_text())["settings"]["threshold"] for x in found.rglob("*_detection.json")] == [0.75] * 3


@pytest.mark.parametrize("room", [0, 2, 5, 10])
def test_a_full_disk_is_one_line_and_the_same_command_continues(detect, ward, found, monkeypatch, room):
    written = []

    def fsync(_):
        if len(written) == room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        written.append(_)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert re.search(f"error: {found}.*No space left", detect(ward, ok=False).stderr)
    assert not list(found.rglob("*.partial"))
    detect(ward)
    assert len(on_the_page(found)) == 3


def test_workers_and_shards_give_what_one_job_gives(cli, detect, ward, found, tmp_path):
    (ward / "b/broken.edf").write_bytes(b"")
    detect(ward, "threshold=0", ok=False)
    expected = {path.relative_to(found): data for path, data in contents(found).items()}
    for name, keys in (("workers", ["workers=2"]), ("shards", ["-m", "shards=2"])):
        cli("detect", f"input={ward}", "threshold=0", *keys, f"output={tmp_path / name}", ok=False)
        assert {path: (tmp_path / name / path).read_bytes() for path in expected} == expected

    keys = [f"input={ward / 'b'}", "shards=2", f"output={tmp_path / 'array'}"]
    cli("detect", *keys, "shard=1")
    assert not (tmp_path / "array/report.html").exists()
    cli("detect", *keys, "shard=0", ok=False)
    assert list(on_the_page(tmp_path / "array")) == ["day", "night"]


def test_a_sweep_keeps_its_folders_names(detect, ward, found):
    detect(ward / "a", "-m", "threshold=0,1", "page=false")
    assert sorted(path.parent.name for path in found.rglob("night_events.tsv")) == ["threshold=0", "threshold=1"]


def test_verdicts_give_the_confirmed_seizures_and_their_burden(detect, ward, found, tmp_path):
    verdicts, header = tmp_path / "v.tsv", "recording\tonset\tduration\tverdict\tnote\n"
    verdicts.write_text(f"{header}a/night.edf\t2\t5\tseizure\tsaid so\nb/day.edf\t0\t22\tbackground\t\n")
    detect(ward, "threshold=0", f"verdicts={verdicts}")
    burden = pd.read_csv(found / "burden.tsv", sep="\t", index_col=0)
    columns = ["seizures", "burden_percent", "alarms_not_judged", "read_whole"]
    assert burden[columns].T.to_dict("list") == {
        "a/night.edf": [1, 25, 0, False],
        "b/day.edf": [0, 0, 0, True],
        "b/night.edf": [0, 0, 1, False],
    }
    (seizure,) = mne.read_annotations(found / "a/night_confirmed.edf")
    assert (seizure["onset"], seizure["duration"], seizure["description"]) == (2, 5, "seizure")
    assert "said so" in (found / "report.html").read_text(encoding="utf-8")

    verdicts.write_text(f"{header}a/night.edf\t2\t5\tartefact\t\n")
    detect(ward, "threshold=0", f"verdicts={verdicts}")
    assert not list(found.rglob("*_confirmed.edf"))
    (found / "burden.tsv").write_text("my own sums")
    assert "burden.tsv: has been edited" in detect(ward, "threshold=0", f"verdicts={verdicts}", ok=False).stderr


def test_what_was_confirmed_goes_with_its_result_and_a_changed_files_result_is_kept(detect, ward, found):
    detect(ward, "threshold=0", confirming(ward, "a/night.edf", 2, 5))
    before = {path.name: data for path, data in contents(found / "a").items()}
    shutil.copy(ward / "b/day.edf", ward / "a/night.edf")
    assert "has changed since it was judged" in detect(ward, "threshold=0").stderr
    assert {path.name: data for path, data in contents(found / ".replaced").items()} == before
    assert not (found / "burden.tsv").exists() and not (found / "a/night_confirmed.edf").exists()
    assert len(on_the_page(found)) == 3


def test_a_recording_that_is_renamed_or_given_alone_is_still_one(detect, ward, found):
    detect(ward, "page=false")
    (ward / "b/day.edf").rename(ward / "b/morning.edf")
    detect(ward, "page=false")
    said = detect(ward / "a/night.edf", "page=false", confirming(ward, "a/night.edf", 2, 50))
    assert "reaches past the end" in said.stderr
    burden = pd.read_csv(found / "burden.tsv", sep="\t", index_col=0)
    assert burden["seizures"].to_dict() == {"a/night.edf": 1, "b/morning.edf": 0, "b/night.edf": 0}


def test_a_pause_is_no_burden(detect, ward, found, write_edf):
    path = write_edf(
        ward / "paused.edf", LABELS, seconds=20, notes=[], kind="EDF+D", stamps=[*range(10), *range(600, 610)]
    )
    detect(path, "page=false", confirming(ward, "paused.edf", 8, 595))
    assert pd.read_csv(found / "burden.tsv", sep="\t")["burden_percent"].tolist() == [25]
