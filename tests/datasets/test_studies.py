"""One study in several files."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import edfio
import numpy as np
import pybv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictograph import read_dataset, read_recording

START = datetime(2021, 3, 2, 23, 59, 30, tzinfo=UTC)
SEIZURE = [(40, 0, "sz onset"), (50, 0, "sz offset")]


@pytest.fixture(scope="session")
def piece(write_edf):
    """Write an EDF+ that starts ``at`` so many seconds into the study, which runs past midnight."""

    def write(path, at, seconds=30, notes=(), **fields):
        start = START + timedelta(seconds=at)
        write_edf(path, seconds=seconds, rates=32, notes=list(notes), start=f"{start:%H.%M.%S}", **fields)
        path.write_bytes(path.read_bytes().replace(b"02.03.21", f"{start:%d.%m.%y}".encode(), 1))
        return path

    return write


def table(path, notes):
    path.write_text("onset\tduration\tdescription\n" + "".join("\t".join(map(str, note)) + "\n" for note in notes))


def evt(path, notes):
    """As Neuracle's, with a signal that holds nothing."""
    empty = edfio.BdfSignal(np.zeros(2), 1, label="Empty Event Data")
    events = [edfio.EdfAnnotation(*note) for note in notes]
    day = edfio.Recording(startdate=START.date())
    edfio.Bdf([empty], recording=day, starttime=START.time(), annotations=events).write(path)


def seizures(folder, **options):
    """Each piece's, which must be the same when it is opened alone."""
    options = {"assume_seizure_free": True} | options
    dataset = read_dataset(folder, **options)
    assert not dataset.unusable
    found = [recording.seizures for recording in dataset.recordings]
    assert found == [read_recording(recording.path, **options).seizures for recording in dataset.recordings]
    return [None if some is None else list(some) for some in found]


PLACINGS = ("first", "first's table", "evt", "study's table", "own", "own tables", "own, study's time", "every")


@pytest.mark.parametrize("placing", PLACINGS)
@settings(max_examples=12)
@given(
    edges=st.lists(st.integers(0, 90), min_size=2, max_size=6, unique=True).map(sorted),
    cuts=st.lists(st.integers(1, 44), min_size=1, max_size=4, unique=True).map(sorted),
    has_lengths=st.booleans(),
)
def test_any_cut_gives_the_same_seizure_seconds(piece, tmp_path_factory, placing, edges, cuts, has_lengths):
    folder, spans = tmp_path_factory.mktemp("study"), list(zip(edges[::2], edges[1::2], strict=False))
    marks = [(start, end - start, "seizure") for start, end in spans]
    if not has_lengths:
        marks = [note for start, end in spans for note in ((start, 0, "sz onset"), (end, 0, "sz end"))]
    bounds = list(pairwise([0, *(2 * cut for cut in cuts), 90]))
    for index, (start, stop) in enumerate(bounds):
        within = [mark for mark in marks if start <= mark[0] < stop or mark[0] == stop == 90]
        own = [(onset - start, length, text) for onset, length, text in within]
        notes = {"first": marks * (not index), "own": own, "own, study's time": within, "every": marks}
        piece(folder / f"p1_part{index + 1}.edf", start, stop - start, notes.get(placing, ()))
        if placing == "own tables" or (placing == "first's table" and not index):
            table(folder / f"p1_part{index + 1}_events.tsv", own if placing == "own tables" else marks)
    if placing == "evt":
        evt(folder / "evt.bdf", marks)
    if placing == "study's table":
        table(folder / "p1_events.tsv", marks)

    expected = {second for start, end in spans for second in range(start, end)}
    for (start, stop), recording in zip(bounds, read_dataset(folder, assume_seizure_free=True).recordings, strict=True):
        if recording.seizures is None:
            # Notes in a later piece can fit both its own time and the study's. Nothing then tells which is meant.
            assert placing in ("own", "own, study's time", "every")
            assert "may count from each piece's start" in str(recording.warnings)
            continue
        found = {start + second for first, last in recording.seizures for second in range(int(first), int(last))}
        assert found == expected & set(range(start, stop))


def test_a_seizure_across_cuts_keeps_its_type_and_unscored_time_moves_too(piece, tmp_path):
    piece(tmp_path / "night.edf", 0, notes=[(20, 20, "fnsz"), (40, 25, "gnsz"), (80, 5, "BAD_chewing")])
    piece(tmp_path / "night_2.edf", 30)
    piece(tmp_path / "night_3.edf", 60)
    pieces = read_dataset(tmp_path, markers={"unscored": ["^BAD_"]}).recordings
    assert [x.seizures for x in pieces] == [((20, 30),), ((0, 30),), ((0, 5),)]
    assert [x.type_of(x.seizures[0]) for x in pieces] == ["fnsz", "fnsz+gnsz", "gnsz"]
    assert [x.unscored for x in pieces] == [(), (), ((20, 25),)]


def test_pieces_go_by_their_clocks_and_each_patient_has_their_own(piece, tmp_path):
    for patient, notes in (("p1", SEIZURE), ("p2", ())):
        piece(tmp_path / f"{patient}_evening.edf", 0, notes=notes)
        piece(tmp_path / f"{patient}_dawn.edf", 30)
    assert seizures(tmp_path) == [[(10, 20)], [], [], []]


def test_a_long_study_is_followed_beyond_the_nearest_files(piece, tmp_path):
    for index in range(30):
        piece(tmp_path / f"p1_{index}.edf", 2 * index, 2, [(56, 1, "seizure")] * (not index))
    assert read_recording(tmp_path / "p1_28.edf").seizures == ((0, 1),)


@pytest.mark.parametrize(
    ("name", "at", "fields"),
    [
        ("p1_part2.edf", 35, {}),  # a pause, which the marks may count or not
        ("p1_part2.edf", 27, {}),  # an overlap
        ("p1_part2.edf", 0, {}),  # the study's start in every header
        ("p1_part2.edf", 30, {"labels": ("C3", "C4")}),
        ("something.edf", 30, {}),
    ],
)
@pytest.mark.parametrize("notes", [SEIZURE, [(25, 20, "seizure")], [(45, 0, "Anfall")]])
def test_a_piece_whose_place_is_in_doubt_is_unlabelled(piece, tmp_path, name, at, fields, notes):
    piece(tmp_path / "p1_part1.edf", 0, notes=notes)
    path = piece(tmp_path / name, at, **fields)
    assert seizures(tmp_path)[1] is None
    assert "p1_part1.edf reach past its end" in str(read_recording(path).warnings)
    table(path.with_name(f"{path.stem}_events.tsv"), [(3, 4, "seizure")])
    assert seizures(tmp_path)[1] == [(3, 7)]


def test_a_doubt_passes_over_a_missing_piece_and_spares_those_out_of_its_reach(piece, tmp_path):
    piece(tmp_path / "p1_part1.edf", 0, notes=[(100, 10, "seizure")])
    for number in (3, 4, 6, 7):
        piece(tmp_path / f"p1_part{number}.edf", 30 * (number - 1))
    assert seizures(tmp_path) == [[(100, 110)], [], None, None, []]


def test_marks_are_not_moved_where_the_first_piece_is_missing(piece, tmp_path):
    piece(tmp_path / "p1_part2.edf", 30, notes=SEIZURE)
    piece(tmp_path / "p1_part3.edf", 60)
    assert seizures(tmp_path) == [None, None]


@pytest.mark.parametrize("notes", [[(25, 0, "sz onset")], [(45, 0, "Anfall")]])
def test_an_open_seizure_or_an_unknown_note_leaves_the_next_piece_unlabelled(piece, tmp_path, notes):
    piece(tmp_path / "p1_part1.edf", 0, notes=notes)
    piece(tmp_path / "p1_part2.edf", 30)
    assert seizures(tmp_path)[1] is None


def test_pieces_with_marks_of_their_own_are_left_as_they_are(piece, tmp_path):
    piece(tmp_path / "p1_part1.edf", 0, 10, [(2, 3, "seizure")])
    piece(tmp_path / "p1_part2.edf", 10, 60, [(0, 0, "Recording starts"), (20, 5, "seizure")])
    piece(tmp_path / "p1_part3.edf", 70)
    assert seizures(tmp_path, assume_seizure_free=False) == [[(2, 5)], [(20, 25)], None]
    assert not any(recording.warnings for recording in read_dataset(tmp_path).recordings)


def test_a_time_of_day_may_lie_in_a_later_piece(piece, tmp_path):
    for index in range(3):
        piece(tmp_path / f"p1_part{index + 1}.edf", 60 * index, 60)
    table(tmp_path / "p1_part1_events.tsv", [("2021-03-03 00:02:00", 10, "seizure")])
    assert seizures(tmp_path) == [[], [], [(30, 40)]]
    table(tmp_path / "p1_part1_events.tsv", [("00:02:00", 10, "seizure")])  # or two minutes in
    dataset = read_dataset(tmp_path, assume_seizure_free=True)
    assert "fits the recording in two places" in dataset.unusable[0].reason
    assert [recording.seizures for recording in dataset.recordings] == [None, None]


def test_a_file_for_all_is_read_only_where_it_can_mean_one_study(piece, tmp_path):
    path = piece(tmp_path / "data.edf", 0, 60)
    evt(tmp_path / "evt.bdf", SEIZURE)
    assert seizures(tmp_path) == [[(40, 50)]]
    piece(tmp_path / "data.1.edf", 9000)
    assert seizures(tmp_path) == [None, None]
    assert "evt.bdf was not read" in str(read_recording(path).warnings)


def test_an_unreadable_file_of_the_first_piece_speaks_for_the_rest(piece, tmp_path):
    piece(tmp_path / "p1_part1.edf", 0)
    piece(tmp_path / "p1_part2.edf", 30)
    (tmp_path / "p1_part1_seizures.xlsx").write_text("stand-in")
    assert seizures(tmp_path) == [None, None]


def test_a_first_piece_that_cannot_be_opened_may_hold_the_marks(piece, tmp_path):
    (tmp_path / "p1_part1.edf").touch()
    recording = read_recording(piece(tmp_path / "p1_part2.edf", 30), assume_seizure_free=True)
    assert recording.seizures is None
    assert "p1_part1.edf, which may hold the annotations" in recording.warnings[0]


@pytest.mark.parametrize(("cut", "expected"), [(0, [[], None, None, [], []]), (1, [[], [], [], [], []])])
def test_a_truncated_first_piece_may_have_lost_the_annotations(piece, tmp_path, cut, expected):
    paths = [piece(tmp_path / f"p1_part{number + 1}.edf", 30 * number) for number in range(3)]
    piece(tmp_path / "p1_part4.edf", 90, notes=[(0, 30, "bckg")])
    piece(tmp_path / "p2.edf", 7200)
    paths[cut].write_bytes(paths[cut].read_bytes()[:-2000])
    assert seizures(tmp_path) == expected
    assert ("may have lost" in " ".join(read_recording(paths[2], assume_seizure_free=True).warnings)) == (cut == 0)


def test_brainvision_pieces(tmp_path):
    volts = np.random.default_rng(0).normal(0, 4e-5, (2, 3000))
    for index in range(2):
        options = {"fname_base": f"p1_part{index + 1}", "meas_date": START + timedelta(seconds=30 * index)}
        pybv.write_brainvision(data=volts, sfreq=100, ch_names=["Fp1", "F7"], folder_out=tmp_path, **options)
    with (tmp_path / "p1_part1.vmrk").open("a") as file:
        file.write("Mk2=Comment,seizure,2501,1500,0\n")
    assert seizures(tmp_path) == [[(25, 30)], [(0, 10)]]


def test_workers_read_a_folder_as_one_process_does(piece, tmp_path, monkeypatch, cli):
    monkeypatch.setattr("ictograph.pool._WORTH_WORKERS", 2)
    monkeypatch.setattr("ictograph.pool._BATCH", 1)
    piece(tmp_path / "p1_part1.edf", 0, notes=SEIZURE)
    piece(tmp_path / "p1_part2.edf", 30)
    (tmp_path / "p2.edf").write_text("stand-in")
    one, two = (cli("inspect", f"input={tmp_path}", f"workers={n}", ok=False).stdout for n in (1, 2))
    assert one == two
    assert "10-20" in two
    assert "p2.edf: is not EEG" in two


@pytest.mark.parametrize(
    ("starts", "onset"),
    [
        ((0, 7200, 7230), 7240),  # a long pause that the annotations count
        ((0, 7200, 7230), 70),  # or leave out
        ((0, -3570, -3540), 70),  # the end of summer time
        ((0, -86_370, -86_340), 70),  # midnight, with one date in every header
    ],
)
def test_a_seizure_that_finds_no_piece_leaves_later_files_in_doubt(piece, tmp_path, starts, onset):
    paths = [piece(tmp_path / f"p1_part{index + 1}.edf", at) for index, at in enumerate(starts)]
    piece(paths[0], 0, notes=[(onset, 10, "seizure")])
    piece(tmp_path / "p2_part2.edf", 9000)
    assert seizures(tmp_path)[1:] == [None, None, []]
    assert "p1_part1.edf reach past its end" in str(read_recording(paths[2]).warnings)
    table(tmp_path / "p1_part2_events.tsv", [(0, 30, "bckg")])
    table(tmp_path / "p1_part3_events.tsv", [(10, 10, "seizure")])
    assert seizures(tmp_path)[1:] == [[], [(10, 20)], []]


@pytest.mark.parametrize(
    ("first", "second", "at"),
    [("1/data", "2/data", 30), ("FA0012AB", "FA0012AC", 0), ("x_e1d2aa", "x_77c0de", 0), ("night", "dawn", 7200)],
)
def test_the_doubt_follows_the_patient_through_other_names_and_folders(piece, tmp_path, first, second, at):
    source = piece(tmp_path / f"anna/{first}.edf", 0, notes=SEIZURE)
    later = piece(tmp_path / f"anna/{second}.edf", at)
    other = piece(tmp_path / f"ben/{second}.edf", at)
    found = {recording.path: recording for recording in read_dataset(tmp_path, assume_seizure_free=True).recordings}
    assert (found[later].seizures, found[other].seizures) == (None, ())
    assert f"{source.name} reach past its end" in str(found[later].warnings)


def test_without_clocks_an_open_seizure_reaches_the_next_file(piece, tmp_path):
    piece(tmp_path / "p1_part1.edf", 0, notes=[(25, 0, "sz onset")])
    piece(tmp_path / "p1_part2.edf", 0)
    assert seizures(tmp_path) == [[(25, None)], None]


@pytest.mark.parametrize("names", [("p1_002", "p1_003"), ("LTM47_2", "LTM47_3"), ("p1_b", "p1_c"), ("p1_002",)])
def test_any_counter_above_one_may_lack_its_start(piece, tmp_path, names):
    for index, name in enumerate(names):
        piece(tmp_path / f"{name}.edf", 30 * index, notes=SEIZURE * (not index))
    assert seizures(tmp_path) == [None] * len(names)


def test_a_late_remark_costs_a_numbered_file_none_of_its_seizures(piece, tmp_path):
    piece(tmp_path / "p1_002.edf", 0, notes=[(10, 5, "seizure"), (34, 0, "button")])
    assert seizures(tmp_path) == [[(10, 15)]]


def test_a_lost_first_piece_spares_only_files_with_annotations(piece, tmp_path):
    (tmp_path / "p1_001.edf").touch()
    piece(tmp_path / "p1_002.edf", 30)
    piece(tmp_path / "p1_003.edf", 90 * 86_400, notes=[(0, 30, "bckg")])
    assert [one.seizures for one in read_dataset(tmp_path, assume_seizure_free=True).recordings] == [None, ()]


@pytest.mark.parametrize("step", [0, 37])
@pytest.mark.parametrize("in_tables", [False, True])
@pytest.mark.parametrize(
    ("own", "expected", "unscored"),
    [((10, 10, "sz"), [(10, 20)], ((0, 2),)), ((0, 30, "bckg"), [], ((0, 2),)), ((0, 3, "sz"), [(0, 3)], ())],
)
def test_an_overrun_costs_only_its_own_seconds(piece, tmp_path, step, in_tables, own, expected, unscored):
    first = [(20, 12, "seizure")] if in_tables else [(20, 0, "sz onset"), (32, 0, "sz offset")]
    for index, notes in enumerate([first, [own], [(0, 30, "bckg")]]):
        piece(tmp_path / f"EEG_{index + 1}.edf", step * index, notes=() if in_tables else notes)
        if in_tables:
            table(tmp_path / f"EEG_{index + 1}_events.tsv", notes)
    assert seizures(tmp_path, assume_seizure_free=False) == [[(20, 32)], expected, []]
    _, second, third = read_dataset(tmp_path).recordings
    assert (second.unscored, third.unscored, third.warnings) == (unscored, (), ())
    assert ("0-2 s are unscored" in str(second.warnings)) == bool(unscored)


@pytest.mark.parametrize("form", ["LTM4711_00{}", "Doe_20210302_080{}00", "Doe_08-15-3{}0"])
def test_the_pieces_of_a_study_are_one_patient(piece, tmp_path, form):
    for index in range(3):
        piece(tmp_path / f"{form.format(index + 1)}.edf", 30 * index, notes=SEIZURE * (not index))
    piece(tmp_path / f"{form.format(4)}.edf", 30 * 86_400)
    assert seizures(tmp_path) == [[], [(10, 20)], [], []]
    people = [recording.person for recording in read_dataset(tmp_path).recordings]
    assert people == [form.format(1)] * 3 + [form.format(4)]


@pytest.mark.parametrize("name", ["p1_seizures.csv", "p1.tsv", "notes.csv"])
def test_a_table_for_the_folders_patient_is_for_their_study(piece, tmp_path, name):
    for index in range(2):
        piece(tmp_path / f"p1/night_{index + 1}.edf", 30 * index)
    table(tmp_path / "p1" / name, SEIZURE)
    assert seizures(tmp_path) == [[], [(10, 20)]]


@pytest.mark.parametrize(
    ("recording", "name"),
    [
        ("p1/night.edf", "p1/p1_seizures.csv"),
        ("p1/night.edf", "p1/study4711_events.csv"),
        ("p1/night.edf", "p1_events.tsv"),
        ("p1/edf/p1_part1.edf", "p1/p1_events.tsv"),
        ("p1/edf/night.edf", "p1/p1_events.tsv"),
        ("p1/edf/night.edf", "p1/night_events.tsv"),
        ("p1/edf/night.edf", "p1/seizures.csv"),
    ],
)
def test_a_table_that_may_be_the_patients_is_named(piece, tmp_path, recording, name):
    path = piece(tmp_path / recording, 0)
    piece(tmp_path / "p2/day.edf", 0)
    table(tmp_path / name, [(10, 10, "seizure")])
    assert seizures(tmp_path) == [None, []]
    assert read_recording(path).warnings[0].startswith(name.rpartition("/")[2])
    (tmp_path / name).write_text(f"file,onset,duration,description\n{path.parent.name}/{path.name},10,10,seizure")
    assert seizures(tmp_path) == [[(10, 20)], []]


@pytest.mark.parametrize(
    ("name", "expected"), [("Seizures.xlsx", None), ("annotations.ods", None), ("labels.json", [])]
)
def test_a_spreadsheet_of_seizures_above_the_patients_is_named(piece, tmp_path, name, expected):
    path = piece(tmp_path / "p1/night.edf", 0)
    (tmp_path / name).write_bytes(b"PK")
    assert seizures(tmp_path) == [expected]
    assert (name in " ".join(read_recording(path).warnings)) == (expected is None)


def test_the_table_of_a_recording_that_is_absent_concerns_no_other(piece, tmp_path):
    piece(tmp_path / "p1_night.edf", 0)
    table(tmp_path / "p2_night_events.tsv", SEIZURE)
    assert seizures(tmp_path) == [[]]
