"""Seeds that depend on the run's seed and a purpose, never on the order of the jobs."""

import hashlib


def derive_seed(seed: int, *purpose: object) -> int:
    """Return a 31-bit seed of its own for each combination of `seed` and `purpose`."""
    digest = hashlib.sha256(repr((seed, *purpose)).encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1
