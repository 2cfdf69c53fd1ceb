import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import hilbert

from restmark.features import phase_lag_index

EPOCHS = np.random.default_rng(0).normal(size=(30, 5, 400))


def by_angles(analytic):
    phase = np.angle(analytic)
    first, second = np.triu_indices(analytic.shape[1], 1)
    return np.abs(np.sign(np.sin(phase[:, first] - phase[:, second])).mean(axis=2))


@given(st.integers(1, 6), st.integers(3, 300), st.floats(-3, 3), st.integers(0, 99))
def test_agrees_with_the_difference_of_angles(n_channels, n_samples, offset, seed):
    epochs = np.random.default_rng(seed).normal(offset, size=(2, n_channels, n_samples))
    expected = by_angles(hilbert(epochs))
    np.testing.assert_allclose(phase_lag_index(epochs), expected)
    np.testing.assert_allclose(phase_lag_index(hilbert(epochs)), expected)


def test_a_steady_lag_gives_one_and_no_lag_gives_zero():
    phase = 2 * np.pi * 10 * np.arange(400) / 100
    epochs = np.array([[np.cos(phase), np.cos(phase - 0.3), np.cos(phase), -np.cos(phase)]])
    np.testing.assert_array_equal(phase_lag_index(epochs), [[1, 0, 0, 1, 1, 0]])


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1e30])
def test_single_precision_at_any_scale(scale):
    expected = by_angles(hilbert(EPOCHS))
    for epochs in (scale * EPOCHS).astype(np.float32), hilbert(scale * EPOCHS).astype(np.complex64):
        # Rounding may turn the sign of a sample whose lag is almost 0.
        np.testing.assert_allclose(phase_lag_index(epochs), expected, atol=2.1 / 400)


@pytest.mark.parametrize("dtype", ["int16", "float16", "float64", ">f8"])
def test_dtype_and_layout_do_not_matter_and_the_input_is_kept(dtype):
    whole = np.round(100 * EPOCHS)
    odd = np.asfortranarray(whole, dtype=dtype)[:, ::-1]
    np.testing.assert_array_equal(phase_lag_index(odd), phase_lag_index(whole[:, ::-1].copy()))
    np.testing.assert_array_equal(odd, whole[:, ::-1])


@pytest.mark.parametrize("level", [0, 0.1])
def test_a_flat_channel_lags_nothing(level):
    epochs = EPOCHS.copy()
    epochs[:, 0] = level
    index = phase_lag_index(epochs)
    assert not index[:, :4].any()
    np.testing.assert_array_equal(index[:, 4:], phase_lag_index(EPOCHS[:, 1:]))


def test_no_epochs_give_no_rows():
    assert phase_lag_index(EPOCHS[:0]).shape == (0, 10)


@pytest.mark.parametrize(
    ("epochs", "message"),
    [
        (EPOCHS[0], "epochs, channels, samples"),
        (EPOCHS[..., :0], "at least"),
        (np.full((1, 2, 9), complex(0, np.inf)), "infinite"),
        (np.where(EPOCHS > 4, np.inf, EPOCHS), "infinite"),
        (np.full((1, 1, 9), np.nan), "NaN"),
    ],
)
def test_bad_input_is_named(epochs, message):
    with pytest.raises(ValueError, match=message):
        phase_lag_index(epochs)


def test_warm_up_loads_the_kernel_for_single_precision():
    # A process of its own, since any earlier call in this one would have loaded the kernel.
    script = """
import numpy as np
from restmark.features import connectivity
connectivity.warm_up()
loaded = list(connectivity._count_leads.signatures)
assert loaded
epochs = np.random.default_rng(0).normal(size=(3, 5, 400))
for dtype in (np.complex64, np.float32):
    connectivity.phase_lag_index(epochs.astype(dtype)[:, :, ::2])
    assert connectivity._count_leads.signatures == loaded
"""
    subprocess.run([sys.executable, "-c", script], check=True)
