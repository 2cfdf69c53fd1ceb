"""The methods of the group statistics, in words."""

from collections.abc import Iterator

import pandas as pd

from restmark.cohort.entries import FAMILY, HOSPITAL
from restmark.report.page.references import Bibliography
from restmark.report.page.sheets import has_raised_fdr
from restmark.report.results import Results
from restmark.report.wording import listed
from restmark.statistics.differences import MAX_EXPLAINED
from restmark.statistics.neighbours import Networks, Patches
from restmark.statistics.shuffles import N_SHUFFLES


def group_methods(run: Results, works: Bibliography) -> Iterator[str]:
    """Yield the sentences on the tests of features, if any were tested."""
    tables = [run.rows(name) for name in ("group_statistics", "spectrum_statistics")]
    if not any(map(len, tables)):
        return
    # The table of an earlier release lacks the later columns.
    rows = pd.concat([table.reindex(columns=["p_adjusted", "p_fwe"]) for table in tables])
    if not run.is_paired:
        yield (
            "Each person's mean features were compared between groups by Welch's test "
            f"{works.cite('welch')}, and the false discovery rate {works.cite('fdr')} was "
            "controlled within each study and contrast."
        )
    if rows.p_adjusted.notna().any():
        yield (
            "The groups were also compared in linear models that adjusted for "
            f"{listed(run.provenance.covariates)}, with robust errors "
            f"{works.cite('robust_errors')}, unless these explained over {MAX_EXPLAINED:.0%} of "
            "who was in which group. A missing value was set to the mean and given an indicator."
        )
    if has_raised_fdr(run):
        yield (
            f"Where {N_SHUFFLES} permutations of the groups, pooled over features, put the false "
            "discovery rate of the features that passed above 5%, their estimate was used instead."
        )
    if has_missing_values(run):
        yield (
            "Where a value did not exist, the person was left out of that feature's tests, and a "
            "model was given the mean of its training fold."
        )
    if FAMILY in run.cohort.people:
        yield "Errors were clustered by family, and relatives were permuted together."
    if rows.p_fwe.notna().any():
        within = " within recording sites" * (HOSPITAL in run.cohort.people and not run.is_paired)
        yield (
            f"The family-wise error was controlled within each study and contrast by {N_SHUFFLES} "
            f"permutations{within}, of the summed studentised statistics in clusters of "
            f"neighbouring sites and frequencies {works.cite('clusters')} formed at "
            f"p < {Patches.threshold:g}, and, for any connections, in networks "
            f"{works.cite('networks')} formed at p < {Networks.threshold:g}."
        )
        if len(run.cohort.people.group.unique()) > 1:
            yield (
                "Except between two groups of about equal size, clusters were also tested by as "
                "many sign flips of the residuals, and the larger p was kept."
            )


def has_missing_values(run: Results) -> bool:
    """Say whether any feature was tested on fewer people than its contrast has."""
    if "n" not in run.rows("group_statistics"):
        return False
    counts = run.rows("group_statistics", contrast=run.contrasts[0].name).n
    return bool((counts < run.cohort.people.participant_id.nunique()).any())
