"""Learning from verdicts."""

from dataclasses import replace

import numpy as np
import pytest

from ictograph import Detector, InputError, read_dataset, read_recording
from ictograph.datasets import Verdict
from ictograph.detection.adaptation import adapt, adapting, learning
from ictograph.detection.adaptation.choosing import hold_back
from ictograph.detection.adaptation.excerpts import Excerpt, windows_of
from ictograph.detection.adaptation.trial import Outcome, Trial
from ictograph.detection.training.evaluation import seen_people
from ictograph.recordings import Recording
from ictograph.simulation.common import write_edf
from ictograph.simulation.patterns import simulate_waking

pytestmark = pytest.mark.filterwarnings("ignore::ictograph.InputWarning")
CHANNELS = ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1"]


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr(learning, "_STEPS", 60)
    monkeypatch.setattr(learning, "_SIMULATED_SECONDS", 1200)
    monkeypatch.setattr(adapting, "_SIMULATED_SECONDS", 300)


def write_patient(path, seed, has_seizure=False):
    """From 10 to 30 s, the site's own artefact: a tremor of 6 Hz. Any seizure, of spikes and waves, follows at 40."""
    rng, times = np.random.default_rng(seed), np.arange(60 * 256) / 256
    signal = simulate_waking(rng, 4, len(times), 256)
    signal *= 20 / signal.std()

    def cycles(hertz):
        return hertz * times + 0.3 * np.sin(times * rng.uniform(2, 3, (4, 1))) + rng.random((4, 1))

    signal += rng.uniform(80, 120, (4, 1)) * np.sin(2 * np.pi * cycles(6)) * ((times > 10) & (times < 30))
    phase = cycles(3)
    signal += has_seizure * (150 * np.sin(2 * np.pi * phase) + 300 * (phase % 1 < 0.1)) * (times > 40)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_edf(path, signal, CHANNELS, 256)
    return path


def in_alarm(detector, path):
    return detector.rule.mask(detector.detect(path).probabilities, detector.threshold)


def test_rejected_alarms_alone_quieten_new_patients_and_keep_their_seizures(cli, tmp_path):
    for seed in range(4):
        write_patient(tmp_path / f"ward/p{seed}/night.edf", seed)
    rows = "".join(f"p{seed}/night.edf\t10\t22\tartefact\n" for seed in range(4))
    (tmp_path / "v.tsv").write_text(f"recording\tonset\tduration\tverdict\n{rows}")
    command = ["adapt", f"input={tmp_path / 'ward'}", f"verdicts={tmp_path / 'v.tsv'}", f"output={tmp_path / 'a.ckpt'}"]
    assert "On the patients held back" in cli(*command).stdout
    assert "never replaced" in cli(*command, ok=False).stderr

    old, new = Detector.load("pretrained"), Detector.load(tmp_path / "a.ckpt")
    others = [write_patient(tmp_path / f"new/{seed}.edf", seed, has_seizure=True) for seed in range(10, 16)]
    before, after = (np.array([in_alarm(detector, path) for path in others]) for detector in (old, new))
    assert before[:, 10:30].mean() > 0.6
    assert after[:, 10:30].mean() < before[:, 10:30].mean() / 3
    assert after[:, 45:].any(axis=1).all()
    assert seen_people(new, read_dataset(tmp_path / "ward").recordings) == {"p0", "p1", "p2", "p3"}


def test_it_declines_to_unlearn_what_others_confirm(tmp_path, monkeypatch):
    monkeypatch.setattr(adapting, "_SHARES", (1.0,))
    recordings = [read_recording(write_patient(tmp_path / f"p{seed}.edf", seed)) for seed in range(3)]
    judged = {recording: [Verdict("", 10, 22, "artefact")] for recording in recordings}
    # The very same EEG, which is a seizure to another reviewer.
    judged |= {replace(x, person=f"twin of {x.person}"): [Verdict("", 14, 10, "seizure")] for x in recordings[:2]}
    # Learning is kept from seeing that, so that only the check can.
    monkeypatch.setattr(adapting, "Lessons", lambda rejected, _, other: learning.Lessons(rejected, [], other))
    done = adapt(Detector.load("pretrained"), judged)
    assert done.detector is None
    assert "confirmed seizures that were found before" in done.declined


def test_verdicts_that_teach_nothing_write_nothing(cli, tmp_path):
    path, header = write_patient(tmp_path / "night.edf", 0), "recording\tonset\tduration\tverdict\n"
    for verdict, message in (("unsure", "nothing to learn from"), ("background", "does no better")):
        (tmp_path / "v.tsv").write_text(f"{header}night.edf\t45\t10\t{verdict}\n")
        told = cli("adapt", f"input={path}", f"verdicts={tmp_path / 'v.tsv'}", f"output={tmp_path}/a.ckpt", ok=False)
        assert message in told.stderr
        assert not (tmp_path / "a.ckpt").exists()


@pytest.mark.parametrize(
    ("seconds", "simulated", "harm"),
    [([0, 5], [1] * 19 + [0], None), ([0, 0], [1] * 18 + [0, 0], "misses 2 of the 20"), ([30, 9], [1] * 20, "39 s")],
)
def test_harm_is_lost_seizures_or_longer_alarms(seconds, simulated, harm):
    before = Outcome(np.array([10, 10]), np.ones(0, bool), np.ones(20, bool))
    found = Trial(before, Outcome(np.array(seconds), np.ones(0, bool), np.array(simulated, bool))).harm(0.05)
    assert (found is None) if harm is None else (harm in found)


@pytest.mark.parametrize(("people", "unit"), [("aabbcc", "patients"), ("aaaaaa", "recordings"), ("a", "")])
def test_nobody_is_both_learned_from_and_held_back(people, unit):
    recordings = [Recording(None, (), 1, 99, person=person) for person in people]
    excerpts = [Excerpt(recording, 0, 9, kind) for recording in recordings for kind in ("rejected", "none")]
    kept, held, told = hold_back(excerpts, np.random.default_rng(0))
    whose = [{x.recording.person if unit == "patients" else x.recording for x in side} for side in (kept, held)]
    assert (told, len(held), whose[0] & whose[1]) == (unit, len(people) // 3, set())


@pytest.mark.parametrize("model", ["ictonet", "cnn1d_gru", "unet"])
def test_an_excerpts_windows_get_the_logits_that_they_are_stored_with(untrained, scalp, model):
    detector, recording = untrained(model), read_dataset(scalp).recordings[0]
    windows = windows_of(Excerpt(recording, 20, 29, "rejected"), detector)
    assert sum(int(window.logits.isfinite().sum()) for window in windows) == 9
    for window in windows:
        is_own = window.logits.isfinite()
        now = detector.net(window.signal[None])[0].detach()
        np.testing.assert_allclose(now[is_own], window.logits[is_own], atol=1e-3)


def test_a_net_with_cached_features_is_sent_to_fine_tuning(untrained):
    with pytest.raises(InputError, match="train init= verdicts="):
        adapt(untrained("mical"), {})
