"""How often restmark's intervals cover the truth, and its tests raise a false alarm.

    python -m benchmarks.error_rates --cohorts 500 --jobs 2 [word in a cell's name]

Every cohort is synthetic, and made from its own seed.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.error_rates import confounds, group_tests, outcomes, scores

CELLS = scores.CELLS | confounds.CELLS | group_tests.CELLS | outcomes.CELLS
FIRST_SEED = 1_000
"""The methods were developed on lower seeds, which would flatter them."""
FIRST_GROUP_SEED = 2_000
"""The same for the group statistics, whose development went further."""


def measure(name: str, n_cohorts: int) -> pd.Series:
    """Return the mean of each of a cell's measures, over the cohorts that have it."""
    with threadpool_limits(1):
        first = FIRST_GROUP_SEED if name in group_tests.CELLS else FIRST_SEED
        seeds = range(first, first + n_cohorts)
        return pd.DataFrame(map(CELLS[name], seeds), dtype=float).mean()


def main() -> None:
    """Print a line for each cell."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="")
    parser.add_argument("--cohorts", type=int, default=500)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    names = [name for name in CELLS if arguments.word in name]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        found = pool.map(measure, names, [arguments.cohorts] * len(names))
        for name, means in zip(names, found, strict=True):
            listed = "; ".join(f"{each} {mean:.3f}" for each, mean in means.items())
            print(f"{name}: {listed}", flush=True)


if __name__ == "__main__":
    main()
