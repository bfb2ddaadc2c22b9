import numpy as np
import pytest

from ictograph.preictal import Settings
from ictograph.preictal.stretches import doubts, find_stretches

BLANK = np.zeros((3, 60 * 256))


@pytest.mark.parametrize(
    ("seizures", "kept", "reason"),
    [
        ([(19.9, 22)], [], "only 19.9 s"),
        ([(20, 25), (40, 45)], [20], "another seizure"),
        ([(20, 31), (50, 55)], [20], "another seizure"),
        ([(20, None), (40, None)], [20], "another seizure"),
        ([(20, 58), (22, 23), (50, 55)], [20], "another seizure"),
        ([(61, None)], [], "file ends"),
        (None, [], "no seizure annotations"),
        ([(20, 30), (50, 55)], [20, 50], None),
        ([(60, None)], [60], None),
        ([], [], None),
    ],
)
def test_which_stretches_count(record, seizures, kept, reason):
    stretches, left_out = find_stretches([record(BLANK, seizures)], Settings(preictal_seconds=20))
    assert [stretch.seizure.start for stretch in stretches] == kept
    assert bool(left_out) == bool(reason)
    assert all(reason in str(item) and "run" in str(item) for item in left_out)


def test_an_unmarked_end_is_named_or_assumed(record):
    recording, settings = record(BLANK, [(20, None), (50, None)]), Settings(preictal_seconds=20)
    assert "at 20 s has no marked end" in doubts(find_stretches([recording], settings)[0][1], settings)[0]
    assert len(find_stretches([recording], Settings(preictal_seconds=20, seizure_seconds=15))[0]) == 1


def test_windows_are_counted_from_the_onset_without_drift(record):
    recording = record(np.zeros((3, 700_000)), [(650.3, None)], sfreq=999.41)
    (stretch,), _ = find_stretches([recording], Settings(preictal_seconds=602))
    assert stretch.n_before == 150
    np.testing.assert_allclose(stretch.edges / 999.41, 650.3 + 4 * np.arange(-150, 13), atol=0.51e-3, rtol=0)


def test_a_marker_on_the_last_sample_ends_a_whole_stretch(record):
    (stretch,), _ = find_stretches([record(BLANK, [(60 - 1 / 256, None)])], Settings(preictal_seconds=60))
    assert (stretch.edges[0], stretch.n_before, len(stretch.edges)) == (0, 15, 16)
