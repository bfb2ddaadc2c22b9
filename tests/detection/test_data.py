"""From recordings to batches: protocols, the cache and the DataModule."""

import os
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from ictograph import InputError, InputWarning, read_dataset, read_recording
from ictograph.connectivity import pairwise_mutual_information
from ictograph.detection.data.cache import Cache
from ictograph.detection.data.cohort import Segment, count_transitions, prepare_cohort
from ictograph.detection.data.datamodule import Batching, SeizureDataModule
from ictograph.detection.data.folds import Split
from ictograph.detection.data.protocols import Protocol, label_seconds
from ictograph.detection.data.stretches import Stretch, StretchDataset, tile
from ictograph.detection.features import MutualInformation
from ictograph.detection.nets import Cnn1d
from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.preparation.preparer import Preparation, PreparedRecording
from ictograph.recordings import Seizure
from ictograph.recordings.recording import Gap


@pytest.fixture
def recordings(scalp):
    return read_dataset(scalp).recordings


@pytest.fixture
def cache(tmp_path):
    return Cache(tmp_path / "cache", Preparation())


def marked(recording, *seizures):
    return replace(recording, n_times=1000 * 256, seizures=tuple(Seizure(*times) for times in seizures))


def segment(person, calm, ictal):
    return Segment(person, person, "r", None, 0, np.arange(calm + ictal) >= calm)


def test_clips_merge_and_stop_at_the_files_ends(recordings):
    recording = marked(recordings[0], (10, 20), (500, 510), (560, 570), (990, 1000))
    assert Protocol(clip=3).segments(recording) == [(0, 50), (470, 600), (960, 1000)]
    assert Protocol(clip=3).segments(marked(recording)) == []
    assert Protocol().segments(marked(recording)) == [(0, 1000)]


def test_labels_round_as_szcore_does_but_lose_no_seizure(recordings):
    assert np.flatnonzero(label_seconds(marked(recordings[0], (2.7, 5.2), (9.1, 9.8)))).tolist() == [2, 3, 4, 9]
    with pytest.raises(InputError, match="no end"):
        label_seconds(marked(recordings[0], (3, None)))


def test_an_unlabelled_file_is_named_and_not_taken_for_seizure_free(recordings, cache):
    with pytest.warns(InputWarning, match="no seizure annotations"):
        cohort = prepare_cohort([replace(recordings[0], seizures=None), recordings[1]], Protocol(), cache)
    assert cohort.used == [recordings[1]]
    assert recordings[0].path.name in cohort.unusable[0]


def test_jobs_filling_one_entry_at_once_prepare_it_once(recordings, cache, monkeypatch):
    expected, calls = np.hstack(list(PreparedRecording(recordings[0], Preparation()).chunks())), []
    chunks = PreparedRecording.chunks
    monkeypatch.setattr(PreparedRecording, "chunks", lambda self: calls.append(1) or chunks(self))
    with ThreadPoolExecutor(4) as pool:
        signals = list(pool.map(lambda _: cache.entry(recordings[0]).signal(0, 40), range(4)))
    assert len(calls) == 1
    np.testing.assert_allclose(signals, [expected] * 4, atol=np.abs(expected).max() / 65000)


def test_the_key_follows_the_file_and_the_settings(recordings, cache, tmp_path):
    path = shutil.copy(recordings[0].path, tmp_path / "a.edf")
    recording, stamp = read_recording(path), path.stat().st_mtime_ns
    files = [
        cache.entry(recording).signal_file,
        cache.entry(replace(recording, line_freq=50)).signal_file,
        cache.entry(replace(recording, bads=("Fz",))).signal_file,
        replace(cache, preparation=Preparation(highpass=None)).entry(recording).signal_file,
    ]
    assert cache.entry(read_recording(path)).signal_file == files[0]
    shutil.copy(recordings[1].path, path)
    os.utime(path, ns=(stamp, stamp))
    assert len({*files, cache.entry(read_recording(path)).signal_file}) == 5


def test_a_truncated_entry_is_filled_again(recordings, cache):
    entry = cache.entry(recordings[0])
    expected = entry.signal(0, 40)
    os.truncate(entry.signal_file, 5000)
    np.testing.assert_array_equal(cache.entry(recordings[0]).signal(0, 40), expected)


def test_features_are_cached_beside_the_signal(recordings, cache):
    entry = replace(cache, features=MutualInformation("closed_form")).entry(recordings[0])
    assert entry.features_file.parent == entry.signal_file.parent
    unrounded = np.hstack(list(PreparedRecording(recordings[0], Preparation()).chunks()))
    expected = pairwise_mutual_information(unrounded, 256, estimator="closed_form")
    np.testing.assert_array_equal(entry.features(0, 40), expected)


def test_features_start_afresh_after_a_pause_as_in_detection(recordings, cache):
    recording = replace(recordings[0], gaps=(Gap(0, 2), Gap(9.5, 14), Gap(20, 20), Gap(37, 40)))
    entry = replace(cache, features=MutualInformation("closed_form")).entry(recording)
    unrounded = np.hstack(list(PreparedRecording(recording, Preparation()).chunks()))
    assert recording.unbroken_seconds() == [(2, 9), (14, 20), (20, 37)]
    for start, stop in recording.unbroken_seconds():
        expected = pairwise_mutual_information(unrounded[:, start * 256 : stop * 256], 256, estimator="closed_form")
        np.testing.assert_array_equal(entry.features(start, stop), expected)


def test_a_second_is_judged_from_the_four_that_end_with_it(recordings, cache):
    (first,) = prepare_cohort(recordings[:1], Protocol(), cache).segments
    padded = np.pad(first.entry.signal(0, 40), ((0, 0), (768, 0)), "reflect")
    dataset = StretchDataset([first], [Stretch(0, second, second + 1) for second in range(40)], Cnn1d().net_input)
    for second in (0, 1, 3, 39):
        np.testing.assert_array_equal(dataset[second].signal[0], padded[:, second * 256 : (second + 4) * 256])


def test_tiles_cover_every_second_once():
    stretches = tile([segment("a", 20, 3), segment("b", 1, 1)], 4, np.random.default_rng(1))
    covered = [(index, second) for index, start, stop, *_ in stretches for second in range(start, stop)]
    assert covered == [(0, second) for second in range(23)] + [(1, 0), (1, 1)]


def test_transitions_are_not_counted_across_segments():
    assert count_transitions([segment("a", 3, 2), segment("a", 1, 1)]).tolist() == [[2, 2], [0, 1]]


def test_each_epoch_draws_afresh_and_from_training_people_only(recordings, cache):
    split = Split([recordings[0].person], [recordings[1].person], [])
    cohort = prepare_cohort(recordings, Protocol(), cache)
    data = SeizureDataModule(cohort, split, Protocol(), Cnn1d(), Batching(), seed=0)
    assert data.draw(0) == data.draw(0) != data.draw(1)
    assert {segment.person for segment in data.train_dataloader().dataset.segments} == set(split.train)
    clips = SeizureDataModule(cohort, split, Protocol(clip=3), Cnn1d(), Batching(), seed=0)
    assert clips.seizure_weight == (40 - 13) / 13


def test_a_pause_is_neither_calm_nor_seizure_and_gives_no_context(write_edf, tmp_path):
    labels = [name.upper() for name in DOUBLE_BANANA]
    stamps = [second + 8 * (second >= 10) for second in range(20)]
    path = write_edf(
        tmp_path / "a.edf", labels, seconds=20, rates=256, notes=[(8, 12, "seizure")], stamps=stamps, kind="EDF+D"
    )
    with warnings.catch_warnings(action="ignore"):
        before, after = prepare_cohort([read_recording(path)], Protocol(), Cache(tmp_path, Preparation())).segments
    assert [(s.start, len(s.labels), s.labels.sum()) for s in (before, after)] == [(0, 10, 2), (18, 10, 2)]
    first = StretchDataset([after], [Stretch(0, 0, 1)], Cnn1d().net_input)[0].signal[0]
    np.testing.assert_array_equal(first, np.pad(after.entry.signal(18, 22), ((0, 0), (768, 0)), "reflect")[:, :1024])
