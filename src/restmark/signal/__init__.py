"""Filters, spectra and compiled loops, which know nothing of cohorts or files."""
