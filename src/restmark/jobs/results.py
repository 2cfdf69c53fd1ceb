"""Write the tables of scores and predictions."""

from collections.abc import Callable, Sequence
from pathlib import Path

from restmark.evaluation import result_rows as rows
from restmark.evaluation.admission import load_people
from restmark.evaluation.scoring import Outcome, load_outcomes
from restmark.io.tables import write_table
from restmark.statistics import comparisons as paired


def run(
    scores: list[Path],
    people: Path,
    results: Path,
    predictions: Path,
    confusion: Path,
    classes: Path,
    fits: Path,
    curves: Path,
    occlusion: Path,
    comparisons: Path,
    groups: tuple[str, ...],
    montage: tuple[str, ...],
) -> None:
    """Write each table, with the rows of every study and model."""
    outcomes = [outcome for path in scores for outcome in load_outcomes(path)]
    everyone = load_people(people)

    def write(path: Path, columns: Sequence[str], rows_of: Callable[[Outcome], rows.Rows]) -> None:
        write_table(path, (each.key | row for each in outcomes for row in rows_of(each)), columns)

    write(results, rows.RESULTS, rows.results)
    probabilities = [f"p_{group}" for group in groups]
    write(
        predictions,
        [*rows.PREDICTIONS, *probabilities],
        lambda each: rows.predictions(each, everyone),
    )
    write(confusion, rows.CONFUSION, rows.confusion)
    write(classes, rows.CLASSES, rows.classes)
    write(fits, rows.FITS, rows.fits)
    write(curves, rows.CURVES, rows.curves)
    write(occlusion, rows.OCCLUSION, lambda each: rows.occlusion(each, montage))
    write_table(comparisons, paired.compare(outcomes), paired.COLUMNS)
