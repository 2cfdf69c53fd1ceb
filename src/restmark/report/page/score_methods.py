"""The methods' sentences on relatives, hospitals and the intervals of scores."""

from collections.abc import Iterator

from restmark.cohort.entries import FAMILY
from restmark.evaluation.metrics import N_RESAMPLES
from restmark.evaluation.training_variation import OF_CHOICES, OF_COUNTS, OF_MARGINS
from restmark.report.page.references import Bibliography
from restmark.report.results import Results
from restmark.report.wording import counted, listed


def describe_ties(run: Results, works: Bibliography) -> Iterator[str]:
    """Say what was done about people who share a family or a hospital."""
    people = run.cohort.people.drop_duplicates("participant_id")
    sizes = people.reindex(columns=[FAMILY])[FAMILY].value_counts()
    if len(related := sizes[sizes > 1]):
        yield (
            f"The {related.sum():,} relatives, in {counted(len(related), 'family', 'families')}, "
            "were kept together in folds of people, in resampling and in shuffles."
        )
    harmonised = [name for name, study in run.studies.items() if study.features]
    if run.provenance.config.combat and harmonised:
        yield (
            f"For the models of {listed(harmonised)}, features were harmonised across recording "
            f"sites by ComBat {works.cite('combat')}, fitted on the training part of each fold "
            "without covariates; a site that was held out whole was left as it was."
        )


def describe_intervals(run: Results, works: Bibliography) -> Iterator[str]:
    """Say how the AUC was pooled, and what the intervals allow for."""
    has_ensemble = any(study.headline == "ensemble" for study in run.studies.values())
    if has_ensemble:
        yield "For the ensemble's AUC, each fold's calibration was undone before pooling."
    yield (
        "The 95% intervals of people's scores are Wilson-type score intervals, widened where "
        f"{N_RESAMPLES:,} resamples of people within groups spread further; those over epochs are "
        "percentiles of such resamples. Because cross-validated errors are not independent "
        f"{works.cite('dependence')}, their variance was then multiplied by up to {OF_COUNTS:.2f} "
        f"for counts of people and {OF_MARGINS:g} for other scores, less as a score neared 1."
    )
    if has_ensemble:
        yield (
            "Where the ensemble weighed several members, it was multiplied by a further "
            f"{OF_CHOICES:g} at chance, and less above it."
        )
