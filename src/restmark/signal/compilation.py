"""Compile a loop with Numba."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return `numba.njit` with a cache on disk, or without one where no folder can be written."""

    def decorate(func: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, **options)(func)
        except RuntimeError:
            return numba.njit(nogil=True, **options)(func)

    return decorate
