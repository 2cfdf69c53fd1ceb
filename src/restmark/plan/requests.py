"""What each rule asks of its job.

Snakemake reruns a job when its request changes, so what is left out here matters as much as
what is put in.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from restmark.cohort.entries import FAMILY, HOSPITAL
from restmark.cohort.synthetic.people import are_synthetic
from restmark.evaluation.trial import Recipe, Resume, Trial
from restmark.features.family import Family
from restmark.features.registry import FAMILIES
from restmark.features.settings import BandSettings
from restmark.models.building import NETWORK_ESTIMATOR
from restmark.plan.acquisition import bands_of
from restmark.plan.analyses import eyes_in_training, pooling_in, pooling_in_sides, same_in_both
from restmark.plan.covariates import covariates_for
from restmark.plan.provenance import describe_run
from restmark.plan.run import Plan, StudyBand, TrialName
from restmark.plan.study_sites import can_prefer_average
from restmark.prediction.norms import band_for
from restmark.prediction.pipeline import Pipeline
from restmark.recordings.regions import regions_of
from restmark.runtime import libraries
from restmark.runtime.request import MAY_LEAVE_STATE, Request, request


def simulate(plan: Plan, key: str) -> Request:
    """One synthetic recording."""
    return request("simulate", person=plan.roster.synthetic[key])


def clean(plan: Plan, key: str) -> Request:
    """One recording; nothing here knows its diagnosis."""
    entry, preparation = plan.roster.candidates[key], plan.roster.preparation
    # Neither is imported by name: one is only read from, and MNE imports the other.
    versions = libraries.versions(("mne_icalabel", "picard"))
    skipped_s = plan.roster.allotment.skipped_s(entry)
    asked = request(
        "clean",
        ["restmark.recordings.*", *["picard"] * (preparation.cleaning.ica == "picard")],
        [versions],
        recording=entry.path,
        preparation=preparation,
        skipped_s=skipped_s,
        decisions=plan.roster.review.decisions.get(key, ()),
    )
    return asked | {"files": entry.stamp}


@cache
def band(plan: Plan, block: StudyBand) -> Request:
    """One band, the same for every recording."""
    families = _families(plan.bands[block])
    loads = [family.module for family in families]
    keep_epochs = plan.config.keep_epochs
    return request("band", loads, families, band=plan.bands[block], keep_epochs=keep_epochs)


def band_of_recording(plan: Plan, block: StudyBand, key: str) -> Request:
    """The same, with the time that the plan's condition takes from one recording."""
    asked = band(plan, block)
    if not plan.condition:
        return asked
    return asked | {"settings": asked["settings"] | cut(plan, key)["settings"]}


def cut(plan: Plan, key: str) -> Request:
    """The quality of one recording in one condition."""
    return request("cut", during_s=plan.roster.during_s(plan.roster.candidates[key]))


def pair(plan: Plan, part: Plan) -> Request:
    """The people who are in both conditions of a comparison."""
    compared = part.contrasts[0].groups
    return request("pair", left_out=tuple(sorted(same_in_both(plan.roster, compared))))


def enrol(plan: Plan) -> Request:
    """Only what training needs, so that correcting an age or a severity refits nothing."""
    needed = (HOSPITAL, FAMILY)
    roster = [
        replace(entry, covariates={k: v for k, v in entry.covariates.items() if k in needed})
        for entry in plan.roster.listed
        if not entry.problem
    ]
    return request("enrol", roster=tuple(roster), admission=plan.admission)


def admit(plan: Plan) -> Request:
    """The whole participants table, for the tables that describe the cohort."""
    return request("admit", roster=plan.roster.listed, admission=plan.admission)


def roll_call(plan: Plan) -> Request:
    """The same for a run with conditions, in which each has its own verdicts."""
    return request("roll_call", roster=plan.roster.listed, admission=plan.admission)


def gather(plan: Plan, block: StudyBand) -> Request:
    """One band's rows for the cohort."""
    families = _families(plan.bands[block])
    return request("gather", lines=families, band=block.band, has_features=bool(families))


def folds(plan: Plan, study: str, contrast: str, protocol: str) -> Request:
    """The folds that all of a study's models share."""
    trial = next(t for name, t in plan.trials.items() if name[:3] == (study, contrast, protocol))
    # Given here and not through `enrol`, so that correcting a number refits only its own models.
    quantity = trial.scheme.quantity
    numbers = plan.numbers[quantity.name].by_key if quantity else None
    return request(
        "folds", scheme=trial.scheme, study=study, condition=plan.condition, numbers=numbers
    )


def fitting(name: str, trial: Trial, **settings: Any) -> Request:
    """A job that fits or runs a trial's model."""
    return _with_model(name, trial.recipe, trial=trial, **settings)


def explain(plan: Plan, name: TrialName) -> Request:
    """What a trial's model uses."""
    jobs = tuple(plan.bands[each] for each in plan.input_bands(name.study))
    bands = plan.studies[name.study].bands
    regions = regions_of(jobs[0].sites or plan.roster.preparation.montage)
    return fitting("explain", plan.trials[name], jobs=jobs, bands=bands, regions=regions)


def train(plan: Plan, name: TrialName, fold: int) -> Request:
    """One fold. A network's weights are always kept, as its map is drawn from them."""
    trial = plan.trials[name]
    keeps_weights = plan.config.keep_epochs or trial.recipe.training is not None
    asked = fitting("train", trial, fold=fold, keeps_weights=keeps_weights)
    return _resumable(asked, f"{plan.results}/folds/{name.folder}/{fold}.checkpoint")


def bundle(plan: Plan, name: TrialName) -> Request:
    """A study's headline model, with every step that leads to it."""
    [study], roster = plan.bundled([name.study]), plan.roster
    recipe = plan.trials[name].recipe
    bands = tuple(plan.bands[each] for each in plan.input_bands(study))
    pipeline = Pipeline(
        study,
        plan.groups if plan.contrasts else (),
        roster.preparation,
        plan.admission,
        bands,
        recipe,
        are_synthetic(entry.participant_id for entry in roster.listed),
        roster.allotment.named(plan.condition),
        plan.config.skip,
        eyes_in_training(roster, plan.condition),
    )
    with_map = "map" in plan.studies[study].analyses and bool(plan.contrasts)
    settings: dict[str, Any] = {"with_map": with_map, "seed": plan.config.seed}
    settings["combat"] = plan.trials[name].scheme.combat
    settings["outcomes"] = tuple(plan.bundled_outcomes(name))
    to_average = can_prefer_average(len(pipeline.sites), plan.config)
    settings["norms_band"] = norms_band = band_for(bands, to_average)
    if plan.condition:
        settings["during_s"] = {key: roster.during_s(e) for key, e in roster.candidates.items()}
    loads = [family.module for family in _families(norms_band)]
    asked = _with_model(
        "bundle", recipe, *bands, norms_band, loads=loads, pipeline=pipeline, **settings
    )
    return _resumable(asked, f"{plan.results}/bundles/{study}.checkpoint")


def results(plan: Plan) -> Request:
    """The tables of scores."""
    groups, montage = plan.contrasts[0].groups, plan.roster.preparation.montage
    return request("results", groups=groups, montage=montage, sites=plan.roster.sites)


def appraise(plan: Plan) -> Request:
    """The headline models' calibration and subgroups."""
    return request("appraise", groups=plan.contrasts[0].groups, prevalence=plan.config.prevalence)


def of_outcomes(job: str, plan: Plan) -> Request:
    """The tables of the outcomes' scores, or of their correlations with the features."""
    covariates = {
        name: covariates_for(name, plan.covariates, plan.config) for name in plan.outcomes
    }
    return request(job, groups=plan.roster.cohort.groups, covariates=covariates)


def describe(plan: Plan) -> Request:
    """The statistics of the features."""
    compared = plan.contrasts[0].groups if plan.is_paired else ()
    by_frequency = {
        name: sorted(study.bands, key=lambda band: sum(study.bands[band]))
        for name, study in plan.studies.items()
    }
    return request(
        "describe",
        bands=by_frequency,
        groups=plan.groups,
        compared=compared,
        has_contrasts=bool(plan.contrasts),
        covariates=plan.covariates,
        seed=plan.config.seed,
    )


def audit(plan: Plan) -> Request:
    """The audit."""
    headlines = {name: plan.studies[name].headline for name in plan.names}
    if plan.is_paired:
        pooling = pooling_in_sides(plan.roster, plan.contrasts[0].groups)
    else:
        pooling = pooling_in(plan.roster, plan.condition)
    return request(
        "audit",
        groups=plan.groups,
        headlines=headlines,
        pooling=tuple(pooling),
        condition=plan.condition,
        is_paired=plan.is_paired,
        measures=plan.measures,
        bands=bands_of({name: plan.studies[name] for name in plan.names}),
        notch_hz=plan.config.cleaning.notch_hz,
        sites=plan.roster.sites,
        max_interpolated=plan.config.cleaning.max_interpolated,
        outcomes={name: plan.of_outcome(name)[0].study for name in plan.outcomes},
    )


def adjust(plan: Plan) -> Request:
    """The scores among people who are alike."""
    return request("adjust", groups=plan.groups, covariates=plan.covariates, measures=plan.measures)


def provenance(plan: Plan) -> Request:
    """The record of the run."""
    return request("provenance", provenance=vars(describe_run(plan)))


def _families(*bands: BandSettings) -> list[Family]:
    return [FAMILIES[name] for band in bands for name in band.features]


def _with_model(
    job: str, recipe: Recipe, *bands: BandSettings, loads: Sequence[str] = (), **settings: Any
) -> Request:
    loads = [*loads, recipe.spec.module, *([NETWORK_ESTIMATOR] if recipe.training else [])]
    asked = request(job, loads, [recipe.spec, *_families(*bands)], **settings)
    return asked | {MAY_LEAVE_STATE: True} if recipe.spec.is_users else asked


def _resumable(asked: Request, path: str) -> Request:
    """A network keeps its progress in a file that Snakemake does not delete."""
    asked["settings"]["resume"] = Resume(path, asked["code"])
    return asked
