"""Share the kernels' work among threads, with a result that does not depend on their number.

Work is cut into parts by its shape alone. Each part writes to arrays of its own, and those are
added in the parts' order. Torch's own sums do depend on its threads, so it gets one meanwhile.
"""

import contextlib
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

import torch

Part = TypeVar("Part")
Result = TypeVar("Result")

_MOST_PARTS, _FEWEST_EPOCHS = 8, 16
_taken: ContextVar[int] = ContextVar("threads taken from torch", default=1)


@contextlib.contextmanager
def taken_from_torch(is_wanted: bool = True) -> Iterator[None]:
    """Give torch's threads to the kernels, and leave it one."""
    before = torch.get_num_threads()
    if before == 1 or not is_wanted:
        yield
        return
    token = _taken.set(before)
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
        _taken.reset(token)


def cut(length: int, n_parts: int) -> list[slice]:
    """Cut a length into so many nearly equal parts, or into fewer if some would be empty."""
    n_parts = max(1, min(n_parts, length))
    edges = [length * part // n_parts for part in range(n_parts + 1)]
    return list(itertools.starmap(slice, itertools.pairwise(edges)))


def cut_batch(n_epochs: int) -> list[slice]:
    """Cut a batch into parts that are each worth handing to a thread."""
    return cut(n_epochs, min(_MOST_PARTS, n_epochs // _FEWEST_EPOCHS))


def in_parallel(function: Callable[[Part], Result], parts: Iterable[Part]) -> list[Result]:
    """Return the function's results in the parts' order. It should use NumPy, and not torch."""
    parts, count = list(parts), _taken.get()
    if min(count, len(parts)) == 1:
        return [function(part) for part in parts]
    return list(_pool(count, os.getpid()).map(function, parts))


@functools.cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so needs a pool of its own."""
    return ThreadPoolExecutor(count)
