"""Which seconds of which channels hold no EEG, and which leads are EEG at all."""

import mne
import numpy as np
import pytest

from ictograph import Recording, read_dataset
from ictograph.preparation.montage import derive
from ictograph.preparation.preparer import Preparation, PreparedRecording, Preparer
from ictograph.preparation.quality import FAULTS
from ictograph.simulation.patterns import simulate_waking

ELECTRODES = ["Fp1", "F7", "T7", "P7", "O1", "Fp2", "F8", "T8", "P8", "O2", "Fz", "Cz"]
CHECKED = Preparation(missing="adapt", check_quality=True)


def waking(sfreq=256, seconds=30):
    return simulate_waking(np.random.default_rng(1), len(ELECTRODES), round(seconds * sfreq), sfreq).astype(float)


def recording(microvolts, sfreq=256, names=ELECTRODES):
    info = mne.create_info(names, sfreq, "eeg")
    return Recording.from_raw(mne.io.RawArray(microvolts / 1e6, info, verbose="error"))


def found(microvolts, sfreq=256):
    """Each fault's channels and seconds."""
    prepared = PreparedRecording(recording(microvolts, sfreq), CHECKED, find_faults=True)
    signal = np.hstack(list(prepared.chunks()))
    assert np.array_equal(~signal.reshape(len(signal), -1, 256).any(axis=2), prepared.faults.T > 0)
    places = {name: np.nonzero(prepared.faults == index + 1) for index, name in enumerate(FAULTS)}
    return {
        name: ({prepared.montage.channels[row] for row in rows}, set(seconds.tolist()))
        for name, (seconds, rows) in places.items()
        if len(rows)
    }


@pytest.mark.parametrize("sfreq", [128, 256, 499.7])
def test_a_saturated_electrode_spoils_its_two_channels_for_its_seconds(sfreq):
    signal = waking(sfreq)
    assert not found(signal, sfreq)
    span = slice(round(10 * sfreq), round(14 * sfreq))
    signal[2, span] = (80 * signal[2, span]).clip(-200, 200)
    assert found(signal, sfreq) == {"saturated": ({"F7-T7", "T7-P7"}, {10, 11, 12, 13})}


def test_an_electrode_at_its_limit_is_saturated_but_a_reference_at_zero_is_sound():
    signal = waking()
    signal[0], signal[5] = 3000, 0
    assert found(signal) == {"saturated": ({"FP1-F7"}, set(range(30)))}


@pytest.mark.parametrize(
    ("fault", "size", "hertz"), [("loose", 900, 3), ("loose", 350, 1), ("too large", 3000, 3), (None, 350, 5)]
)
def test_one_electrode_out_of_all_proportion_unless_it_may_be_a_focal_seizure(fault, size, hertz):
    signal = waking()
    signal[4, 2560:3072] += size * np.sin(2 * np.pi * hertz * np.arange(512) / 256)
    assert found(signal) == ({fault: ({"P7-O1"}, {10, 11})} if fault else {})


def test_a_large_rhythm_on_all_channels_is_no_fault():
    assert not found(waking() + 250 * np.sin(2 * np.pi * 3 * np.arange(7680) / 256 + 2 * np.arange(12)[:, None]))


def test_an_unplugged_headbox_and_lost_samples():
    signal = waking()
    signal[:, 5120:] = np.random.default_rng(0).standard_normal((12, 2560))
    signal[0, 256:512] = np.nan
    faults = found(signal)
    assert faults["lost"] == ({"FP1-F7"}, {1})
    assert len(faults["too small"][0]) == 9
    assert set(range(23, 30)) <= faults["too small"][1] <= set(range(20, 30))


@pytest.mark.parametrize("sfreq", [256, 499.7])
def test_it_does_not_depend_on_how_the_signal_is_cut(sfreq):
    signal = waking(sfreq, 12)
    signal[2, 1000:2000] = 900
    montage = derive(ELECTRODES, ("F7-T7", "F8-T8"))
    signal = signal[[ELECTRODES.index(name) for name in montage.inputs]]

    def prepared(cuts):
        preparer = Preparer(CHECKED, montage, sfreq, 50)
        return np.hstack([*map(preparer.push, np.hsplit(signal, cuts)), preparer.flush()])

    np.testing.assert_allclose(prepared([1, 1, 255, 700, 701, 2500]), prepared([]), atol=1e-3)


def test_it_leaves_real_seizures_alone(samples):
    faults = []
    for excerpt in read_dataset(samples / "chbmit/chb05").recordings:
        prepared = PreparedRecording(excerpt, CHECKED, find_faults=True)
        list(prepared.chunks())
        faults.append(prepared.faults)
    assert np.vstack(faults).astype(bool).mean() < 0.01


@pytest.mark.parametrize("lead", ["POL X1", "CHEST", "GYROX", "PNG1", "Tremor"])
def test_a_lead_that_names_no_electrode_is_named_and_judged_only_if_added(lead):
    few = recording(waking()[:6], names=["F3", "F4", "C3", "C4", "Cz", lead])
    prepared = PreparedRecording(few, CHECKED)
    assert lead not in prepared.montage.inputs
    assert len(prepared.montage.inputs) == 5
    assert any(lead in note and "add_channels" in note for note in prepared.notes)
    added = PreparedRecording(few, Preparation(missing="adapt", added=(lead.lower(), "absent")))
    assert added.montage.channels == (*prepared.montage.channels, lead)
    assert added.notes == ["has no EEG channel absent to add"]


def test_a_file_without_any_known_electrode_is_taken_as_it_is():
    prepared = PreparedRecording(recording(waking()[:2], names=["left ear", "right ear"]), CHECKED)
    assert prepared.montage.channels == ("left ear", "right ear")
    assert "may not be scalp EEG" in prepared.notes[0]
