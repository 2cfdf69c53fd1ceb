"""The plan of a run: its config, cohort and studies, and the trials that follow from them."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from restmark.cohort.admission import Admission
from restmark.cohort.synthetic.people import are_synthetic
from restmark.config.settings import Config
from restmark.config.studies import load_studies, study_name
from restmark.config.study import Study
from restmark.config.validation import validate
from restmark.errors import CohortError, ConfigError
from restmark.evaluation.outcome import Contrast, contrasts_of
from restmark.evaluation.scheme import MIN_PEOPLE
from restmark.evaluation.trial import Trial
from restmark.features.settings import WHOLE_PASSBAND, BandSettings
from restmark.plan.acquisition import filter_notes
from restmark.plan.analyses import Analysis, analyses_of, notes_on, state_columns
from restmark.plan.covariates import covariates_of, measures_of
from restmark.plan.hospitals import combat_notes, holding_out_notes
from restmark.plan.montage import lower_bands
from restmark.plan.outcomes import (
    model_notes,
    outcome_folder,
    predictable,
    read_outcomes,
)
from restmark.plan.roster import Roster, read_roster
from restmark.plan.study_sites import at_sites, averaging_note, averaging_studies
from restmark.plan.trials import StudyBand, TrialName, trials_of
from restmark.signal.spans import length_s

# Admission asks for stretches as long as the built-in studies' longest epoch, whichever of them
# run, so that adding a study does not change who is in the others.
_USUAL_EPOCH_S = 4.0


class Plan:
    """Everything that can be known, and refused, before a job starts.

    With `conditions`, each condition and each comparison has a plan of its own, among `parts`.
    """

    analysis: Analysis | None = None
    """Set in the plan of one condition or comparison."""

    def __init__(self, content: Mapping[str, Any], source: str, cache: Path | None = None) -> None:
        self.config = validate(Config, content, source)
        self.results = Path(self.config.results).expanduser().as_posix()
        self.names = list(dict.fromkeys(map(study_name, self.config.studies)))
        """The studies to evaluate; the first gives the run's headline."""
        self.studies = load_studies(self.config, source)
        self.roster = read_roster(self.config, cache, self.studies)
        people = self.roster.cohort.people
        self.notes = [*self.roster.cohort.notes, *holding_out_notes(people, self.config)]
        without_features = [name for name in self.names if not self.studies[name].features]
        self.notes += combat_notes(people, self.config, without_features, source)
        if (
            self.config.cleaning.reference == "average"
            and 0 < len(self.roster.preparation.montage) < 4
        ):
            raise ConfigError(
                f"{source}: an average reference needs at least 4 sites. Choose more `channels`, "
                "or `cleaning: {reference: original}`."
            )
        rates = [header.sfreq for header in self.roster.headers.values()]
        lowest_sfreq = min([*rates, self.config.cleaning.max_sfreq])
        for name, study in self.studies.items():
            self.studies[name], notes = lower_bands(name, study, lowest_sfreq)
            self.notes += notes
        self.notes += filter_notes(list(self.roster.headers.values()), self.studies)
        self.covariates = covariates_of(self.config, self.roster.cohort, source)
        self.measures = (
            *measures_of(self.config, self.roster.cohort),
            *state_columns(self.roster),
        )
        self.averaged = averaging_studies(
            self.studies, self.roster.sites, self.roster.preparation, self.config
        )
        self.notes += map(averaging_note, self.averaged)
        self.bands: dict[StudyBand, BandSettings] = {
            StudyBand(name, band): self._at_its_sites(name, settings)
            for name, study in self.studies.items()
            for band, settings in study.band_settings().items()
        }
        self.total_duration_s = sum(header.duration_s for header in self.roster.headers.values())
        self.notes += [
            f"In {name}, no model is fitted band by band: its features span the whole passband."
            for name, study in self.studies.items()
            if study.band_models and list(study.band_settings()) == [WHOLE_PASSBAND]
        ]
        self.notes += [_no_bundle(name, self.studies[name]) for name in self._without_bundle()]
        longest_s = max(_USUAL_EPOCH_S, *(study.epoch_s for study in self.studies.values()))
        self.admission = Admission(self.config.cleaning.min_duration_s, longest_s)
        analyses = analyses_of(self.roster, self.config.compare_conditions)
        self.notes += notes_on(self.roster, analyses)
        self.numbers = read_outcomes(self.config, self.roster.cohort, source)
        """Each of the config's `outcomes`, by its name."""
        cohorts = {each.name: roster.cohort for each, roster in analyses if not each.compared}
        self.predictable, notes = predictable(
            self.numbers, cohorts or {"": self.roster.cohort}, self.config.participants or source
        )
        self.notes += notes
        self.notes += model_notes(
            {name: self.studies[name] for name in self.names},
            self.config,
            self.roster.cohort,
            source,
        )
        self.parts = {each.folder: self._part(each, roster) for each, roster in analyses}
        """By folder, in the config's order."""

    @cached_property
    def scored(self) -> list["Plan"]:
        """The plans that have models to score; the first gives the headline."""
        if not self.parts:
            return [self]
        parts = list(self.parts.values())
        if len(self.roster.cohort.groups) > 1:
            _ = self.groups  # The controls must be known.
        if scored := [part for part in parts if part.contrasts or part.outcomes]:
            return scored
        raise CohortError(
            f"no condition has {MIN_PEOPLE} people among the controls {self.groups[0]}, and as "
            "many in another group. `restmark check` says who is in each."
        )

    def of_groups(self) -> list["Plan"]:
        """Return the scored plans that compare no conditions, which can have bundles."""
        if plans := [plan for plan in self.scored if not plan.is_paired]:
            return plans
        raise CohortError("a bundle tells groups apart, and no condition has two groups.")

    @property
    def contrasts(self) -> list[Contrast]:
        """What the models tell apart; all groups at once comes first."""
        if self.analysis:
            return self.analysis.contrasts
        has_controls = self.roster.cohort.control_group is not None
        return contrasts_of(self.groups) if len(self.groups) > 1 and has_controls else []

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The numbers that its models predict."""
        return self.predictable.get(self.condition, ())

    @property
    def is_paired(self) -> bool:
        """Whether this is the plan of a comparison of conditions."""
        return bool(self.analysis and self.analysis.compared)

    @property
    def condition(self) -> str:
        """The name of its condition or comparison, if it is the plan of one."""
        return self.analysis.name if self.analysis else ""

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The groups, controls first. Only evaluation needs them, and only it can fail here."""
        if self.analysis:
            return self.analysis.groups
        cohort, table = self.roster.cohort, self.config.participants
        if self.config.outcomes:
            return cohort.groups
        if len(cohort.groups) < 2:
            raise CohortError(
                f"{table}: comparing takes two groups, and there is only "
                f"{', '.join(cohort.groups) or 'none'}. Check the group column, or run the "
                "target `clean_eeg` or `features`. To predict a number instead, set `outcomes`."
            )
        if cohort.control_group is None:
            names = ", ".join(cohort.groups[:20]) + " and more" * (len(cohort.groups) > 20)
            raise CohortError(f"{table}: which of {names} are the controls? Set `control_group`.")
        return cohort.groups

    @cached_property
    def trials(self) -> dict[TrialName, Trial]:
        """Every model to cross-validate: those of the groups, then those of the numbers."""
        return trials_of(self)

    def headline(self, study: str, protocol: str | None = None) -> TrialName | None:
        """Name the trial of a study's headline model on all groups: its first, or a protocol's."""
        for name, trial in self.trials.items():
            if name.study == study and trial.is_headline and protocol in (None, name.protocol):
                return None if trial.scheme.quantity else name
        return None

    def of_outcome(self, outcome: str) -> list[TrialName]:
        """Name each study's main trial for a number. The first is tested against chance."""
        folder = outcome_folder(outcome)
        return [n for n, trial in self.trials.items() if n.contrast == folder and trial.is_headline]

    def bundled_outcomes(self, name: TrialName) -> dict[str, TrialName]:
        """Return, by number, the trials whose models share a bundle with this one's."""
        return {
            outcome: each
            for outcome in self.outcomes
            for each in self.of_outcome(outcome)
            if (each.study, each.model) == (name.study, name.model)
        }

    def has_learning_curve(self, name: str) -> bool:
        """Say whether a study asks for one, or gives the headline with a model that is cheap."""
        study = self.studies[name]
        is_cheap = name == self.names[0] and study.spec(study.headline).kind == "classifier"
        is_wanted = is_cheap or "learning_curve" in study.analyses
        return is_wanted and self.headline(name, "subject") is not None

    def is_explained(self, name: str) -> bool:
        """Say whether a study gives the headline, with a classifier that takes any features."""
        spec = self.studies[name].spec(self.studies[name].headline)
        is_ours = spec.kind == "classifier" and not spec.is_users
        return name == self.names[0] and is_ours and self.headline(name, "subject") is not None

    def input_bands(self, study: str, band: str = WHOLE_PASSBAND) -> list[StudyBand]:
        """Return what a study's models take for a band."""
        settings = self.studies[study]
        if not settings.features or band != WHOLE_PASSBAND:
            return [StudyBand(study, band)]
        names = (study, settings.borrow)
        return [each for name in names for each in self.bands if each.study == name]

    def bundled(self, names: Sequence[str] | None = None) -> list[str]:
        """Return those of these studies, by default all, that can be bundled; raise if none can."""
        names = names or self.names
        if not (possible := [name for name in names if name not in self._without_bundle()]):
            raise ConfigError(_no_bundle(names[0], self.studies[names[0]]))
        return possible

    def clash_with_results(self) -> str | None:
        """Say so if this is the demo, and it would replace a real cohort's results."""
        folders = Path(self.results).glob("recordings/*/") if self.roster.synthetic else ()
        if are_synthetic(folder.name for folder in folders):
            return None
        return (
            f"{self.results}/ holds a cohort's results, and with no `participants` the synthetic "
            "demo would replace them. Pass that cohort's config with --configfile, or send the "
            "demo elsewhere with --config results=demo."
        )

    def _at_its_sites(self, name: str, band: BandSettings) -> BandSettings:
        band = at_sites(band, self.roster.sites.get(name, ()), self.roster.preparation)
        return replace(band, own_average=True) if name in self.averaged else band

    def _part(self, analysis: Analysis, roster: Roster) -> "Plan":
        part = copy.copy(self)
        part.analysis, part.roster, part.parts = analysis, roster, {}
        part.results = f"{self.results}/conditions/{analysis.folder}"
        part.total_duration_s = sum(
            length_s(roster.during_s(entry)) for entry in roster.cohort.included
        )
        return part

    def _without_bundle(self) -> list[str]:
        studies = {name: self.studies[name] for name in self.names}
        return [name for name, study in studies.items() if study.spec(study.headline).is_users]


def _no_bundle(name: str, study: Study) -> str:
    return (
        f"{name} gets no bundle: its headline model, {study.headline}, is an estimator of your "
        "own, and a bundle holds no code. For one, make a model of restmark's the `headline`."
    )
