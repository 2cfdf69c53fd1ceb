"""Train a study's headline model on everyone, and save it with its preprocessing."""

from pathlib import Path

import numpy as np

import restmark
from restmark.evaluation.admission import load_people, load_recordings
from restmark.evaluation.dataset import load_blocks, thin
from restmark.evaluation.fitting import Labelled, Resume, fit, model_input
from restmark.evaluation.mapping import MAX_POINTS, draw_map
from restmark.evaluation.settings import Pipeline
from restmark.io.storage import read_document
from restmark.prediction.bundle import Bundle, save_bundle
from restmark.prediction.familiarity import Familiar
from restmark.runtime.seeds import derive_seed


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
) -> None:
    """Write the bundle. A network still sets some people aside, to know when to stop."""
    blocks, person = load_blocks(values, indexes, pipeline.recipe.whole_recordings)
    label = np.array([pipeline.groups.index(each.group) for each in load_people(people)])
    unit = np.array(read_document(duplicates, "duplicates")["units"])
    x, rows = model_input(pipeline.recipe, blocks), np.arange(len(person))
    data = Labelled(x, person, label[person], unit[person], len(pipeline.groups))
    fitted = fit(pipeline.recipe, data, rows, derive_seed(seed, "bundle"), resume)

    epoch_map, centres = None, []
    if with_map:
        rows = thin(rows, person, MAX_POINTS)
        epoch_map = draw_map(fitted.model.embeddings(x, rows), seed)
        centres = [
            epoch_map.places[data.label[rows] == k].mean(axis=0) for k in range(data.n_classes)
        ]
    qualities = [r.quality for r in load_recordings(recordings) if r.quality and not r.problem]
    save_bundle(
        bundle,
        Bundle(
            pipeline=pipeline,
            familiar=Familiar.of(qualities, pipeline.bands[0].passband_hz),
            n_people=tuple(np.bincount(label).tolist()),
            input_shape=x.shape[1:],
            restmark_version=restmark.__version__,
            state=fitted.model.state(),
            epoch_map=epoch_map,
            group_places=tuple((float(across), float(up)) for across, up in centres),
        ),
    )
