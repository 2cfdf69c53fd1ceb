"""The plan of a run: its config, cohort and studies, and the trials that follow from them."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from restmark.config.settings import Config
from restmark.config.studies import load_studies, study_name
from restmark.config.study import Study
from restmark.config.validation import validate
from restmark.errors import CohortError, ConfigError
from restmark.evaluation.admission import Admission
from restmark.evaluation.settings import Contrast, Recipe, Scheme, Trial, contrasts_of
from restmark.features.settings import WHOLE_PASSBAND, BandSettings
from restmark.models import check_input, lookup
from restmark.plan.montage import lower_bands
from restmark.plan.roster import read_roster

# Admission asks for stretches as long as the built-in studies' longest epoch, whichever of them
# run, so that adding a study does not change who is in the others.
_USUAL_EPOCH_S = 4.0
_EPOCH_FOLDS = 10


class Block(NamedTuple):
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


class Plan:
    """Everything that can be known, and refused, before a job starts."""

    def __init__(self, content: Mapping[str, Any], source: str, cache: Path | None = None) -> None:
        self.config = validate(Config, content, source)
        self.results = Path(self.config.results).expanduser().as_posix()
        self.names = list(dict.fromkeys(map(study_name, self.config.studies)))
        """The studies to evaluate; the first gives the run's headline."""
        self.studies = load_studies(self.config, source)
        self.roster = read_roster(self.config, cache)
        self.notes = [*self.roster.cohort.notes, *self._site_notes()]
        if (
            self.config.cleaning.reference == "average"
            and 0 < len(self.roster.preparation.montage) < 4
        ):
            raise ConfigError(
                f"{source}: an average reference needs at least 4 sites. Choose more `channels`, "
                "or `cleaning: {reference: original}`."
            )
        rates = [each.header.sfreq for each in self.roster.candidates.values()]
        lowest_sfreq = min([*rates, self.config.cleaning.max_sfreq])
        for name, study in self.studies.items():
            self.studies[name], notes = lower_bands(name, study, lowest_sfreq)
            self.notes += notes
        self.bands: dict[Block, BandSettings] = {
            Block(name, band): settings
            for name, study in self.studies.items()
            for band, settings in study.band_settings().items()
        }
        self.total_duration_s = sum(
            each.header.duration_s for each in self.roster.candidates.values()
        )
        self.notes += [
            f"In {name}, no model is fitted band by band: its features span the whole passband."
            for name, study in self.studies.items()
            if study.band_models and list(study.band_settings()) == [WHOLE_PASSBAND]
        ]
        longest_s = max(_USUAL_EPOCH_S, *(study.epoch_s for study in self.studies.values()))
        self.admission = Admission(self.config.cleaning.min_duration_s, longest_s)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The groups, controls first. Only evaluation needs them, and only it can fail here."""
        cohort, table = self.roster.cohort, self.config.participants
        if len(cohort.groups) < 2:
            raise CohortError(
                f"{table}: comparing takes two groups, and there is only "
                f"{', '.join(cohort.groups) or 'none'}. Check the group column, or run the "
                "target `clean_eeg` or `features`."
            )
        if cohort.control_group is None:
            raise CohortError(
                f"{table}: which of {', '.join(cohort.groups)} are the controls? "
                "Set `control_group`."
            )
        return cohort.groups

    @cached_property
    def trials(self) -> dict[TrialName, Trial]:
        """Every model to cross-validate."""
        return {
            TrialName(
                name, _folder(scheme.contrast), scheme.protocol, trial.recipe.model, trial.bands[0]
            ): trial
            for name in self.names
            for scheme in self._schemes(name)
            for trial in self._trials(name, scheme)
        }

    def headline(self, study: str, protocol: str | None = None) -> TrialName | None:
        """Name the trial of a study's headline model on all groups: its first, or a protocol's."""
        for name, trial in self.trials.items():
            if name.study == study and trial.is_headline and protocol in (None, name.protocol):
                return name
        return None

    def blocks(self, study: str, band: str = WHOLE_PASSBAND) -> list[Block]:
        """Return the blocks that a study's models take for a band."""
        settings = self.studies[study]
        if not settings.features or band != WHOLE_PASSBAND:
            return [Block(study, band)]
        return [
            block
            for name in (study, settings.borrow)
            for block in self.bands
            if block.study == name
        ]

    def clash_with_results(self) -> str | None:
        """Say so if this is the demo, and it would replace a real cohort's results."""
        folders = Path(self.results).glob("recordings/*/") if self.roster.synthetic else ()
        if all(re.fullmatch(r"synthetic-\d+", folder.name) for folder in folders):
            return None
        return (
            f"{self.results}/ holds a cohort's results, and with no `participants` the synthetic "
            "demo would replace them. Pass that cohort's config with --configfile, or send the "
            "demo elsewhere with --config results=demo."
        )

    def _site_notes(self) -> Iterator[str]:
        """Say who cannot be scored when sites are held out."""
        people = {r.participant_id: r for r in self.roster.listed if not r.problem}.values()
        counts = Counter((each.covariates.get("site"), each.group) for each in people)
        sites, sizes = {site for site, _ in counts if site}, Counter(r.group for r in people)
        if not self.config.leave_site_out or len(sites) < 2:
            return
        needed = [s for s in sorted(sites) if any(n - counts[s, g] < 2 for g, n in sizes.items())]
        if needed:
            yield (
                "These sites cannot be held out, since the others have under two people of some "
                f"group: {', '.join(needed)}."
            )
        if blank := sum(n for (site, _), n in counts.items() if not site):
            yield f"When sites are held out, the {blank} people without one are only trained on."

    def _schemes(self, name: str) -> Iterator[Scheme]:
        study, config = self.studies[name], self.config
        people = {r.participant_id: r for r in reversed(self.roster.listed) if not r.problem}
        # The protocol that holds people out comes first, as it gives the headline.
        protocols = sorted(set(config.protocols), key=lambda each: (each != "subject", each))
        for contrast in contrasts_of(self.groups):
            members = [each for each in people.values() if each.group in contrast.groups]
            leave_one_out = study.folds == "leave_one_out"
            folds = len(members) if leave_one_out else int(study.folds)
            of_people = Scheme(
                contrast, "subject", folds, study.repeats, leave_one_out, seed=config.seed
            )
            of_people.check_size(Counter(each.group for each in members), name)
            for protocol in ["subject"] if study.whole_recordings else protocols:
                n_folds, share = _EPOCH_FOLDS if leave_one_out else folds, study.segment_test_share
                of_epochs = Scheme(contrast, protocol, n_folds, test_share=share, seed=config.seed)
                yield of_people if protocol == "subject" else of_epochs
            sites = tuple(sorted({r.covariates["site"] for r in members if "site" in r.covariates}))
            if config.leave_site_out and len(sites) > 1:
                yield Scheme(contrast, "site", len(sites), sites=sites, seed=config.seed)

    def _trials(self, name: str, scheme: Scheme) -> Iterator[Trial]:
        study = self.studies[name]
        for model in [study.headline] if scheme.protocol == "site" else study.models:
            recipe = self._recipe(name, study, model)
            compared = model in study.band_models and scheme.protocol != "site"
            bands = [band for band in study.bands if compared and Block(name, band) in self.bands]
            is_headline = model == study.headline
            occlusion = (
                is_headline and "occlusion" in study.analyses and scheme.protocol == "subject"
            )
            whole = Trial(name, scheme, recipe, (WHOLE_PASSBAND,), is_headline, occlusion)
            if recipe.training is None:
                yield replace(whole, bands=(WHOLE_PASSBAND, *bands))
            else:
                yield whole
                yield from (Trial(name, scheme, recipe, (band,)) for band in bands)

    def _recipe(self, name: str, study: Study, model: str) -> Recipe:
        if lookup(model).kind == "classifier":
            return Recipe(
                model, study.models[model], study.whole_recordings, study.max_training_rows
            )
        n_times = len(study.bands) if study.features else round(study.epoch_s * study.sfreq)
        try:
            check_input(model, len(self.roster.preparation.montage), max(1, n_times))
        except ConfigError as error:
            raise ConfigError(f"study {name}: {error}") from None
        return Recipe(model, study.models[model], training=study.training)


def _folder(contrast: Contrast) -> str:
    """Return a name for the contrast that is safe as a folder and a wildcard, and still its own."""
    safe = re.sub(r"[^\w-]+", "_", contrast.name, flags=re.ASCII)[:60]
    digest = hashlib.sha256(contrast.name.encode()).hexdigest()[:8]
    return safe if safe == contrast.name else f"{safe}-{digest}"
