import json
import re
import shlex
import shutil

import mne
import numpy as np
import pytest


def test_json_has_the_fixed_keys_and_each_repair(cli, samples):
    files = json.loads(cli("inspect", f"input={samples}/formats/siena-headers", "format=json").stdout)
    assert set(files[2]) >= {"path", "subject", "sfreq", "duration", "channels", "seizures", "soz", "warnings"}
    assert (len(files), files[2]["subject"], files[2]["seizures"], files[2]["soz"]) == (7, "PN00", [[765, 825]], None)
    assert "an hour earlier" in files[2]["warnings"][0]


def test_an_intracranial_file(cli, samples):
    path = samples / "ieeg/sub-pt01/ieeg/sub-pt01_task-ictal_run-01_ieeg.vhdr"
    (file,) = json.loads(cli("inspect", f"input={path}", "format=json").stdout)
    assert (file["seizures"], len(file["soz"]), file["missing_channels"], file["warnings"]) == (
        [[1, None]],
        10,
        None,
        [],
    )


def test_the_table_names_the_channels_that_cannot_be_built(cli, samples):
    out = cli("inspect", f"input={samples}/siena/sub-PN03").stdout
    assert "cannot give 4 of the 18 channels: P7-O1, P3-O1, P4-O2, P8-O2" in out
    assert "layout: bids, recordings: 4, patients: 1" in out


def test_absent_files_are_counted_and_broken_ones_fail_the_command(cli, samples, tmp_path):
    for name in ("chb01-summary.txt", "chb01_03-1.edf"):
        shutil.copy(samples / "chbmit/chb01" / name, tmp_path)
    out = cli("inspect", f"input={tmp_path}").stdout
    assert "chb01_04-1.edf: is missing" in out
    assert "seizures in unusable files" in out
    (tmp_path / "chb01_04-1.edf").touch()
    result = cli("inspect", f"input={tmp_path}", "format=json", ok=False)
    good, bad = json.loads(result.stdout)
    assert (good["seizures"], good["error"], set(good)) == ([[10, 50]], None, set(bad))
    assert "is empty" in bad["error"]
    assert "chb01_03-2.edf: is missing" in result.stderr


def test_damage_bad_channels_and_own_markers_are_shown(cli, tmp_path):
    volts = np.random.default_rng(0).normal(0, 4e-5, (4, 2560))
    volts[0, :512], volts[1, 256:512], volts[2] = 0, np.nan, volts[2].clip(-2e-5, 2e-5)
    raw = mne.io.RawArray(volts, mne.create_info(["G1", "G2", "G3", "[red]G4"], 256, "ecog"), verbose="error")
    raw.info["bads"] = ["[red]G4"]
    raw.set_annotations(mne.Annotations([3], [0], ["Anfall"])).save(tmp_path / "é (1), a_raw.fif", verbose="error")
    out = cli("inspect", f"input={tmp_path}/é (1), a_raw.fif", "markers.onset=[anfall,crise]", "line_freq=50").stdout
    for text in (
        "flat for up to 2 s: G1",
        "(NaN) for up to 1 s: G2",
        "10 s: G3",
        "marked bad: [red]G4",
        " 3-?",
        " 50 ",
    ):
        assert text in out


@pytest.mark.parametrize("notes", [("début (crise)", "fin d'crise $1"), ("发作开始", "发作结束"), ("start", "end")])
def test_the_keys_that_a_warning_offers_read_the_notes(cli, tmp_path, write_edf, notes):
    path = write_edf(tmp_path / "a.edf", notes=[(1, 0, notes[0]), (3, 0, notes[1])])

    def inspect(*keys):
        return json.loads(cli("inspect", f"input={path}", "format=json", "assume_seizure_free=true", *keys).stdout)[0]

    unlabelled = inspect()
    offered = re.search("If one is meant, add (.*); if none is, add (.*)", unlabelled["warnings"][0])
    assert unlabelled["seizures"] is None
    assert [inspect(*shlex.split(keys))["seizures"] for keys in offered.groups()] == [[[1, 3]], []]


def test_gaps_are_shown_and_are_not_counted_as_hours(cli, tmp_path, write_edf):
    path = write_edf(tmp_path / "a.edf", notes=[], kind="EDF+D", stamps=[0, 1, 7200, 7201])
    assert json.loads(cli("inspect", f"input={path}", "format=json").stdout)[0]["gaps"] == [[2, 7200]]
    assert "hours: 0.00" in cli("inspect", f"input={path}").stdout


def test_mistakes_get_a_short_message(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    assert "no such file or folder" in cli("inspect", f"input={tmp_path}/absent", ok=False).stderr
    assert "notes.txt: is not EEG" in cli("inspect", f"input={tmp_path}/notes.txt", ok=False).stderr
    assert "table, json" in cli("inspect", f"input={tmp_path}", "format=xml", ok=False).stderr
