"""Run the permutation test of the headline model."""

from pathlib import Path

from restmark.evaluation.folds import load_folds
from restmark.evaluation.inputs import open_input
from restmark.evaluation.permutation import permutation_test
from restmark.evaluation.trial import Trial
from restmark.io.storage import write_document


def run(
    values: list[Path], indexes: list[Path], folds: Path, test: Path, trial: Trial, count: int
) -> None:
    """Write the true labels' score and each shuffle's."""
    data = open_input(trial.recipe, values, indexes)
    found = permutation_test(trial, data, data.rows.person.to_numpy(), load_folds(folds), count)
    write_document(test, "permutation", vars(found))
