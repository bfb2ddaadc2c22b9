"""A few seconds of what a small training set lacks: ordinary waking EEG, and focal rhythms on any background."""

import numpy as np
import scipy.fft


def simulate_waking(rng: np.random.Generator, n_chans: int, n_times: int, sfreq: float) -> np.ndarray:
    """Return (channels, samples) in microvolts: a falling spectrum, alpha and beta, at times blinks and muscle."""
    hertz = np.fft.rfftfreq(n_times, 1 / sfreq).astype(np.float32)

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def noise(count: int, spectrum: np.ndarray) -> np.ndarray:
        parts = rng.standard_normal((count, 2 * len(hertz)), dtype=np.float32).view(np.complex64)
        sources = scipy.fft.irfft(parts * spectrum, n_times)
        return sources / np.sqrt(np.mean(sources**2, axis=1, keepdims=True))

    def band(count: int, centre: float, width: float) -> np.ndarray:
        return noise(count, np.exp(-(((hertz - centre) / width) ** 2) / 2))

    def spread(sources: np.ndarray, fewest: int, most: int) -> np.ndarray:
        shown = rng.permutation(n_chans) < rng.integers(fewest, max(most, fewest) + 1)
        field = rng.standard_normal((n_chans, len(sources)))
        field *= (shown * rng.uniform(0.4, 1, n_chans) / np.linalg.norm(field, axis=1))[:, None]
        return field.astype(np.float32) @ sources

    mixing = rng.standard_normal((n_chans, n_chans)) * np.exp(-np.arange(n_chans) / between(2, 12))
    mixing *= (np.exp(0.25 * rng.standard_normal(n_chans)) / np.linalg.norm(mixing, axis=1))[:, None]
    signal = mixing.astype(np.float32) @ noise(n_chans, (1 + (hertz / between(1, 6)) ** rng.uniform(1.2, 2.6)) ** -0.5)
    # Narrow-band noise waxes and wanes as alpha does. Its square makes the arches of the mu rhythm.
    alpha = band(3, rng.uniform(7.8, 12), between(0.25, 1.2))
    signal += between(0.3, 3) * spread(alpha + rng.uniform(0, 0.2) * (alpha**2 - 1), 4, n_chans)
    signal += between(0.1, 0.9) * spread(band(3, rng.uniform(14, 26), between(1.5, 6)), 4, n_chans)
    signal *= between(5, 30)
    if rng.random() < 0.3:
        seconds, rise = np.arange(n_times) / sfreq, rng.uniform(0.04, 0.12)
        onsets = rng.uniform(0, seconds[-1], 1 + rng.poisson(between(0.2, 2) * seconds[-1]))
        since = np.clip(seconds - onsets[:, None], 0, None) / rise
        signal += between(50, 350) * spread((since**2 * np.exp(-since)).sum(axis=0, keepdims=True), 2, 4)
    if rng.random() < 0.3:
        tension = np.exp(0.6 * band(1, 0, 0.4)) * between(3, 25)
        signal += tension * spread(band(n_chans, 42, rng.uniform(10, 18)), 2, n_chans)
    return signal


def simulate_discharge(rng: np.random.Generator, n_chans: int, n_times: int, sfreq: float) -> np.ndarray:
    """Return a focal seizure's rhythm, of about unit size on two to seven channels. Its frequency drifts and wavers."""
    seconds = np.arange(n_times) / sfreq

    def wavering(hertz: float) -> np.ndarray:
        knots = np.arange(0, seconds[-1] + 1 / hertz, 1 / hertz)
        return np.interp(seconds, knots, rng.standard_normal(len(knots)))

    drift = rng.uniform(-0.035, 0.02) * (seconds - seconds.mean()) + rng.uniform(0.02, 0.1) * wavering(2.5)
    channels = rng.permutation(n_chans)[: rng.integers(2, 8)]
    phase = 2 * np.pi * np.cumsum(2.5 * 3 ** rng.random() * np.exp(drift)) / sfreq
    phase = (phase + 0.5 * rng.standard_normal((len(channels), 1))).astype(np.float32)
    sharpness = rng.uniform(0.1, 0.65)
    waves = np.sum([sharpness**k * np.cos((k + 1) * phase + rng.uniform(0, 2 * np.pi)) for k in range(5)], axis=0)
    sizes = rng.uniform(0.4, 1, (len(channels), 1)) * rng.choice([-1, 1], (len(channels), 1)) / waves.std()
    signal = np.zeros((n_chans, n_times), dtype=np.float32)
    signal[channels] = sizes * waves * np.exp(rng.uniform(0.1, 0.35) * wavering(1.8))
    return signal


def simulate_seizure(rng: np.random.Generator, n_chans: int, n_times: int, sfreq: float) -> np.ndarray:
    """Return a seizure of about unit size, focal or widespread: slow or fast, regular or not, smooth or spiky.

    Its shapes are far more varied than :func:`simulate_discharge`'s, and some come with muscle.
    """
    seconds = np.arange(n_times) / sfreq

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def wavering(hertz: float) -> np.ndarray:
        knots = np.arange(0, seconds[-1] + 1 / hertz, 1 / hertz)
        return np.interp(seconds, knots, rng.standard_normal(len(knots)))

    def source(hertz: float, jitter: float, spikiness: float) -> np.ndarray:
        cycles = np.cumsum(hertz * np.exp(jitter * wavering(hertz))) / sfreq + rng.random()
        sharpness = rng.uniform(0, 0.6)
        wave = sum(sharpness**k * np.cos(2 * np.pi * ((k + 1) * cycles + rng.random())) for k in range(4))
        spike = np.exp(-(((cycles % 1 - 0.5) / (hertz * between(0.01, 0.04))) ** 2))
        whole = (wave + spikiness * (spike - spike.mean())) * np.exp(rng.uniform(0.1, 0.45) * wavering(hertz / 2))
        return whole / whole.std()

    hertz, jitter, spikiness = between(1.5, 11), between(0.03, 0.35), rng.choice([0, between(1, 5)])
    sources = np.array([source(hertz * np.exp(0.08 * rng.standard_normal()), jitter, spikiness) for _ in range(4)])
    field = rng.standard_normal((n_chans, len(sources))) * between(0.2, 1) ** np.arange(len(sources))
    reach = np.exp(-rng.permutation(n_chans) / between(2, 2 * n_chans))
    signal = (field * (reach / np.linalg.norm(field, axis=1))[:, None]) @ sources
    if rng.random() < 0.35:
        muscle = np.diff(rng.standard_normal((n_chans, n_times + 1))) * np.exp(0.4 * sources[0].clip(-3, 3))
        signal += between(0.2, 1.5) * rng.random((n_chans, 1)) ** 2 * muscle
    return signal.astype(np.float32)


def simulate_interference(rng: np.random.Generator, n_chans: int, n_times: int, sfreq: float) -> np.ndarray:
    """Return a machine's steady tone at a seizure's frequencies, of about unit size and in step on most channels."""
    phase = 2 * np.pi * (2.5 * 3.5 ** rng.random() * np.arange(n_times) / sfreq + rng.random())
    sharpness = rng.uniform(0, 0.4)
    wave = np.sum([sharpness**k * np.cos((k + 1) * phase + rng.uniform(0, 2 * np.pi)) for k in range(3)], axis=0)
    field = (rng.random(n_chans) < 0.9) * rng.uniform(0.4, 1.2, n_chans) * rng.choice([-1, 1], n_chans)
    return (field[:, None] * wave / wave.std()).astype(np.float32)
