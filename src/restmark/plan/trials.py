"""The trials that follow from a plan: every model to cross-validate, with its folds."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from restmark.config.study import Study
from restmark.errors import ConfigError, in_condition
from restmark.evaluation.outcome import Contrast, Quantity
from restmark.evaluation.scheme import Scheme
from restmark.evaluation.trial import Recipe, Trial
from restmark.features.settings import WHOLE_PASSBAND
from restmark.io.names import folder_name
from restmark.models import check_input
from restmark.plan.hospitals import hospitals_of
from restmark.plan.outcomes import known_outcome, outcome_folder, regressors_of

if TYPE_CHECKING:
    from restmark.plan.run import Plan

_EPOCH_FOLDS = 10


class StudyBand(NamedTuple):
    """One band of one study: a job for each recording, and a file for the cohort."""

    study: str
    band: str


class TrialName(NamedTuple):
    """A trial's folders under `folds/`."""

    study: str
    contrast: str
    protocol: str
    model: str
    band: str

    @property
    def folder(self) -> str:
        """Its path from `folds/`."""
        return "/".join(self)


def trials_of(plan: "Plan") -> dict[TrialName, Trial]:
    """List those of the groups, and then those of the numbers."""
    with in_condition(plan.condition):
        schemes = {name: list(_schemes(plan, name)) for name in plan.names}
        of_numbers = dict(each for name in plan.names for each in _of_numbers(plan, name))
    return {
        TrialName(
            name,
            folder_name(scheme.outcome.name),
            scheme.protocol,
            trial.recipe.model,
            trial.bands[0],
        ): trial
        for name in plan.names
        for scheme in schemes[name]
        for trial in _trials(plan, name, replace(scheme, combat=plan.config.combat))
    } | of_numbers


def _schemes(plan: "Plan", name: str) -> Iterator[Scheme]:
    study, config, people = plan.studies[name], plan.config, plan.roster.cohort.people
    # The protocol that holds people out comes first, as it gives the headline.
    protocols = sorted(set(config.protocols), key=lambda each: (each != "subject", each))
    for contrast in plan.contrasts:
        members = people.loc[contrast.targets(people).index]
        leave_one_out = study.folds == "leave_one_out"
        folds = members.participant_id.nunique() if leave_one_out else int(study.folds)
        of_people = Scheme(
            contrast, "subject", folds, study.repeats, leave_one_out, seed=config.seed
        )
        of_people.check_size(members[contrast.noun].value_counts().to_dict(), name)
        if plan.is_paired:
            yield of_people
            continue
        for protocol in ["subject"] if study.whole_recordings else protocols:
            n_folds, share = _EPOCH_FOLDS if leave_one_out else folds, study.segment_test_share
            of_epochs = Scheme(contrast, protocol, n_folds, test_share=share, seed=config.seed)
            yield of_people if protocol == "subject" else of_epochs
        if config.leave_site_out and len(hospitals := hospitals_of(members)) > 1:
            yield Scheme(contrast, "site", len(hospitals), sites=hospitals, seed=config.seed)


def _of_numbers(plan: "Plan", name: str) -> Iterator[tuple[TrialName, Trial]]:
    """A number is predicted with people held out, and from the whole passband."""
    study, config = plan.studies[name], plan.config
    leave_one_out, models = study.folds == "leave_one_out", regressors_of(study)
    for outcome in plan.outcomes if models else ():
        known = known_outcome(plan.roster.cohort, plan.numbers[outcome])
        scheme = Scheme(
            Contrast(()),
            "subject",
            len(known.numbers) if leave_one_out else int(study.folds),
            study.repeats,
            leave_one_out,
            seed=config.seed,
            combat=config.combat,
            quantity=Quantity(outcome),
        )
        scheme.check_numbers(known.numbers, known.n_units, name)
        for model in models:
            recipe = replace(_recipe(plan, name, study, model), predicts_number=True)
            trial = Trial(name, scheme, recipe, (WHOLE_PASSBAND,), model == models[0])
            yield (
                TrialName(name, outcome_folder(outcome), "subject", model, WHOLE_PASSBAND),
                trial,
            )


def _trials(plan: "Plan", name: str, scheme: Scheme) -> Iterator[Trial]:
    study = plan.studies[name]
    if plan.is_paired:
        recipe = _recipe(plan, name, study, study.headline)
        yield Trial(name, scheme, recipe, (WHOLE_PASSBAND,), is_headline=True)
        return
    for model in [study.headline] if scheme.protocol == "site" else study.models:
        recipe = _recipe(plan, name, study, model)
        compared = model in study.band_models and scheme.protocol != "site"
        bands = [band for band in study.bands if compared and StudyBand(name, band) in plan.bands]
        is_headline = model == study.headline
        occlusion = is_headline and "occlusion" in study.analyses and scheme.protocol == "subject"
        whole = Trial(name, scheme, recipe, (WHOLE_PASSBAND,), is_headline, occlusion)
        if recipe.training is None and study.features:
            yield replace(whole, bands=(WHOLE_PASSBAND, *bands))
        else:
            yield whole
            yield from (Trial(name, scheme, recipe, (band,)) for band in bands)


def _recipe(plan: "Plan", name: str, study: Study, model: str) -> Recipe:
    if study.spec(model).kind == "classifier":
        return Recipe(model, study.models[model], study.whole_recordings, study.max_training_rows)
    n_times = len(study.bands) if study.features else round(study.epoch_s * study.sfreq)
    try:
        check_input(model, len(plan.roster.sites_of(name)), max(1, n_times))
    except ConfigError as error:
        raise ConfigError(f"study {name}: {error}") from None
    return Recipe(model, study.models[model], training=study.training)
