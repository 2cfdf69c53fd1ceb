"""Run a study's grid search inside the training part of its first fold."""

from pathlib import Path

from restmark.config.study import Grid
from restmark.evaluation.grid import search
from restmark.evaluation.inputs import TrialInput
from restmark.evaluation.settings import Trial
from restmark.io.tables import columns_of, write_table
from restmark.runtime.seeds import derive_seed


def run(
    values: list[Path], indexes: list[Path], folds: Path, table: Path, trial: Trial, grid: Grid
) -> None:
    """Write each candidate's validation scores."""
    given = TrialInput.load(trial, values, indexes, folds)
    seed = derive_seed(trial.scheme.seed, "grid")
    found = search(trial.recipe, grid, given.labelled(), given.split(0).train, seed)
    named = {"contrast": trial.scheme.contrast.name, "protocol": trial.scheme.protocol}
    rows = [named | row for row in found]
    write_table(table, rows, columns_of(rows))
