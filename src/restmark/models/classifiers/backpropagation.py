"""Train a stack of ReLU networks of one shape, by batched matrix products and fused loops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from restmark.models.classifiers.numerics import balanced_weights, softmax
from restmark.signal.compilation import compiled


@dataclass(frozen=True)
class Stack:
    """Networks side by side. Training changes the layers in place."""

    weights: list[np.ndarray]
    """Each layer's `(networks, inputs, outputs)`, in float32."""
    biases: list[np.ndarray]
    """Each layer's `(networks, outputs)`, in float32."""
    columns: np.ndarray
    """The features that each network reads, `(networks, inputs)`."""


def train(
    stack: Stack, z: np.ndarray, y: np.ndarray, batches: Sequence[np.ndarray], learning_rate: float
) -> None:
    """Minimise the class-balanced cross-entropy of `(rows, features)` in float32, by Adam.

    Each of `batches` holds one step's row numbers, `(networks, batch)`.
    """
    targets = np.eye(y.max() + 1, dtype=np.float32)[y]
    row_weights = balanced_weights(y).astype(np.float32)[:, None]
    moments = [
        (np.zeros((2, w.size), np.float32), np.zeros((2, b.size), np.float32))
        for w, b in zip(stack.weights, stack.biases, strict=True)
    ]
    for step, rows in enumerate(batches, start=1):
        values = _forward(stack, _gather(z, rows, stack.columns))
        error = (softmax(values.pop()) - targets[rows]) * row_weights[rows] / rows.shape[1]
        # Adam's correction of both moments' bias, folded into the rate.
        rate = np.float32(learning_rate * (1 - 0.999**step) ** 0.5 / (1 - 0.9**step))
        _backward(stack, values, error, moments, rate)


def _forward(stack: Stack, inputs: np.ndarray) -> list[np.ndarray]:
    """Return each layer's input and then the logits, all `(networks, batch, width)`."""
    values = [inputs]
    for layer, (weights, biases) in enumerate(zip(stack.weights, stack.biases, strict=True), 1):
        values.append(values[-1] @ weights)
        _activate(values[-1], biases, layer < len(stack.weights))
    return values


def _backward(
    stack: Stack,
    values: list[np.ndarray],
    error: np.ndarray,
    moments: list[tuple[np.ndarray, np.ndarray]],
    rate: np.float32,
) -> None:
    """Pass back the loss's gradient at the logits, updating each layer on the way."""
    bias_gradient = error.sum(axis=1)
    for layer in reversed(range(len(values))):
        weights, (weight_moments, bias_moments) = stack.weights[layer], moments[layer]
        gradient = values[layer].swapaxes(1, 2) @ error
        _adam(stack.biases[layer].ravel(), bias_gradient.ravel(), bias_moments, rate)
        if layer:
            error = error @ weights.swapaxes(1, 2)
            bias_gradient = _gate(error, values[layer])
        _adam(weights.ravel(), gradient.ravel(), weight_moments, rate)


@compiled()
def _gather(z: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return each network's own rows and columns of `z`, `(networks, batch, inputs)`."""
    inputs = np.empty((len(rows), rows.shape[1], columns.shape[1]), np.float32)
    for network in range(len(rows)):
        for i in range(rows.shape[1]):
            row = z[rows[network, i]]
            for j in range(columns.shape[1]):
                inputs[network, i, j] = row[np.uint64(columns[network, j])]
    return inputs


@compiled(fastmath=True)
def _activate(values: np.ndarray, biases: np.ndarray, rectify: bool) -> None:
    for network in range(len(values)):
        for i in range(values.shape[1]):
            for j in range(values.shape[2]):
                value = values[network, i, j] + biases[network, j]
                values[network, i, j] = max(value, np.float32(0)) if rectify else value


@compiled(fastmath=True)
def _gate(error: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Zero the error of units that were off, and return its sum over the batch."""
    total = np.zeros((len(error), error.shape[2]), np.float32)
    for network in range(len(error)):
        for i in range(error.shape[1]):
            for j in range(error.shape[2]):
                passed = error[network, i, j] * np.float32(values[network, i, j] > 0)
                error[network, i, j] = passed
                total[network, j] += passed
    return total


@compiled(fastmath=True, error_model="numpy")
def _adam(values: np.ndarray, gradient: np.ndarray, moments: np.ndarray, rate: np.float32) -> None:
    first, second = moments[0], moments[1]
    for i in range(len(values)):
        # The offset keeps a dead unit's moments from decaying to denormals, which are slow.
        g = gradient[i] + np.float32(1e-16)
        mean = np.float32(0.9) * first[i] + np.float32(0.1) * g
        square = np.float32(0.999) * second[i] + np.float32(0.001) * (g * g)
        first[i], second[i] = mean, square
        values[i] -= rate * mean / (np.sqrt(square) + np.float32(1e-8))
