"""Assign one contrast's people to folds."""

from pathlib import Path

from restmark.evaluation.admission import load_people
from restmark.evaluation.folds import make_folds, save_folds
from restmark.evaluation.settings import Scheme
from restmark.io.storage import read_document


def run(people: Path, duplicates: Path, folds: Path, scheme: Scheme, study: str) -> None:
    """Write the folds, or fail if too few people are left for them."""
    everyone, units = load_people(people), read_document(duplicates, "duplicates")["units"]
    save_folds(folds, make_folds(everyone, units, scheme, study), everyone)
