import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from restmark.signal.filtering import butterworth, filter_segments, notch, resampled_spans
from restmark.signal.spectra import welch


def noise(n, channels=2):
    return np.random.default_rng(0).normal(size=(channels, n))


def whole(data, sfreq, gain, *rest, **options):
    return filter_segments(data, [(0, data.shape[1])], sfreq, gain, *rest, **options)


@pytest.mark.parametrize("band", [(4, 8), (8, 10), (13, 30), (0.5, 45)])
def test_band_and_analytic_signal_match_scipy(band):
    data, inner = noise(12_000), slice(2000, -2000)
    expected = signal.sosfiltfilt(signal.butter(4, band, "band", fs=100, output="sos"), data)
    analytic = whole(data, 100, butterworth(*band, 100), analytic=True)
    assert np.abs(whole(data, 100, butterworth(*band, 100)) - expected)[:, inner].max() < 1e-5
    assert np.abs(analytic - signal.hilbert(expected))[:, inner].max() < 0.005 * expected.std()


def test_the_ends_match_scipy_with_the_same_padding():
    data = noise(3000) + np.linspace(0, 50, 3000)
    sos = signal.butter(4, (4, 30), "band", fs=100, output="sos")
    expected = signal.sosfiltfilt(sos, data, padlen=800)
    assert np.abs(whole(data, 100, butterworth(4, 30, 100)) - expected).max() < 1e-4


@pytest.mark.parametrize(
    ("low", "high", "kind"), [(1, None, "high"), (None, 20, "low"), (1, 64, "high")]
)
def test_open_edges(low, high, kind):
    sos = signal.butter(4, low or high, kind, fs=128, output="sos")
    hz, response = signal.sosfreqz(sos, fs=128)
    assert np.allclose(butterworth(low, high, 128)(hz), np.abs(response) ** 2, atol=1e-9)


def test_notch_is_a_butterworth_band_stop_at_each_harmonic():
    hz = np.linspace(0, 124, 1000)
    stops = [signal.butter(4, (f - 1, f + 1), "stop", fs=250, output="sos") for f in (50, 100)]
    expected = np.abs(signal.sosfreqz(np.vstack(stops), hz, fs=250)[1]) ** 2
    assert np.allclose(notch([50], 250)(hz), expected, atol=1e-8)


@given(
    sfreq=st.sampled_from([125, 128, 173.61, 200, 256, 500, 512, 1000]),
    new=st.sampled_from([100, 125, 250]),
    hz=st.floats(6, 20),
)
def test_resampling_keeps_a_rhythm_in_time_and_drops_what_would_alias(sfreq, new, hz):
    t = np.arange(round(20 * sfreq)) / sfreq
    too_fast = np.sin(2 * np.pi * (new - 10) * t) if sfreq > 2 * new else 0
    out = whole((np.sin(2 * np.pi * hz * t) + too_fast)[None], sfreq, np.ones_like, new)[0]
    expected = np.sin(2 * np.pi * hz * np.arange(len(out)) / new)
    assert abs(len(out) - 20 * new) <= 1
    assert np.abs(out - expected)[2 * new : -2 * new].max() < 0.02


def test_nothing_is_filtered_across_a_gap():
    data, segments = noise(3000), [(0, 1000), (1500, 3000)]
    spoilt = data.copy()
    spoilt[:, 1000:1500] = np.nan
    spoilt[:, 1500:] *= 1e4
    results = [
        filter_segments(d, segments, 128, butterworth(1, 30, 100), 100) for d in (data, spoilt)
    ]
    (_, join), _ = resampled_spans(segments, 128, 100)
    assert np.array_equal(results[0][:, :join], results[1][:, :join])
    assert np.isfinite(results[1]).all()


@pytest.mark.parametrize(("window", "n_fft"), [(100, 500), (128, None), (125, None)])
def test_welch_matches_scipy(window, n_fft):
    data = noise(500, 6).reshape(2, 3, 500)
    expected = signal.welch(data, 250, "hamming", window, nfft=n_fft)
    for ours, theirs in zip(welch(data, 250, window, n_fft), expected, strict=True):
        assert np.allclose(ours, theirs, rtol=1e-9)
