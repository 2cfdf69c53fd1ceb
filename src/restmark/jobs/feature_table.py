"""Write each person's mean features."""

from pathlib import Path

from restmark.evaluation.admission import load_people
from restmark.evaluation.dataset import load_features
from restmark.io.tables import write_table


def run(indexes: list[Path], people: Path, table: Path) -> None:
    """Write features.tsv."""
    features = load_features(indexes)
    rows = (
        {"participant_id": person.participant_id}
        | {f.name: float(f.values[number]) for f in features}
        for number, person in enumerate(load_people(people))
    )
    write_table(table, rows, ["participant_id", *(feature.name for feature in features)])
