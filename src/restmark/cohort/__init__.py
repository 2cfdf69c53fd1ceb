"""Who is in the study: the participants table, and each person's recordings."""

from restmark.cohort.entries import Cohort, Entry
from restmark.cohort.options import Columns, FileSearch, TableOptions
from restmark.cohort.reader import read_cohort

__all__ = ["Cohort", "Columns", "Entry", "FileSearch", "TableOptions", "read_cohort"]
