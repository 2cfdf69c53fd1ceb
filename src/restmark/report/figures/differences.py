"""What the topographies and the networks take from group_statistics.tsv."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from restmark.evaluation.outcome import Contrast
from restmark.features.registry import FAMILIES
from restmark.io.frames import where
from restmark.report.results import Results
from restmark.report.wording import listed

ALPHA = 0.05
UNCORRECTED, CORRECTED = "p < 0.05, uncorrected", "p < 0.05 after FDR correction"


@dataclass(frozen=True)
class Differences:
    """One family of features under one contrast. A place is a site, or a pair as "F3-O1"."""

    study: str
    family: str
    contrast: Contrast
    bands: list[str]
    places: list[str]
    means: np.ndarray
    """(groups, bands, places)"""
    effect: np.ndarray
    """(bands, places), as are the p-values."""
    p: np.ndarray
    p_fdr: np.ndarray

    def tests(self, run: Results) -> str:
        """Say in a caption who was compared, and how."""
        sizes = listed(f"{group} (n = {run.sizes[group]})" for group in self.contrast.groups)
        n_tests = len(run.rows("group_statistics", study=self.study, contrast=self.contrast.name))
        return (
            f"One-way ANOVA of {sizes}, with one value for each person and no cross-validation; "
            f"the false discovery rate (FDR) is controlled over the study's {n_tests:,} features. "
            f"Of the {self.p.size:,} tests here, {(self.p < ALPHA).sum():,} had p < 0.05, and "
            f"{(self.p_fdr < ALPHA).sum():,} after correction."
        )


def differences_drawn_as(run: Results, figure: str) -> Iterator[Differences]:
    """Yield, contrast by contrast, the families that have this kind of figure."""
    table = run.rows("group_statistics")
    for (study, family), rows in table.groupby(["study", "family"], sort=False):
        for contrast in run.contrasts if FAMILIES[family].figure == figure else ():
            own = where(rows, contrast=contrast.name)
            bands, places = list(own.band.unique()), list(own.site.unique())
            columns = [*(f"mean_{group}" for group in contrast.groups), "effect_size", "p", "p_fdr"]
            values = own[columns].to_numpy().T.reshape(len(columns), len(bands), len(places))
            yield Differences(study, family, contrast, bands, places, values[:-3], *values[-3:])
