"""Train a study's headline model on everyone, and save it with its preprocessing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import restmark
from restmark.cleaning.result import CleanSignal, load_signal
from restmark.cohort.entries import HOSPITAL, Cohort
from restmark.cohort.files import load_cohort
from restmark.conditions.cutting import signal_during
from restmark.dataset.completion import Completion
from restmark.dataset.dataset import Dataset
from restmark.errors import ConfigError
from restmark.evaluation.fitting import fit_model
from restmark.evaluation.folds import load_folds
from restmark.evaluation.harmonising import harmonise
from restmark.evaluation.inputs import open_input
from restmark.evaluation.mapping import MAX_POINTS, draw_map
from restmark.evaluation.outcome import Contrast
from restmark.evaluation.trial import Recipe, Resume
from restmark.features.settings import BandSettings
from restmark.io.storage import read_document
from restmark.models.contract import Classifier
from restmark.prediction.bundle import Bundle, NumberModel, save_bundle
from restmark.prediction.familiarity import Familiar
from restmark.prediction.norms import MAX_PEOPLE, Norms
from restmark.prediction.pipeline import Pipeline
from restmark.runtime.seeds import derive_seed
from restmark.signal.spans import Spans


# A network's job may have several threads, on which NumPy would round its sums differently.
@threadpool_limits.wrap(limits=1, user_api="blas")
def run(
    values: list[Path],
    indexes: list[Path],
    people: Path,
    recordings: Path,
    duplicates: Path,
    bundle: Path,
    pipeline: Pipeline,
    with_map: bool,
    seed: int,
    resume: Resume,
    combat: bool = False,
    outcomes: Sequence[str] = (),
    outcome_folds: Sequence[Path] = (),
    signals: Sequence[Path] = (),
    norms_band: BandSettings | None = None,
    during_s: Mapping[str, Spans] | None = None,
) -> None:
    """Write the bundle. A network still sets some people aside, to know when to stop.

    With `combat` it learns from harmonised features, and takes new recordings as they come.
    It gets a model for any groups, and one for each of `outcomes`, whose folds give the numbers.
    Its centiles are of the clean `signals`, each within its `during_s` if there is a condition.
    """
    rows = open_input(pipeline.recipe, values, indexes)
    cohort = load_cohort(people)
    everyone = cohort.people
    unit = np.array(read_document(duplicates, "duplicates")["units"])
    rows = rows.assign(unit=unit[rows.rows.person.to_numpy()])
    if combat:
        rows = rows.assign(hospital=pd.factorize(everyone[HOSPITAL])[0][rows.rows.person])

    def fit(target: pd.Series, recipe: Recipe, resume: Resume) -> tuple[Any, Completion, Dataset]:
        data = rows.take(np.isin(rows.rows.person, target.index))
        data = data.assign(target=target[data.rows.person].to_numpy())
        completion = Completion.fit(data)
        data = completion.apply(data)
        data = harmonise(data, data)[0] if combat else data
        return fit_model(recipe, data, derive_seed(seed, "bundle"), resume).model, completion, data

    qualities = [entry.quality for entry in load_cohort(recordings).included if entry.quality]
    familiar = Familiar.of(qualities, pipeline.bands[0].passband_hz)
    made = Bundle(pipeline, familiar, (), rows.shape[1:], restmark.__version__, {})
    for at, (name, folds) in enumerate(zip(outcomes, map(load_folds, outcome_folds), strict=True)):
        numbers = pd.Series(folds.label, folds.person, dtype=float)
        own = replace(resume, path=f"{resume.path}.{at}")
        model, completion, _ = fit(numbers, replace(pipeline.recipe, predicts_number=True), own)
        span = (float(numbers.min()), float(numbers.max()))
        number = NumberModel(name, len(numbers), span, model.state(), completion)
        made = replace(made, outcomes=(*made.outcomes, number))
    if pipeline.groups:
        target = Contrast(pipeline.groups).targets(everyone)
        model, completion, data = fit(target, pipeline.recipe, resume)
        if not isinstance(model, Classifier):
            raise ConfigError(
                f"{pipeline.study} gets no bundle: {pipeline.recipe.model} has no `state` of plain "
                "arrays, and a bundle holds no code. Make another model the `headline`."
            )
        made = replace(
            made,
            n_people=tuple(np.bincount(target).tolist()),
            input_shape=getattr(model, "input_shape_", data.shape[1:]),
            state=model.state(),
            completion=completion,
        )
        if with_map:
            made = _with_map(made, model, data.thinned(MAX_POINTS), seed)
    if norms_band:
        paths = {path.parent.name: path for path in signals}
        groups = {
            group: (_signals(keys, paths, during_s) for keys in own)
            for group, own in _recordings_by_person(cohort, pipeline.groups, seed)
        }
        made = replace(made, norms=Norms.of(norms_band, groups))
    save_bundle(bundle, made)


def _recordings_by_person(
    cohort: Cohort, groups: Sequence[str], seed: int
) -> Iterator[tuple[str, list[list[str]]]]:
    """Yield each group with its people's keys; of a large one, those of a random sample."""
    recordings = cohort.included_recordings
    for group in groups or ["everyone"]:
        own = recordings[recordings.group == group] if groups else recordings
        keys = own.groupby("person").key.agg(list)
        random = np.random.default_rng(derive_seed(seed, "norms"))
        yield group, list(keys.sample(min(len(keys), MAX_PEOPLE), random_state=random))


def _signals(
    keys: Sequence[str], paths: Mapping[str, Path], during_s: Mapping[str, Spans] | None
) -> Iterator[CleanSignal]:
    for key in keys:
        if signal := load_signal(paths[key]):
            yield signal_during(signal, during_s[key]) if during_s else signal


def _with_map(bundle: Bundle, model: Any, shown: Dataset, seed: int) -> Bundle:
    epoch_map = draw_map(model.embed(shown), seed)
    centres = (epoch_map.places[shown.rows.target == k].mean(axis=0) for k in model.classes_)
    places = tuple((float(across), float(up)) for across, up in centres)
    return replace(bundle, epoch_map=epoch_map, group_places=places)
