"""Signal in 16 bits a sample."""

import numpy as np
import pytest

from ictograph.detection.data.packing import pack, unpack


def packed(signal, cuts=()):
    return np.concatenate(list(pack(np.hsplit(signal, cuts), 256)))


@pytest.fixture
def signal():
    return np.random.default_rng(0).normal(0, 30, (3, 5 * 256)).astype(np.float32)


@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1, 1e6, 1e30])
def test_the_error_is_small_in_any_unit_and_an_artefact_spoils_only_its_second(signal, unit):
    signal[1, 300] = 5e5
    signal *= unit
    error = np.abs(unpack(packed(signal)) - signal).reshape(3, 5, 256)
    assert (error <= np.abs(signal).reshape(3, 5, 256).max(axis=2, keepdims=True) / 65000).all()


def test_it_takes_half_the_room_however_the_signal_is_cut(signal):
    assert packed(signal).nbytes / signal.nbytes < 0.505
    assert packed(signal, [0, 7, 7, 256, 900]).tobytes() == packed(signal).tobytes()


def test_flat_stays_flat_and_everything_stays_finite(signal):
    signal[0], signal[1, :256], signal[2, [5, 300, 600]] = 0, 1e-42, [np.inf, np.nan, -3.4e38]
    restored = unpack(packed(signal))
    assert not restored[0].any()
    assert not restored[1, :256].any()
    assert np.isfinite(restored).all()
