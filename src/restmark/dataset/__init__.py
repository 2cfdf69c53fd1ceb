"""The cohort's features or epochs side by side, and how their rows are split."""
