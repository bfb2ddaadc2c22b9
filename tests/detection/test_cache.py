"""The cache on a cluster: copied data, read-only disks, few open files, many workers."""

import os
import resource
import shutil
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
import torch

from ictograph import InputError, InputWarning, read_dataset, read_recording
from ictograph.detection.data.cache import Cache
from ictograph.detection.data.cohort import prepare_cohort
from ictograph.detection.data.loading import loader
from ictograph.detection.data.protocols import Protocol
from ictograph.detection.data.stretches import StretchDataset, tile
from ictograph.detection.features import MutualInformation
from ictograph.detection.nets import Cnn1d
from ictograph.preparation.preparer import Preparation, PreparedRecording


@pytest.fixture
def cache(tmp_path):
    return Cache(tmp_path / "cache", Preparation())


@pytest.fixture
def recordings(scalp):
    return read_dataset(scalp).recordings


def snapshot(folder):
    return {path: path.stat().st_ctime_ns for path in folder.rglob("*")}


def test_a_copy_elsewhere_finds_its_entries_in_a_cache_that_has_moved_too(scalp, recordings, cache, tmp_path):
    before = [cache.entry(recording).signal(0, 40) for recording in recordings]
    moved = replace(cache, root=cache.root.rename(tmp_path / "moved"))
    copies = read_dataset(shutil.copytree(scalp, tmp_path / "copy", copy_function=shutil.copyfile)).recordings
    untouched = snapshot(moved.root / "signals")
    assert moved.lacking(copies[0])
    assert not moved.lacking(copies[0], read=True)
    np.testing.assert_array_equal([moved.entry(recording).signal(0, 40) for recording in copies], before)
    assert snapshot(moved.root / "signals") == untouched


def test_one_changed_sample_is_noticed_though_size_and_date_are_the_same(recordings, cache, tmp_path):
    path = shutil.copy(recordings[0].path, tmp_path / "a.edf")
    time.sleep(0.06)  # so that its checksum is noted
    before, dates = cache.entry(read_recording(path)).signal(0, 40), path.stat()
    assert len(list(cache.root.glob("checksums/*"))) == 1
    with path.open("r+b") as file:
        file.seek(30_000)  # between the pieces that identity.digest looks at
        file.write(b"\xff\x7f")
    os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))
    assert np.abs(cache.entry(read_recording(path)).signal(0, 40) - before).max() > 10


def test_a_file_that_changes_while_it_is_read_leaves_no_entry(recordings, cache, tmp_path, monkeypatch):
    path, chunks = shutil.copy(recordings[0].path, tmp_path / "a.edf"), PreparedRecording.chunks
    monkeypatch.setattr(PreparedRecording, "chunks", lambda self: os.utime(path, (1, 1)) or chunks(self))
    with pytest.raises(InputError, match="changed while"):
        cache.entry(read_recording(path))
    assert not list(cache.root.rglob("*.npy"))


def test_a_warm_cache_is_only_read(recordings, cache):
    time.sleep(0.06)
    prepare_cohort(recordings, Protocol(), cache)
    for lock in cache.root.rglob("lock"):
        lock.unlink()
    before = snapshot(cache.root)
    assert len(prepare_cohort(recordings, Protocol(), cache).used) == 2
    assert snapshot(cache.root) == before


def test_a_cache_that_cannot_be_written_ends_the_job(recordings, cache):
    cache.root.touch()
    with pytest.raises(InputError, match=r"cannot be written.*ictograph prepare"):
        prepare_cohort(recordings, Protocol(), cache)


def test_an_entry_cut_short_in_use_is_refused(recordings, cache):
    entry = cache.entry(recordings[0])
    assert np.load(entry.signal_file).shape == (40,)
    os.truncate(entry.signal_file, 50_000)
    with pytest.raises(InputError, match="cut short"):
        entry.signal(0, 40)


def test_it_is_read_the_same_without_preadv(recordings, cache, monkeypatch):
    entry = cache.entry(recordings[0])
    expected = entry.signal(3, 9)
    monkeypatch.delattr(os, "preadv")
    np.testing.assert_array_equal(entry.signal(3, 9), expected)


@pytest.mark.parametrize("workers", [0, 2])
def test_a_batch_is_its_stretches_stacked_on_any_number_of_workers(recordings, cache, workers):
    fewer = replace(recordings[1], bads=("Fz", "O1"))
    mixed = prepare_cohort([recordings[0], fewer], Protocol(), Cache(cache.root, Preparation(missing="adapt"))).segments
    paired = prepare_cohort(recordings, Protocol(), replace(cache, features=MutualInformation("closed_form"))).segments
    rng = np.random.default_rng(0)
    assert len({segment.entry.n_chans for segment in mixed}) == 2
    for segments in (mixed, paired):
        dataset = StretchDataset(segments, tile(segments, 3, rng), Cnn1d().net_input)
        rows = [(batch, row) for batch in loader(dataset, 11, workers) for row in range(len(batch.signal))]
        for (batch, row), (index, start, stop, _) in zip(rows, dataset.stretches, strict=True):
            entry, length = segments[index].entry, stop - start
            signal = np.pad(entry.signal(0, 40), ((0, 0), (768, 0)), "reflect")[:, start * 256 : (stop + 3) * 256]
            np.testing.assert_array_equal(batch.signal[row, : entry.n_chans, : signal.shape[1]], signal)
            assert not batch.signal[row, entry.n_chans :].any()
            assert batch.labels[row][batch.mask[row]].tolist() == segments[index].labels[start:stop].tolist()
            if entry.extra:
                np.testing.assert_array_equal(batch.features[row, :length], entry.features(start, stop))


def test_each_file_is_opened_once_for_all_epochs_and_workers(recordings, cache, tmp_path, monkeypatch):
    segments, log, original = prepare_cohort(recordings, Protocol(), cache).segments, tmp_path / "log", os.open

    def logged(path, *arguments, **keywords):
        if str(path).endswith(".npy"):
            with log.open("a") as file:
                print(path, file=file)
        return original(path, *arguments, **keywords)

    monkeypatch.setattr(os, "open", logged)
    for workers in (2, 0):
        dataset = StretchDataset(segments, tile(segments, 1), Cnn1d().net_input)
        assert sum(len(batch.labels) for batch in loader(dataset, 8, workers)) == 80
    assert sorted(log.read_text().splitlines()) == sorted(str(segment.entry.signal_file) for segment in segments)


@pytest.mark.skipif(sys.platform != "linux", reason="counts descriptors in /proc")
@pytest.mark.parametrize(("hard", "kept_open"), [(256, range(100, 129)), (1024, [300])])
def test_more_files_than_may_be_open(recordings, cache, hard, kept_open):
    entries = [cache.entry(recordings[0]) for _ in range(300)]
    reader, writer = torch.multiprocessing.Pipe(duplex=False)

    def read_all():  # in a process of its own, since a hard limit cannot be raised again
        resource.setrlimit(resource.RLIMIT_NOFILE, (200, hard))
        sums = {float(entry.signal(3, 4).sum()) for entry in entries * 2}
        links = [os.path.realpath(f"/proc/self/fd/{number}") for number in range(hard)]
        writer.send((len(sums), links.count(str(entries[0].signal_file.resolve()))))

    child = torch.multiprocessing.get_context("fork").Process(target=read_all)
    child.start()
    child.join(60)
    assert child.exitcode == 0
    n_sums, n_open = reader.recv()
    assert n_sums == 1
    assert n_open in kept_open


def overwrite(path, at, content):
    """Keep its size and its date."""
    dates = path.stat()
    with path.open("r+b") as file:
        file.seek(at)
        file.write(content)
    os.utime(path, ns=(dates.st_atime_ns, dates.st_mtime_ns))


@pytest.mark.parametrize("damage", ["first half", "second half", "one bit", "another's"])
def test_a_damaged_entry_is_prepared_anew(recordings, cache, damage):
    cache = replace(cache, features=MutualInformation("closed_form")) if damage == "second half" else cache
    entry, other = map(cache.entry, recordings)
    before = [array.path.read_bytes() for array in entry.arrays]
    time.sleep(0.06)  # a tick of the file system's clock
    for array, content in zip(entry.arrays, before, strict=True):
        half = len(content) // 2
        patches = {
            "first half": (0, bytes(half)),
            "second half": (half, bytes(half)),
            "one bit": (half, bytes([content[half] ^ 1])),
            "another's": (0, other.signal_file.read_bytes()),
        }
        overwrite(array.path, *patches[damage])
    assert set(cache.lacking(recordings[0], read=True)) == {array.path for array in entry.arrays}
    with pytest.warns(InputWarning, match="was damaged"):
        assert [array.path.read_bytes() for array in cache.entry(recordings[0]).arrays] == before
    assert not cache.lacking(recordings[0])


def test_damage_while_in_use_is_noticed_in_long_reads_and_in_short_ones(recordings, cache):
    entry = cache.entry(recordings[0])
    overwrite(entry.signal_file, 100_000, bytes(100_000))
    with pytest.raises(InputError, match="is damaged"):
        entry.signal(0, 40)
    with pytest.raises(InputError, match="is damaged"):
        [entry.signal(12, 16) for _ in range(256)]
