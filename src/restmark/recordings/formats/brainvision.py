"""BrainVision: a header (.vhdr), markers (.vmrk) and data (.eeg or .dat).

MNE's reader fails on edited channel names, odd dates and Latin-1 markers, and silently misreads
big-endian files and renamed ones whose old name is in use. Its headers take 7 times as long.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from restmark.errors import UnusableRecording
from restmark.recordings.files import brainvision_files
from restmark.recordings.formats import text
from restmark.recordings.formats.binary import BinaryMatrix
from restmark.recordings.limits import check_channel_count
from restmark.recordings.options import ReadOptions
from restmark.recordings.source import (
    Channel,
    Gap,
    Source,
    damaged,
    marks_gap,
    number,
    read_small_text,
    truncation_notes,
)

_FORMAT = "BrainVision"
_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


def _entries(path: Path) -> dict[str, str]:
    """Read the header's keys, in lower case. Coordinates reuse the channels' keys."""
    entries: dict[str, str] = {}
    section = ""
    for line in map(str.strip, read_small_text(path).splitlines()):
        if line.startswith("["):
            section = line.lower()
        elif section in ("[common infos]", "[binary infos]", "[channel infos]"):
            key, _, value = line.partition("=")
            entries[key.strip().lower()] = value.strip()
    return entries


def _gaps(markers: Path, sfreq: float) -> list[Gap]:
    found = re.findall(r"(?m)^Mk\d+=([^,\n]*),([^,\n]*),\s*(\d+),?(\d*)", read_small_text(markers))
    return [
        # A marker of one point marks a moment, not a sample to be dropped.
        ((float(position) - 1) / sfreq, float(points) / sfreq if number(points) > 1 else 0.0)
        for kind, description, position, points in found
        if marks_gap(kind) or marks_gap(description)
    ]


def open_source(path: Path, options: ReadOptions) -> Source:
    """Open a BrainVision header and the files that belong to it."""
    entries = _entries(path)
    count, interval_us = (
        number(entries.get(k, "")) for k in ("numberofchannels", "samplinginterval")
    )
    if not (count >= 1 and interval_us > 0):
        raise damaged(_FORMAT, "it gives no number of channels or no sampling interval")
    n, sfreq = int(count), 1e6 / interval_us
    check_channel_count(n)
    if (
        entries.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN"
        or entries.get("averaged", "").upper() == "YES"
    ):
        raise UnusableRecording("it holds spectra or an average. Export the raw EEG.")
    if any(f"ch{i + 1}" not in entries for i in range(n)) or f"ch{n + 1}" in entries:
        raise damaged(_FORMAT, "its list of channels does not fit their number")
    fields = [[*entries[f"ch{i + 1}"].split(","), "", "", ""] for i in range(n)]
    channels = [
        Channel(label.replace(r"\1", ","), sfreq, unit.strip() or "µV", reference=reference)
        for label, reference, _, unit, *_ in fields
    ]
    gains = [number(field[2].strip() or "1") for field in fields]

    data, markers = brainvision_files(path)
    if data is None:
        raise UnusableRecording(f'its data file is missing. Put "{path.stem}.eeg" beside it.')
    interleaved = entries.get("dataorientation", "MULTIPLEXED").upper() != "VECTORIZED"
    claimed = int(np.nan_to_num(number(entries.get("datapoints", ""))))
    if entries.get("dataformat", "ASCII").upper() == "ASCII":
        found, blocks = _open_text(data, gains, interleaved)
        notes = truncation_notes(found, claimed, options)
    else:
        if not (code := _DTYPES.get(entries.get("binaryformat", "").upper())):
            raise damaged(_FORMAT, "its BinaryFormat is unknown")
        order = ">" if entries.get("usebigendianorder", "").upper() == "YES" else "<"
        # The V-Amp stores one channel more than it lists.
        width = n + (path.suffix.lower() == ".ahdr")
        found, spare = divmod(data.stat().st_size, width * int(code[1]))
        # Where channel follows channel, a cut takes whole channels, and nothing can be saved.
        rescue = options if interleaved else None
        notes = truncation_notes(found, claimed or found + bool(spare), rescue)
        if not interleaved and 0 < claimed < found:
            raise damaged(_FORMAT, "its data file is longer than DataPoints says")
        blocks = BinaryMatrix(data, order + code, width, found, 0, interleaved, gains).blocks
    if not markers:
        notes += ("There is no marker file, so pauses in the recording are unknown.",)
    gaps = partial(_gaps, markers, sfreq) if markers else list
    return Source(_FORMAT, channels, found / sfreq, blocks, gaps, notes=notes)


def _open_text(data: Path, gains: list[float], interleaved: bool) -> tuple[int, Callable]:
    # The rate given here only serves to count the samples.
    table = text.open_source(
        data,
        ReadOptions(1, orientation="samples_by_channels" if interleaved else "channels_by_samples"),
    )
    if len(table.channels) != len(gains):
        raise damaged(_FORMAT, "its data file has another number of channels")
    scales = np.array(gains)[:, None]
    found = round(table.duration_s * table.channels[0].sfreq)
    return found, lambda picks: (block * scales[picks] for block in table.blocks(picks))
