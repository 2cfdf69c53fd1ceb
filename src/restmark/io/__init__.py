"""The formats that results are stored in."""
