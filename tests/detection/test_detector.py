import mne
import numpy as np
import pytest
import torch

from ictograph import Detector, InputError, InputWarning, read_recording
from ictograph.detection import EventRule
from ictograph.detection.tiling import lead_in
from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.preparation.preparer import PreparedRecording
from ictograph.simulation.common import write_edf


@pytest.fixture
def raw(scalp):
    return mne.io.read_raw(next(scalp.rglob("*.edf")), preload=True, verbose="error")


@pytest.mark.parametrize("model", ["cnn1d_gru", "ictonet"])
def test_a_long_file_read_in_chunks_equals_one_pass(untrained, raw, tmp_path, model):
    signal = np.tile(raw.get_data(units="uV"), 15)
    write_edf(tmp_path / "long.edf", signal, raw.ch_names, 512)
    detector, recording = untrained(model), read_recording(tmp_path / "long.edf")
    chunks = list(PreparedRecording(recording, detector.preparation).chunks())
    whole = np.hstack([lead_in(chunks[0][:, :1024], detector.net.context * 256), *chunks])
    assert len(chunks) > 2
    with torch.no_grad():
        expected = detector.head.probabilities(detector.net(torch.tensor(whole)[None])[0])
    np.testing.assert_allclose(detector.detect(recording).probabilities, expected, atol=1e-5)


def test_events_are_the_runs_above_the_threshold_and_annotate_a_raw(trained, raw):
    detector, raw = Detector.load(trained), raw.crop(3, 33.5)
    detector.threshold = float(np.median(detector.detect(raw).probabilities))
    detection = detector.detect(raw)
    seconds = [second for e in detection.events for second in range(int(e.onset), int(e.onset + e.duration))]
    assert seconds == np.flatnonzero(detection.probabilities > detector.threshold).tolist() != []
    raw.set_annotations(detection.to_annotations())
    assert (raw.annotations.onset - raw.first_time).tolist() == [event.onset for event in detection.events]
    assert set(detection.to_table()["recordingDuration"]) == {raw.n_times / 256}


@pytest.mark.parametrize("model", ["mical", "ictonet"])
def test_damaged_signal_is_reported_and_gives_no_nan(untrained, raw, model):
    volts = raw.get_data()
    volts[0], volts[3, 2000:3000], volts[5, :600], volts[:, 5120:7000] = 0, np.nan, np.inf, np.nan
    with pytest.warns(InputWarning):
        detection = untrained(model).detect(mne.io.RawArray(volts, raw.info, verbose="error"))
    assert np.isfinite(detection.probabilities).all()
    assert {"lost", "flat"} <= {note.split()[0] for note in detection.warnings}


def test_missing_electrodes_need_permission(trained, raw):
    raw.drop_channels(["Fz", "Pz"])
    with pytest.raises(InputError, match="cannot build FZ-CZ, CZ-PZ"):
        Detector.load(trained).detect(raw)
    with pytest.warns(InputWarning, match="filled with zeros"):
        assert len(Detector.load(trained, zero_fill=True).detect(raw).probabilities) == 40


def test_less_than_one_window_is_refused(trained, raw):
    with pytest.raises(InputError, match="shorter than one window"):
        Detector.load(trained).detect(raw.crop(0, 3))


def test_a_cropped_raw_starts_later(untrained, raw):
    assert untrained("cnn1d").detect(raw.crop(5)).to_table()["dateTime"][0].endswith("00:00:05")


def test_what_is_not_scalp_eeg_is_pointed_out(untrained, raw):
    detector = untrained("ictonet")
    with pytest.raises(InputError, match="Give a path or an MNE Raw"):
        detector.detect(raw.get_data())
    raw.rename_channels({name: f"AD{index + 1}" for index, name in enumerate(raw.ch_names)})
    with pytest.warns(InputWarning, match="may not be scalp EEG"):
        detector.detect(raw)


def test_missing_channels_are_named(untrained, raw):
    with pytest.warns(InputWarning, match="lacks FZ-CZ, CZ-PZ, so it is judged on 16 channels"):
        untrained("ictonet").detect(raw.drop_channels(["Fz", "Pz"]))


def test_much_flagged_time_is_pointed_out(untrained, raw):
    detector = untrained("cnn1d")
    detector.threshold = 0
    with pytest.warns(InputWarning, match="100% of it is flagged"):
        detector.detect(raw)
    detector.threshold = 1
    assert detector.detect(raw).warnings == ()


@pytest.mark.parametrize("model", ["ictonet", "mical"])
@pytest.mark.filterwarnings("ignore::ictograph.InputWarning")
def test_the_parts_of_a_paused_file_are_judged_as_files_of_their_own(untrained, write_edf, tmp_path, model):
    signals, detector = np.random.default_rng(0).normal(0, 400, (18, 20 * 256)), untrained(model)
    stamps = [second + 8 * (second >= 9) + 5 * (second >= 11) for second in range(20)]
    options = {"labels": DOUBLE_BANANA, "rates": 256, "notes": []}
    paused = write_edf(tmp_path / "a.edf", seconds=20, signals=signals, stamps=stamps, kind="EDF+D", **options)
    last = write_edf(tmp_path / "b.edf", seconds=9, signals=signals[:, 11 * 256 :], **options)
    detector.threshold, detector.rule = 0, EventRule(merge_seconds=60)
    whole, alone = (detector.detect(read_recording(path, line_freq=50)) for path in (paused, last))
    assert np.flatnonzero(np.isnan(whole.probabilities)).tolist() == [*range(9, 17), *range(19, 24)]
    np.testing.assert_allclose(whole.probabilities[24:], alone.probabilities, atol=1e-6)
    assert [(event.onset, event.duration) for event in whole.events] == [(0, 9), (17, 2), (24, 9)]
