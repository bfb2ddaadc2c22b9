"""The background and the quality check, from the commands to their files."""

import json
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
import torch

import ictograph
from ictograph import Detector, InputError, InputWarning, szcore
from ictograph.detection import Background
from ictograph.preparation.montage import DOUBLE_BANANA
from ictograph.recordings import Seizure
from ictograph.recordings.recording import Gap
from ictograph.runs.outliers import find_outliers
from ictograph.simulation.common import write_edf
from ictograph.simulation.patterns import simulate_discharge

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning")


def calm(seconds, seed=0):
    """Noise with a falling spectrum, of 20 µV."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal((18, seconds * 256)))
    signal = np.fft.irfft(spectrum / (1 + np.fft.rfftfreq(seconds * 256, 1 / 256) / 2))
    return 20 * signal / signal.std()


def seizing(seconds, start, stop):
    """With a focal rhythm between two times, always on the same channels."""
    signal, rhythm = calm(seconds), 90 * simulate_discharge(np.random.default_rng(3), 18, 20 * 256, 256)
    signal[:, start * 256 : stop * 256] += np.tile(rhythm, (stop - start) // 20)
    return signal, {DOUBLE_BANANA[row] for row in np.flatnonzero(rhythm.any(axis=1))}


def raw(microvolts):
    return mne.io.RawArray(microvolts / 1e6, mne.create_info(list(DOUBLE_BANANA), 256, "eeg"), verbose="error")


def test_a_seizure_of_twenty_minutes_is_found_and_lasts():
    (event,) = Detector.load("pretrained").detect(raw(seizing(1620, 360, 1560)[0])).events
    assert (event.onset, event.duration) == pytest.approx((360, 1200), abs=20)


def test_a_recording_that_seizes_throughout_never_reads_as_clean(cli, tmp_path):
    signal, channels = seizing(480, 0, 480)
    write_edf(tmp_path / "in/status.edf", signal, DOUBLE_BANANA, 256)
    said = cli("detect", f"input={tmp_path / 'in'}", "annotations=true", f"output={tmp_path}")
    assert "status epilepticus" in said.stderr
    (finding,) = pd.read_csv(tmp_path / "status_findings.tsv", sep="\t").itertuples()
    assert (finding.kind, finding.duration > 450) == ("sustained", True)
    assert set(finding.channels.split(",")) <= channels
    assert "sustained" in pd.read_csv(tmp_path / "status_events.tsv", sep="\t")["note"][0]
    assert "1 sustained pattern like a seizure" in (tmp_path / "report.html").read_text()
    assert mne.read_annotations(tmp_path / "status_annotations.edf").description[0].startswith("ictograph sustained")
    cli("detect", f"input={tmp_path / 'in'}", "own_background=false", "page=false", f"output={tmp_path}")
    assert pd.read_csv(tmp_path / "status_events.tsv", sep="\t")["duration"][0] > 450
    assert not (tmp_path / "status_findings.tsv").exists()


def test_a_stream_alarms_until_it_has_a_background_and_then_tells_of_the_pattern():
    signal, channels = seizing(400, 0, 400)
    stream = Detector.load("pretrained").stream(DOUBLE_BANANA, 256)
    stream.push(signal[:, : 200 * 256] / 1e6)
    assert (stream.has_background, stream.alarm is None, stream.sustained) == (False, False, None)
    with pytest.warns(InputWarning, match="status epilepticus"):
        stream.push(signal[:, 200 * 256 :] / 1e6)
    assert (stream.has_background, stream.alarm) == (True, None)
    assert stream.sustained.duration > 350
    assert set(stream.sustained.channels) <= channels


def test_a_short_recording_is_judged_without_a_background_and_says_so():
    detector, short = Detector.load("pretrained"), raw(seizing(100, 0, 100)[0])
    detection = detector.detect(short)
    detector.background = None
    np.testing.assert_array_equal(detection.probabilities, detector.detect(short).probabilities)
    assert not detection.has_background
    assert any("not set against its own background" in note for note in detection.warnings)


def test_an_unplugged_headbox_is_not_judged_in_files_or_streams(cli, tmp_path):
    signal = calm(100)
    signal[:, 40 * 256 :] = np.random.default_rng(0).standard_normal((18, 60 * 256))
    signal[3, : 10 * 256] = (40 * signal[3, : 10 * 256]).clip(-400, 400)
    write_edf(tmp_path / "in/a.edf", signal, DOUBLE_BANANA, 256)
    said = cli("detect", f"input={tmp_path / 'in'}", f"output={tmp_path}")
    assert "were not judged, since most channels were too small" in said.stderr
    one, rest = pd.read_csv(tmp_path / "a_findings.tsv", sep="\t").query("duration > 3").itertuples()
    assert (one.onset, one.duration, one.channels, one.cause) == (0, 10, "P7-O1", "saturated")
    assert (rest.kind, rest.onset, rest.onset + rest.duration) == ("not judged", pytest.approx(41, abs=2), 100)
    probabilities = pd.read_csv(tmp_path / "a_probabilities.tsv", sep="\t")["probability"]
    assert json.loads((tmp_path / "a_detection.json").read_text())["judged_share"] == probabilities.notna().mean()
    assert "was judged" in pd.read_csv(tmp_path / "a_events.tsv", sep="\t")["note"][0]

    recording = ictograph.read_recording(tmp_path / "in/a.edf", line_freq=50)
    stream = Detector.load("pretrained").stream(recording.channels, 256, lag=100, line_freq=50)
    live = np.r_[stream.push(recording.read() / 1e6), stream.flush()]
    np.testing.assert_allclose(live, Detector.load("pretrained").detect(recording).probabilities, atol=1e-4)
    assert (
        "too small to be EEG, and was judged all the same"
        in Detector.load("pretrained-v1").detect(recording).warnings[-1]
    )


@pytest.mark.parametrize("model", ["line_length", "cnn1d", "unet"])
def test_evaluate_gives_detects_probabilities_for_any_net_under_any_protocol(untrained, model, tmp_path):
    detector = untrained(model, "own_background=true", "check_quality=true")
    detector.background = Background(ceiling=-9)
    detector.save(tmp_path / "a.ckpt")
    signal = seizing(420, 300, 340)[0]
    signal[:, 310 * 256 : 320 * 256] *= 100
    recording = replace(ictograph.Recording.from_raw(raw(signal)), seizures=(Seizure(300, 340),), gaps=(Gap(50, 60),))
    expected = Detector.load(tmp_path / "a.ckpt").detect(recording)
    assert expected.has_background
    for protocol in ("continuous", "clips3"):
        run = ictograph.evaluate(tmp_path / "a.ckpt", {"p": recording}, protocol=protocol, output=tmp_path / protocol)
        due = expected.probabilities[run.predictions["onset"]]
        np.testing.assert_allclose(run.predictions["probability"], np.nan_to_num(due), rtol=0.01, atol=1e-7)
        assert run.metrics["n_unjudged_seconds"] == np.isnan(due).sum() >= 10
        assert run.metrics["n_seizure_seconds"] == 40


def test_evaluate_gives_no_credit_for_time_not_judged_and_says_what_the_background_took(tmp_path):
    def recording(signal, *seizures):
        return replace(ictograph.Recording.from_raw(raw(signal)), seizures=tuple(Seizure(*x) for x in seizures))

    unplugged = np.hstack([calm(60), np.zeros((18, 60 * 256))])
    data = {"dead": recording(unplugged, (100, 110)), "status": recording(seizing(400, 0, 400)[0], (0, 400))}
    metrics = ictograph.evaluate("pretrained", data, output=tmp_path).metrics
    dead = metrics["per_subject"]["dead"]
    assert (dead["n_seconds"], dead["n_seizure_seconds"]) == (pytest.approx(70, abs=3), 10)
    assert dead["event_sensitivity"] == 0
    assert "too little usable EEG" in metrics["background"][0]
    assert "status epilepticus" in metrics["background"][1]


def test_a_few_channels_filled_up_with_zeros_are_still_judged_and_so_is_an_offset():
    detector = ictograph.make_detector("cnn1d", check_quality=True, zero_fill=True, preprocessing={"highpass": None})
    assert detector.detect(raw(calm(20) + 5000).pick(list(DOUBLE_BANANA[:4]))).judged_share == 1


def test_a_net_that_fails_on_its_input_does_not_read_as_clean():
    class Failing(torch.nn.Module):
        def forward(self, signal):
            return signal[:, 0].mean(-1) / signal[:, 0].std(-1)

    detection = ictograph.make_detector(Failing()).detect(raw(np.vstack([np.zeros((1, 2560)), calm(10)[1:]])))
    assert (detection.judged_share, detection.to_table()["note"][0]) == (0, "only 0% was judged")


def test_like_files_or_the_one_with_most_of_the_hours_are_no_outliers():
    detector, rng = Detector.load("pretrained"), np.random.default_rng(0)

    def bursts(seconds):
        return [np.repeat(rng.random(seconds // 10) ** 30, 10)]

    for lengths in ([86_400, 300, 300], *[[1200] * 4] * 5):
        files = {ictograph.Recording(None, (), 256, 1, person=str(n)): bursts(x) for n, x in enumerate(lengths)}
        assert not find_outliers(detector, files, 6)


def test_training_stores_both_and_init_keeps_them(fit):
    run = fit("model=line_length", "own_background=true", "check_quality=true", "head=graph_cut")
    for detector in (run.detector, ictograph.make_detector(init=run.folder)):
        assert (detector.background, detector.preparation.check_quality) == (Background(), True)
    assert ictograph.make_detector(init=run.folder, own_background=False).background is None
    assert (Detector.load("pretrained-v1").background, fit(output=run.folder / "plain").detector.background) == (
        None,
        None,
    )


def test_channels_are_added_only_to_a_net_for_any_montage(trained):
    with pytest.raises(InputError, match="fixed montage"):
        Detector.load(trained).add_channels(["X1"])


def test_sharing_a_file_among_the_cores_changes_nothing():
    detector, long, threads = Detector.load("pretrained"), raw(seizing(900, 500, 560)[0]), torch.get_num_threads()
    try:
        torch.set_num_threads(1)
        alone = detector.detect(long)
        torch.set_num_threads(3)
        np.testing.assert_array_equal(detector.detect(long).probabilities, alone.probabilities)
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(threads)


@pytest.mark.parametrize("n_files", [2, 4])
def test_one_file_does_not_decide_a_calibration(cli, tmp_path, n_files):
    for index in range(n_files):
        signal = calm(120, index) if index else seizing(120, 40, 60)[0]
        write_edf(tmp_path / f"in/p{index}/night.edf", signal, DOUBLE_BANANA, 256)
    words, shipped = [f"input={tmp_path / 'in'}", "false_alarms_per_day=6"], Detector.load("pretrained").threshold
    said = cli("calibrate", *words, f"output={tmp_path / 'a.ckpt'}").stderr
    assert "p0/night.edf: alone, that raises the threshold" in said
    assert (Detector.load(tmp_path / "a.ckpt").threshold == shipped) == (n_files == 4)
    cli("calibrate", *words, "keep_outliers=true", f"output={tmp_path / 'b.ckpt'}")
    assert Detector.load(tmp_path / "b.ckpt").threshold > 0.5


def test_a_site_whose_files_all_alarm_moves_the_threshold(cli, tmp_path):
    for index in range(4):
        write_edf(tmp_path / f"in/p{index}/night.edf", seizing(120, 20 * index, 20 * index + 40)[0], DOUBLE_BANANA, 256)
    said = cli("calibrate", f"input={tmp_path / 'in'}", "false_alarms_per_day=6", f"output={tmp_path}").stderr
    assert "left out" not in said
    assert Detector.load(tmp_path).threshold > 0.5


@pytest.mark.parametrize(("kind", "duration"), [("short", 2), ("flat", 9), ("slow", 9), ("broken", 0)])
def test_the_szcore_entry_answers_every_file(tmp_path, monkeypatch, kind, duration):
    names = [f"{name}-Avg" for name in ("Fp1", "F3", "C3", "P3", "O1", "F7")]
    sfreq = 50 if kind == "slow" else 256
    write_edf(tmp_path / "a.edf", (kind != "flat") * calm(9)[:6, : max(duration, 1) * sfreq], names, sfreq)
    if kind == "broken":
        (tmp_path / "a.edf").write_bytes(b"no EDF")
    monkeypatch.setenv("INPUT", "a.edf")
    monkeypatch.setenv("OUTPUT", "out/a.tsv")
    szcore.main(str(tmp_path), str(tmp_path))
    (row,) = pd.read_csv(tmp_path / "out/a.tsv", sep="\t").to_dict("records")
    assert list(row) == ["onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration"]
    assert (row["eventType"], row["duration"], row["recordingDuration"]) == ("bckg", duration, duration)
