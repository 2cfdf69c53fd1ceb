"""Compare the groups' features and characteristics."""

from itertools import groupby
from pathlib import Path

import numpy as np

from restmark.evaluation.admission import load_people
from restmark.evaluation.dataset import load_features
from restmark.evaluation.settings import contrasts_of
from restmark.io.tables import columns_of, write_table
from restmark.statistics.demographics import describe
from restmark.statistics.groups import group_differences


def run(
    indexes: list[Path], people: Path, statistics: Path, demographics: Path, groups: tuple[str, ...]
) -> None:
    """Write group_statistics.tsv and demographics.tsv. FDR is controlled by study and contrast."""
    everyone = load_people(people)
    membership = np.array([person.group for person in everyone])
    rows = []
    for _, of_study in groupby(load_features(indexes), lambda feature: feature.study):
        features = list(of_study)
        names, values = [f.name for f in features], np.column_stack([f.values for f in features])
        for contrast in contrasts_of(groups):
            differences = group_differences(names, values, membership, contrast)
            rows += [
                vars(feature) | row for feature, row in zip(features, differences, strict=True)
            ]
    columns = ["feature", *(f"mean_{group}" for group in groups), "effect_size", "p", "p_fdr"]
    columns += ["f", "effect_measure", "study", "contrast", "family", "band", "site"]
    write_table(statistics, rows, columns)
    described = describe(everyone, groups)
    write_table(demographics, described, columns_of(described))
