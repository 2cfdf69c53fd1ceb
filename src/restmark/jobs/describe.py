"""Compare the groups' features and characteristics."""

from pathlib import Path

import pandas as pd

from restmark.cohort.files import load_cohort
from restmark.dataset.files import read_tabulated
from restmark.evaluation.outcome import contrasts_of
from restmark.io.frames import write_frame
from restmark.statistics.demographics import describe_cohort
from restmark.statistics.groups import compare_groups


def run(
    indexes: list[Path],
    people: Path,
    statistics: Path,
    demographics: Path,
    groups: tuple[str, ...],
) -> None:
    """Write group_statistics.tsv and demographics.tsv. FDR is controlled by study and contrast."""
    cohort, (columns, means) = load_cohort(people, groups), read_tabulated(indexes)
    columns = columns.assign(feature=columns.name, site=columns.sites.map("-".join))
    membership, tables = cohort.people.group.to_numpy(), [pd.DataFrame()]
    for _, own in columns.groupby("study", sort=False):
        for contrast in contrasts_of(groups):
            differences = compare_groups(means[:, own.index], membership, contrast)
            tables.append(own.join(differences.set_axis(own.index)))
    shown = ["feature", *(f"mean_{group}" for group in groups), "effect_size", "p", "p_fdr"]
    shown += ["f", "effect_measure", "study", "contrast", "family", "band", "site"]
    write_frame(statistics, pd.concat(tables), shown)
    write_frame(demographics, describe_cohort(cohort))
