"""Numbers and lists as a paper writes them."""

import math
from collections.abc import Iterable


def p_value(p: float) -> str:
    """Write a p-value as journals do, or nothing if it is NaN."""
    return "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    """Write "p = 0.031" or "p < 0.001"."""
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p) or 'undefined'}"


def listed(words: Iterable[str], last: str = "and") -> str:
    """Join words as "a, b and c"."""
    *first, final = [*words] or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def counted(count: int, one: str, many: str = "") -> str:
    """Write "1 site" or "2 sites"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
