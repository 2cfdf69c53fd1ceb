"""Array arithmetic that several classifiers share."""

from collections.abc import Iterator

import numpy as np

_BLOCK_VALUES = 2**22


def row_blocks(n_rows: int, row_size: int) -> Iterator[slice]:
    """Cut rows of `row_size` values into runs of about 32 MiB of float64."""
    step = max(1, _BLOCK_VALUES // max(1, row_size))
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


def softmax(logits: np.ndarray) -> np.ndarray:
    """Turn logits into probabilities along the last axis."""
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def balanced_weights(y: np.ndarray) -> np.ndarray:
    """Return a weight for each row, with a mean of 1, that gives every class the same total."""
    counts = np.bincount(y)
    return len(y) / (len(counts) * counts[y])


def rbf_kernel(a: np.ndarray, b: np.ndarray, gamma: float, dtype: type = np.float64) -> np.ndarray:
    """Return exp(-gamma |a - b|²), `(rows of a, rows of b)`, by one matrix product."""
    # Two more columns make the product the whole exponent, which saves passes over the result.
    left = np.column_stack([2 * gamma * a, -gamma * np.einsum("ij,ij->i", a, a), np.ones(len(a))])
    right = np.column_stack([b, np.ones(len(b)), -gamma * np.einsum("ij,ij->i", b, b)])
    exponent = np.matmul(left, right.T, dtype=dtype)
    return np.exp(exponent, out=exponent)


def inverse_root(kernel: np.ndarray) -> np.ndarray:
    """Return W, `(rows, rank)`, with W'KW = I. Kernel rows times W are Nyström features."""
    values, vectors = np.linalg.eigh(kernel)
    kept = values > 1e-10 * max(values[-1], 1e-10)
    return vectors[:, kept] / np.sqrt(values[kept])
