"""How often the group statistics mark anything in real features whose labels are shuffled.

    python -m benchmarks.error_rates.shuffled_groups RESULTS [SHUFFLES]

RESULTS is the folder of a finished run with the multifeature study, or of one of its conditions.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from restmark.cohort.files import load_cohort
from restmark.dataset.files import read_tabulated
from restmark.evaluation.outcome import Contrast
from restmark.io.storage import read_document
from restmark.statistics.differences import People, of_contrast
from restmark.statistics.groups import fdr
from restmark.statistics.neighbours import layouts_of

BANDS = ("theta", "alpha1", "alpha2", "beta")
FIRST_SEED = 2_000
"""The methods were developed on lower seeds, which would flatter them."""
N_SHIFTED = 16
_UNEVEN = Contrast(("many", "few"))


def false_alarms(cohort_folder: Path, n_shuffles: int) -> pd.Series:
    """Return the share of shuffles with any mark: in the cohort's own groups, and split 3 to 1."""
    cohort = load_cohort(cohort_folder / "people.json")
    unit = np.array(read_document(cohort_folder / "duplicates.json", "duplicates")["units"])
    columns, values = read_tabulated([cohort_folder / f"multifeature/{b}.npz" for b in BANDS])
    layouts, people = layouts_of(columns, BANDS), People.of(cohort, unit, ("age", "sex"))
    contrast = Contrast(tuple(np.unique(people.group)))
    first, of_person = np.unique(unit, return_index=True, return_inverse=True)[1:]
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + n_shuffles):
        random = np.random.default_rng(seed)
        dealt = random.permutation(len(first))[of_person]
        shuffled = People(people.group[first][dealt], unit, people.hospital, people.covariates)
        table = of_contrast(values, layouts, shuffled, contrast, seed)
        few = np.where(dealt < len(first) / 4, "few", "many")
        of_few = People(few, unit, people.hospital, people.covariates)
        uneven = of_contrast(values, layouts, of_few, _UNEVEN, seed)
        split = pd.concat([_stars(uneven).any(), _with_shift(values, of_few, random, seed)])
        rows.append(pd.concat([_stars(table).any(), split.add_suffix(", split 3 to 1")]))
    return pd.DataFrame(rows, dtype=float).mean()


def _with_shift(
    values: np.ndarray, people: People, random: np.random.Generator, seed: int
) -> pd.Series:
    """Move the small group by 0.8 SD in a run of features: is it found, and what else is?"""
    start, features = random.integers(values.shape[1] - N_SHIFTED), np.arange(values.shape[1])
    is_shifted = (start <= features) & (features < start + N_SHIFTED)
    shift = random.choice([-0.8, 0.8]) * np.nanstd(values, axis=0) * is_shifted
    table = of_contrast(values + np.outer(people.group == "few", shift), [], people, _UNEVEN, seed)
    stars = _stars(table)[["p_fdr", "unchecked FDR"]]
    false = stars[~is_shifted].sum() / stars.sum().clip(1)
    return pd.concat(
        [stars[is_shifted].any().add_prefix("power of "), false.add_prefix("false in ")]
    )


def _stars(table: pd.DataFrame) -> pd.DataFrame:
    others = {"unchecked FDR": table.p, "ANOVA with FDR": table.p_anova}
    not_used = {name: fdr(p.to_numpy()) for name, p in others.items()}
    return table.filter(["p_fdr", "p_adjusted_fdr", "p_fwe"]).assign(**not_used) < 0.05


if __name__ == "__main__":
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 500
    print(false_alarms(Path(sys.argv[1]) / "cohort", count).to_string())
