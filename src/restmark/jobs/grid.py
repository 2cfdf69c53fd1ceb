"""Run a study's grid search inside the training part of its first fold."""

from pathlib import Path

from restmark.evaluation.folds import load_folds
from restmark.evaluation.grid import search_grid
from restmark.evaluation.inputs import open_input, split_input
from restmark.evaluation.trial import Grid, Trial
from restmark.io.frames import write_frame
from restmark.runtime.seeds import derive_seed


def run(
    values: list[Path], indexes: list[Path], folds: Path, table: Path, trial: Trial, grid: Grid
) -> None:
    """Write each candidate's validation scores."""
    data, scheme = open_input(trial.recipe, values, indexes), trial.scheme
    train, _ = split_input(data, load_folds(folds), scheme, 0)
    found = search_grid(trial.recipe, grid, train, derive_seed(scheme.seed, "grid"))
    named = {"contrast": scheme.outcome.name, "protocol": scheme.protocol}
    write_frame(table, found.assign(**named), [*named, *found.columns])
