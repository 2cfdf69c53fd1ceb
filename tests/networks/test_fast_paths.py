"""The compiled paths against torch's own layers, NumPy and closed forms."""

import copy

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from restmark.models import build
from restmark.models.networks.fast import fourier, layout, wide_gru
from restmark.models.networks.layers import Dropout, States


def twins(name, size, dtype=torch.float64, **options):
    """A fast network and a literal one, with the same weights, all off their starting values."""
    torch.manual_seed(0)
    fast, literal = (build(name, *size, 3, literal=flag, **options) for flag in (False, True))
    with torch.no_grad():
        for parameter in fast.parameters():
            parameter += (0.5 if parameter.ndim == 1 else 0.02) * torch.randn_like(parameter)
    literal.load_state_dict(fast.state_dict())
    return fast, literal.to(dtype)


def step(network, x):
    """Return the logits, gradients and running statistics after one step, by name."""
    torch.manual_seed(1)
    network.zero_grad()
    logits = network(x.to(next(network.parameters()).dtype))
    torch.nn.functional.cross_entropy(logits, torch.arange(len(x)) % 3).backward()
    gradients = {name: parameter.grad for name, parameter in network.named_parameters()}
    return {"logits": logits.detach(), **gradients, **dict(network.named_buffers())}


def assert_same_step(fast, literal, x, gradient_tolerance):
    found, expected = step(fast, x), step(literal, x)
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        tolerance = gradient_tolerance if "weight" in name or "bias" in name else 2e-5
        assert (found[name].double() - value).norm() <= tolerance * value.double().norm(), name


def batch_clear_of_kinks(literal, shape):
    """Draw until no ReLU of MSTCNN meets a value that rounding could move across zero.

    One such value changes a gradient by up to 1%, in torch's own float32 layers too.
    """
    probe, nearest = copy.deepcopy(literal), []
    for module in probe.modules():
        if isinstance(module, torch.nn.BatchNorm2d):
            module.register_forward_hook(lambda _, __, output: nearest.append(output.abs().min()))
    while True:
        x = torch.randn(shape) * torch.rand(shape[1], 1).add(0.5) + torch.randn(shape[1], 1)
        nearest.clear()
        with torch.no_grad():
            probe(x.double())
        if min(nearest, default=1) > 1e-6:
            return x


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("mstcnn", (1, 8, 105)),
        # 112 samples and half of the longest filter just fill a transform of 144.
        ("mstcnn_se", (2, 9, 112)),
        ("mstcnn", (2, 13, 113)),
        ("mstcnn", (33, 8, 75)),
        ("mcrnn", (1, 1, 3)),
        ("mcrnn", (5, 19, 50)),
        ("mcrnn", (3, 64, 250)),
        ("mcrnn", (33, 16, 24)),
    ],
)
def test_steps_match_double_precision(name, shape):
    fast, literal = twins(name, shape[1:])
    for training in (True, False):
        x = batch_clear_of_kinks(literal.train(training), shape)
        assert_same_step(fast.train(training), literal, x, 5e-5)


def test_mstcnn_matches_the_literal_float32_step_at_the_papers_size():
    """Among 23 million ReLUs a few do meet a kink, hence the gradients' wider tolerance."""
    fast, literal = twins("mstcnn", (16, 500), torch.float32)
    assert_same_step(fast, literal, torch.randn(32, 16, 500), 1e-2)


def test_saturated_gates_match():
    fast, literal = twins("mcrnn", (4, 30))
    assert_same_step(fast, literal, 100 * torch.randn(8, 4, 30), 1e-3)


def operations(tensor):
    """The names of the operations that made a tensor."""
    seen, waiting = set(), [tensor.grad_fn]
    while waiting:
        if (node := waiting.pop()) is not None and node not in seen:
            seen.add(node)
            waiting += [parent for parent, _ in node.next_functions]
    return {node.name() for node in seen}


@pytest.mark.parametrize("name", ["mstcnn", "mcrnn"])
def test_torch_layers_run_only_where_they_must(name):
    fast, literal = twins(name, (8, 75), torch.float32)
    x = torch.randn(2, 8, 75)
    assert "ConvolutionBackward0" not in operations(fast(x))
    assert "ConvolutionBackward0" in operations(literal(x))
    fast(x.requires_grad_()).sum().backward()
    assert x.grad.abs().sum() > 0


@pytest.mark.parametrize("name", ["mstcnn", "mcrnn"])
@pytest.mark.parametrize("n_channels", [8, 10])
def test_wrong_channel_count_never_reaches_a_kernel(name, n_channels):
    with pytest.raises((RuntimeError, ValueError)):
        build(name, 9, 75)(torch.randn(2, n_channels, 75))


@pytest.mark.parametrize("name", ["mstcnn", "mcrnn"])
def test_strided_input_and_nan(name):
    network = build(name, 8, 75).eval()
    x = torch.randn(3, 150, 8).mT[:, :, ::2]
    assert torch.equal(network(x), network(x.contiguous()))
    x[0, 3, 40] = torch.nan
    assert network(x)[0].isnan().all()


@given(n_times=st.integers(1, 1500), length=st.integers(1, 64))
def test_transform_is_the_dft(n_times, length):
    size = fourier.transform_size(n_times, length)
    signal = layout.empty(size)
    signal[:] = np.random.default_rng(size).standard_normal(signal.shape)
    expected = np.fft.fft(signal[:, :16] + 1j * signal[:, 16:].astype(float), axis=0)
    fourier.transform(signal, fourier.twiddles(size), layout.empty(2, size))
    np.testing.assert_allclose(signal[:, :16] + 1j * signal[:, 16:], expected, atol=1e-4)


@given(rate=st.floats(0, 0.9))
def test_dropout_drops_its_share_and_keeps_the_mean(rate):
    torch.manual_seed(0)
    dropout, x = Dropout(rate), torch.ones(301, 333)
    dropped = dropout(x)
    assert (dropped == 0).float().mean() == pytest.approx(rate, abs=0.01)
    assert dropped.max() == pytest.approx(1 / (1 - rate), rel=1e-3)
    assert not (rate > 0.01 and torch.equal(dropout(x), dropped))
    assert torch.equal(dropout.eval()(x), x)


def test_band_power_convolutions_match_conv1d():
    layers = build("psd_cnn", 7, 5, kernel=4).convolutions
    x = torch.randn(3, 7, 5)
    pad = torch.nn.ZeroPad1d((1, 2))
    pooled = torch.nn.MaxPool1d(2, ceil_mode=True)(layers.first(pad(x.mT)).relu())
    torch.testing.assert_close(layers(x), layers.second(pad(pooled)).relu().mT)


@pytest.mark.skipif(not wide_gru._IS_X86, reason="other processors use torch's own GRU")
@pytest.mark.parametrize(
    ("batch", "steps", "features", "units"),
    [(1, 1, 1, 1), (3, 2, 1, 4), (1, 5, 4, 1), (7, 1, 5, 3), (5, 9, 6, 6), (64, 8, 256, 256)],
)
def test_the_wide_gru_matches_torchs_in_double_precision(batch, steps, features, units):
    torch.manual_seed(0)
    ours = States("gru", features, units)
    theirs = copy.deepcopy(ours.cell).double()
    x, weights = (
        torch.randn(batch, steps, features).requires_grad_(),
        torch.randn(batch, steps, units),
    )
    found, expected = ours(x), theirs(x.double())[0]
    assert "_StatesBackward" in operations(found)
    found, expected = (
        [states, *torch.autograd.grad((states * weights).sum(), [x, *cell.parameters()])]
        for states, cell in [(found, ours), (expected, theirs)]
    )
    for value, true in zip(found, expected, strict=True):
        assert (value - true).norm() <= 2e-5 * true.norm()
