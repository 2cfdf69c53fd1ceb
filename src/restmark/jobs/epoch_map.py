"""Map epochs by the network of the first fold, and relate people's places to their severity."""

from pathlib import Path

import numpy as np

from restmark.evaluation.admission import load_people
from restmark.evaluation.dataset import thin
from restmark.evaluation.fitting import restore
from restmark.evaluation.inputs import TrialInput
from restmark.evaluation.mapping import MAX_POINTS, draw_map, positions
from restmark.evaluation.settings import Trial
from restmark.io.storage import read_archive
from restmark.io.tables import columns_of, write_table
from restmark.statistics import severity as association
from restmark.statistics.demographics import as_number


def run(
    values: list[Path],
    indexes: list[Path],
    folds: Path,
    model: Path,
    people: Path,
    epochs: Path,
    places: Path,
    severity: Path,
    trial: Trial,
) -> None:
    """Write the places of epochs and of people, and the association with severity."""
    given, everyone = TrialInput.load(trial, values, indexes, folds), load_people(people)
    data = given.labelled()
    network = restore(
        trial.recipe, read_archive(model, "fold")[1], data.x.shape[1:], data.n_classes
    )
    rows = thin(np.arange(len(data.person)), data.person, MAX_POINTS)
    features = network.model.embeddings(data.x, rows)
    points = draw_map(features, trial.scheme.seed).places
    trained = set(data.person[given.split(0).train].tolist())

    def describe(number: int, place: np.ndarray) -> dict[str, object]:
        person = everyone[number]
        named = {"participant_id": person.participant_id, "group": person.group}
        return named | {"trained": number in trained, "x": place[0], "y": place[1]}

    of_epochs = list(map(describe, data.person[rows], points))
    write_table(epochs, of_epochs, columns_of(of_epochs))
    own = [data.person[rows] == number for number in given.folds.person]
    centres = [points[chosen].mean(axis=0) for chosen in own]
    position = positions(np.array([features[at].mean(axis=0) for at in own]), given.folds.label)
    scores = np.array(
        [as_number(everyone[n].covariates.get("severity")) for n in given.folds.person]
    )
    of_people = [
        describe(number, centre) | {"position": along, "severity": score}
        for number, centre, along, score in zip(
            given.folds.person, centres, position, scores, strict=True
        )
    ]
    write_table(places, of_people, columns_of(of_people))
    found = association.severity_association(
        position, scores, given.folds.label, trial.scheme.contrast.groups
    )
    write_table(severity, found, association.COLUMNS)
