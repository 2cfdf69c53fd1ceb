"""Run the permutation test of the headline model."""

from pathlib import Path

from restmark.evaluation.inputs import TrialInput
from restmark.evaluation.permutation import permutation_test
from restmark.evaluation.settings import Trial
from restmark.io.storage import write_document


def run(
    values: list[Path], indexes: list[Path], folds: Path, test: Path, trial: Trial, count: int
) -> None:
    """Write the true labels' score and each shuffle's."""
    given = TrialInput.load(trial, values, indexes, folds)
    found = permutation_test(trial, given.labelled().x, given.person, given.folds, count)
    write_document(test, "permutation", vars(found))
