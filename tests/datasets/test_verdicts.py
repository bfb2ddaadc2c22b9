"""Verdicts become labels, and alarms never do."""

import json
import re
import shutil
from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictograph import Detector, InputError, InputWarning, read_dataset, read_recording
from ictograph.datasets import Verdict, read_verdicts, reviewed
from ictograph.datasets.reviews import with_verdicts
from ictograph.detection import Detection
from ictograph.detection.data.protocols import Protocol
from ictograph.recordings import Recording, Seizure
from ictograph.recordings.pauses import for_mne
from ictograph.reports.annotations import write_annotations
from ictograph.scoring.labels import BACKGROUND, SEIZURE, UNSCORED

HEADER = "recording\tonset\tduration\tverdict\treviewer\tnote\n"
BLANK = Recording(None, ("Fp1",), 100, 2000)


def table(path, *rows):
    path.write_text(HEADER + "".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


def labels(*rows, recording=BLANK):
    """As text, a sign a second."""
    labelled = with_verdicts(recording, [Verdict("a", *row) for row in rows])
    return "".join({SEIZURE: "S", BACKGROUND: "-", UNSCORED: "?"}[x] for x in Protocol().labels(labelled))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(2, 3, "seizure"), (8, 2, "artefact"), (12, 2, "background"), (16, 2, "unsure")], "??SSS???--??--??????"),
        ([(0, 20, "background"), (2, 3, "seizure"), (16, 2, "unsure")], "--SSS-----------??--"),
        ([(0, 20, "background"), (0, 20, "seizure")], "S" * 20),
        ([(0, 10, "background"), (2, 3, "seizure")], "--SSS-----??????????"),
        ([(2, 3, "seizure"), (2, 3, "artefact"), (8, 1, "seizure")], "????????S???????????"),
        ([(0, 20, "background", "A"), (2, 4, "seizure", "A"), (4, 4, "seizure", "B")], "--SSSS??------------"),
        ([(2, 3, "seizure", "A"), (2, 3, "unsure", "B"), (9, 2, "artefact", "A")], "?????????--?????????"),
        ([(2.5, 3, "artefact")], "???--???????????????"),
    ],
)
def test_what_was_judged_is_labelled_and_the_rest_is_unscored(rows, expected):
    assert labels(*rows) == expected


ROWS = st.tuples(st.integers(1, 15), st.integers(1, 4), st.sampled_from(["seizure", "artefact", "unsure"]))


@given(st.lists(ROWS, min_size=1, max_size=6))
def test_a_second_is_labelled_only_where_all_its_reviewers_agree(rows):
    opinions = [{word for onset, length, word in rows if onset <= second < onset + length} for second in range(20)]
    expected = "".join("S" if said == {"seizure"} else "-" if said == {"artefact"} else "?" for said in opinions)
    named = [(*row, f"reviewer {number}") for number, row in enumerate(rows)]
    if set(expected) == {"?"}:
        assert with_verdicts(BLANK, [Verdict("a", *row) for row in named]).seizures is None
    else:
        assert labels(*named) == expected


def test_annotations_stay_unless_a_verdict_disputes_them():
    annotated = replace(BLANK, seizures=(Seizure(2, 4), Seizure(10, 12)), unscored=((16, 19),))
    rows = [(6, 2, "seizure"), (10, 2, "artefact"), (16, 1, "background")]
    assert labels(*rows, recording=annotated) == "--SS--SS--??-----??-"
    assert "disagree at 10 s" in with_verdicts(annotated, [Verdict("a", *row) for row in rows]).warnings[0]
    assert labels((5, 3, "seizure"), recording=replace(BLANK, seizures=(Seizure(5.5, None),))) == "-----SSS" + "-" * 12


def test_a_spreadsheets_file_is_read_and_text_stays_text(tmp_path):
    rows = 'Verdict;Recording;Onset;Duration;Note\r\nArtifact;a\\x.edf;1,5;2;"\'=1; ""b"""\r\n;b.edf;3;1;\r\n'
    (tmp_path / "v.csv").write_text(rows, encoding="utf-16")
    assert read_verdicts(tmp_path / "v.csv") == (Verdict("a/x.edf", 1.5, 2, "artefact", "", '=1; "b"'),)


@pytest.mark.parametrize(
    ("row", "message"),
    [(("a", 1, 2, "sz?"), "is no verdict"), (("a", 1, 0, "seizure"), "above 0"), (("", 1, 2, "unsure"), "blank")],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=f"v.tsv, line 2: .*{message}"):
        read_verdicts(table(tmp_path / "v.tsv", row))


def test_a_verdict_never_goes_to_another_patients_file_of_that_name(tmp_path, write_edf):
    for name in ("a/night.edf", "b/night.edf"):
        write_edf(tmp_path / "ward" / name, seconds=10)

    def seizures(root, *names):
        verdicts = table(tmp_path / "v.tsv", *((name, 1, 2, "seizure") for name in names))
        return [x.seizures for x in reviewed([read_dataset(tmp_path / root)], verdicts)[0].recordings]

    assert seizures("ward", "b/night.edf") == seizures("ward", "b/night") == [None, ((1, 3),)]
    assert seizures("ward/b/night.edf", "b/night.edf") == [((1, 3),)]
    with pytest.warns(InputWarning, match="c/night.edf are not used"):
        assert seizures("ward", "a/night.edf", "c/night.edf") == [((1, 3),), None]
    for root, name in (("ward", "night.edf"), ("ward/a", "b/night.edf")):
        with pytest.raises(InputError, match="names none of these recordings"):
            seizures(root, name)


def test_files_from_pages_of_different_folders_are_weighed_together(tmp_path, write_edf):
    write_edf(tmp_path / "ward/a/night.edf", seconds=10)
    first = table(
        tmp_path / "1.tsv", ("a/night.edf", 0, 10, "background", "Cy"), ("a/night.edf", 1, 2, "artefact", "Ann")
    )
    second = table(tmp_path / "2.tsv", ("ward/a/night.edf", 1, 2, "seizure", "Ann"))
    with pytest.warns(InputWarning, match="2.tsv: Ann gives seizure at 1 s .* but artefact in another file"):
        (recording,) = reviewed([read_dataset(tmp_path / "ward")], [first, second])[0].recordings
    assert (recording.seizures, recording.unscored) == ((), ((1, 3),))


def test_one_patients_folder_of_dated_files_is_remembered_as_that_patient(tmp_path, write_edf):
    for number, name in enumerate(("anna/2024-03-04", "later/anna/2024-03-07", "later/ben/2024-03-08")):
        write_edf(tmp_path / f"{name}.edf", seconds=10 + number)
    known = Detector.load("pretrained").provenance.having_seen(read_dataset(tmp_path / "anna").recordings)
    assert [known.knows(x) for x in read_dataset(tmp_path / "later").recordings] == ["name", None]


@pytest.mark.parametrize("name", ["night_events.tsv", "sub-1_events.tsv", "seizures.tsv"])
@pytest.mark.parametrize("rows", ["{}\t1\t2\tsz\tartefact\n", ""])
def test_a_table_with_verdicts_is_never_read_as_annotations(tmp_path, write_edf, name, rows):
    path = write_edf(tmp_path / ("sub-1_eeg.edf" if "sub" in name else "night.edf"))
    (tmp_path / name).write_text("recording\tonset\tduration\teventType\tVerdict\n" + rows.format(path.name))
    assert read_recording(path, assume_seizure_free=True).seizures is None


def alarm_at(recording, start, stop):
    probabilities = np.where(
        (start <= np.arange(recording.n_seconds)) & (np.arange(recording.n_seconds) < stop), 0.9, 0
    )
    return Detection(recording, probabilities * np.pi / 3, 0.5, recording.channels)


def test_alarms_saved_in_or_beside_a_recording_are_not_its_annotations(tmp_path, write_edf):
    path = write_edf(tmp_path / "night.edf", seconds=10)
    detection, raw = alarm_at(read_recording(path), 2, 5), mne.io.read_raw(path, verbose="error")
    raw.set_annotations(detection.to_annotations()).save(tmp_path / "other_raw.fif", verbose="error")
    assert read_recording(tmp_path / "other_raw.fif", assume_seizure_free=True).seizures is None

    detection.save(tmp_path / "found/night")
    shutil.copy(tmp_path / "found/night_events.tsv", tmp_path)
    assert read_recording(path).seizures is None
    assert "a detector's alarms" in read_recording(path).warnings[0]
    table = tmp_path / "night_events.tsv"
    table.write_text(re.sub(r"(0\.\d\d)\d{4,}", r"\1", table.read_text()))
    assert "If a detector wrote it" in read_recording(path).warnings[0]
    alarm_at(detection.recording, 0, 0).save(tmp_path / "night")
    assert read_recording(path).seizures is None


def test_an_event_after_a_pause_lies_on_its_own_signal_in_mne(tmp_path, write_edf):
    path = write_edf(tmp_path / "a.edf", seconds=6, notes=[], kind="EDF+D", stamps=[0, 1, 60, 61, 62, 63])
    recording, raw = read_recording(path), mne.io.read_raw(path, verbose="error")
    detection = alarm_at(recording, 61, 63)
    write_annotations(tmp_path / "alarms.edf", detection)
    for annotations in (detection.to_annotations(), for_mne(mne.read_annotations(tmp_path / "alarms.edf"), recording)):
        (alarm,) = raw.set_annotations(annotations).annotations
        theirs = raw.get_data(tmin=alarm["onset"], tmax=alarm["onset"] + alarm["duration"], units="uV")
        np.testing.assert_allclose(theirs, recording.read(61 * 128, 63 * 128), atol=1e-6)


def test_the_commands_take_verdicts(cli, scalp, tiny, tmp_path):
    ward = shutil.copytree(scalp, tmp_path / "ward", ignore=shutil.ignore_patterns("*_events.tsv"))
    first, second = (path.relative_to(ward).as_posix() for path in sorted(ward.rglob("*.edf")))
    rows = [(first, 5, 10, "seizure"), (first, 20, 4, "artefact"), (second, 0, 40, "background")]
    verdicts = f"verdicts={table(tmp_path / 'my verdicts (1).tsv', *rows)}"
    seen = json.loads(cli("inspect", f"input={ward}", verdicts, "format=json").stdout)
    assert [(x["seizures"], x["unscored"]) for x in seen] == [([[5, 15]], [[0, 5], [15, 20], [24, 40]]), ([], [])]

    run = tmp_path / "run"
    keys = ["model=line_length", f"extra_data=[{ward}]", "same_names_differ=true", "trainer.max_epochs=1"]
    assert "Most of 1 reviewed" in cli("train", *tiny, *keys, verdicts, f"output={run}").stderr
    assert len(json.loads((run / "split.json").read_text())["train"]) > 2
    cli("evaluate", f"checkpoint={run}", f"output={tmp_path / 'own'}")

    cli("evaluate", "checkpoint=pretrained", f"data.root={ward}", verdicts, f"output={tmp_path / 'e'}")
    scored = [line.split("\t")[3] for line in (tmp_path / "e/predictions.tsv").read_text().splitlines()[1:]]
    assert [scored.count(label) for label in ("1", "0", "n/a")] == [10, 44, 26]

    told = cli("calibrate", f"input={ward}", verdicts, "false_alarms_per_day=1", f"output={tmp_path / 'c.ckpt'}")
    assert "confirmed seizures found" in told.stdout
    assert "0.011 h of EEG" in told.stderr
