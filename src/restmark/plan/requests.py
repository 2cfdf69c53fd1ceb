"""Each job's request: one plain dict of just its settings, and a fingerprint of just its code.

Snakemake reruns a job when its request changes, so what is left out here matters as much as
what is put in.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from restmark.evaluation.settings import Pipeline, Trial
from restmark.features.registry import FAMILIES
from restmark.io.plain import to_plain
from restmark.models import lookup
from restmark.plan.provenance import describe_run
from restmark.plan.run import Block, Plan, TrialName
from restmark.runtime import libraries
from restmark.runtime.fingerprint import fingerprint, imports

Request = dict[str, Any]


@cache
def _fingerprint(*modules: str) -> str:
    """Cover the libraries that the code imports too, or an upgrade would falsify the provenance."""
    return " ".join([fingerprint(*modules), *libraries.versions(imports(*modules)).values()])


def job(name: str, *loaded: str, **settings: Any) -> Request:
    """Ask for `restmark.jobs.<name>`; `loaded` are modules that it finds by name alone."""
    code = _fingerprint(f"restmark.jobs.{name}", *loaded)
    return {"job": name, "code": code, "settings": to_plain(settings)}


def simulate(plan: Plan, key: str) -> Request:
    """One synthetic recording."""
    return job("simulate", person=plan.roster.synthetic[key])


def clean(plan: Plan, key: str) -> Request:
    """One recording; nothing here knows its diagnosis."""
    candidate = plan.roster.candidates[key]
    request: Request = _clean(plan) | {"files": candidate.stamp}
    if candidate.has_braces:
        request["settings"] = request["settings"] | {"recording": str(candidate.path)}
    return request


@cache
def _clean(plan: Plan) -> Request:
    return job("clean", "restmark.recordings.*", "picard", preparation=plan.roster.preparation)


@cache
def band(plan: Plan, block: Block) -> Request:
    """One band, the same for every recording."""
    settings = plan.bands[block]
    families = [FAMILIES[name] for name in settings.features]
    request = job("band", *(family.module for family in families), band=settings)
    return request | {"features": [[family.target, family.prefix] for family in families]}


def admit(plan: Plan) -> Request:
    """The whole participants table, for the tables that describe the cohort."""
    return job("admit", roster=plan.roster.listed, admission=plan.admission)


def enrol(plan: Plan) -> Request:
    """Only what training needs, so that correcting an age or a severity refits nothing."""
    roster = [
        replace(listed, covariates={k: v for k, v in listed.covariates.items() if k == "site"})
        for listed in plan.roster.listed
        if not listed.problem
    ]
    return job("enrol", roster=roster, admission=plan.admission)


def gather(plan: Plan, block: Block) -> Request:
    """One band's rows for the cohort."""
    return job("gather", band=block.band, has_features=bool(plan.bands[block].features))


def folds(plan: Plan, study: str, contrast: str, protocol: str) -> Request:
    """The folds that all of a study's models share."""
    trial = next(t for name, t in plan.trials.items() if name[:3] == (study, contrast, protocol))
    return job("folds", scheme=trial.scheme, study=study)


def fitting(name: str, trial: Trial, **settings: Any) -> Request:
    """A job that fits or runs the trial's model."""
    return _with_model(name, trial.recipe.model, trial=trial, **settings)


def _with_model(name: str, model: str, **settings: Any) -> Request:
    """Add the model's code, and its line of the registry, which no fingerprint covers."""
    spec = lookup(model)
    return job(name, spec.module, **settings) | {"model": to_plain([spec.target, dict(spec.fixed)])}


def train(plan: Plan, name: TrialName, fold: int) -> Request:
    """One fold. A network keeps its progress in a file that Snakemake does not delete."""
    request = fitting("train", plan.trials[name], fold=fold, resume=None)
    if plan.trials[name].recipe.training is None:
        return request
    return _resumable(request, f"{plan.results}/folds/{'/'.join(name)}/{fold}.checkpoint")


def bundle(plan: Plan, name: TrialName) -> Request:
    """A study's headline model, with every step that leads to it."""
    recipe, roster = plan.trials[name].recipe, plan.roster
    bands = tuple(plan.bands[block] for block in plan.blocks(name.study))
    pipeline = Pipeline(
        name.study,
        plan.groups,
        roster.preparation,
        plan.admission,
        bands,
        recipe,
        bool(roster.synthetic),
    )
    with_map = "map" in plan.studies[name.study].analyses
    request = _with_model(
        "bundle", name.model, pipeline=pipeline, with_map=with_map, seed=plan.config.seed
    )
    return _resumable(request, f"{plan.results}/bundles/{name.study}.checkpoint")


def _resumable(request: Request, path: str) -> Request:
    request["settings"]["resume"] = {"path": path, "code": f"{request['code']} {request['model']}"}
    return request


def results(plan: Plan) -> Request:
    """The tables of scores."""
    return job("results", groups=plan.groups, montage=plan.roster.preparation.montage)


def audit(plan: Plan) -> Request:
    """The audit."""
    headlines = {name: plan.studies[name].headline for name in plan.names}
    return job("audit", groups=plan.groups, headlines=headlines)


def provenance(plan: Plan) -> Request:
    """The record of the run."""
    return job("provenance", provenance=describe_run(plan))
