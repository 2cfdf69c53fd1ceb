"""The clean signal as a FIF file, for use in MNE."""

from pathlib import Path

from restmark.cleaning.channels import as_raw
from restmark.cleaning.result import CleanSignal


def write_fif(path: Path, signal: CleanSignal) -> None:
    """Write the signal, with its joins and artefacts as annotations that MNE's tools respect."""
    raw = as_raw(signal.data, signal.sites, signal.sfreq)
    # So the file holds the very µV that the bands read from it, and MNE still gives volts.
    for channel in raw.info["chs"]:
        channel["cal"] = 1e-6
    for start_s, stop_s in signal.artefacts_s:
        raw.annotations.append(start_s, stop_s - start_s, "BAD_artefact")
    for start, _ in signal.segments[1:]:
        raw.annotations.append(
            [start / signal.sfreq] * 2, [0, 0], ["BAD boundary", "EDGE boundary"]
        )
    raw.save(path, verbose="warning")
