"""What a spectrum shows of the filters that a recording has been through, and its narrow lines."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from restmark.cleaning.result import Filters
from restmark.signal.filtering import Span
from restmark.signal.medians import median
from restmark.signal.spectra import in_band, typical_spectrum_db

# The EEG's own spectrum falls by under 10 dB an octave, outside its alpha peak.
HIGH_PASS_DB_PER_OCTAVE = 15.0
LOW_PASS_DB_PER_OCTAVE = 20.0
LOW_PASS_DEPTH_DB = 30.0
NOTCH_DEPTH_DB = 10.0
LINE_DB = 7.0
# Below this the brain has peaks of its own, and a line must be narrower and higher than they are.
RHYTHMS_END_HZ = 35.0
LINE_AMONG_RHYTHMS_DB = 10.0
_ALPHA_END_HZ = 13.0
# An alpha peak can be nearly as sharp as a line. Slower rhythms are far broader.
_BELOW_ALPHA_HZ = (2.0, 7.0)
_NOTCH_REACH_HZ = 1.5
_HIGH_PASS_RANGE_HZ = (0.25, 4.1)


def shown_filters(
    data: np.ndarray, rows: Sequence[int], segments: Sequence[Span], sfreq: float
) -> Filters:
    """Return the filters that are steep enough to show in these rows of `data`."""
    longest_s = max(stop - start for start, stop in segments) / sfreq
    # A slow high-pass takes long windows to resolve, and several of them to be sure of.
    is_long = longest_s >= 16
    hz, db = typical_spectrum_db(data, segments, sfreq, 8 if is_long else 2, rows)
    slow = in_band(hz, (0.99 * _HIGH_PASS_RANGE_HZ[0], _HIGH_PASS_RANGE_HZ[1]))
    fast = hz >= _ALPHA_END_HZ
    smooth = _running_median(hz, db, 2.0)
    return Filters(
        _edge_hz(hz[slow][::-1], db[slow][::-1], HIGH_PASS_DB_PER_OCTAVE) if is_long else None,
        _edge_hz(hz[fast], smooth[fast], LOW_PASS_DB_PER_OCTAVE, LOW_PASS_DEPTH_DB),
        tuple(mains for mains in (50.0, 60.0) if _has_dip(hz, db, mains)),
    )


def narrow_lines(
    data: np.ndarray, segments: Sequence[Span], sfreq: float, notch_hz: Sequence[float]
) -> tuple[float, ...]:
    """Return the frequencies of the lines in `data` that the notches have left, to 0.5 Hz."""
    longest_s = max(stop - start for start, stop in segments) / sfreq
    hz, db = typical_spectrum_db(data, segments, sfreq, 4 if longest_s >= 8 else 2)
    clear = np.ones(len(hz), bool)
    for notch in notch_hz:
        clear &= np.abs(hz - notch * np.maximum(1, np.round(hz / notch))) > _NOTCH_REACH_HZ
    # Against the floors of two notches, the plain spectrum between them would be a line.
    filled = np.interp(hz, hz[clear], db[clear])
    excess = np.where(
        hz < RHYTHMS_END_HZ,
        db - _running_median(hz, filled, 1.0) - LINE_AMONG_RHYTHMS_DB,
        db - _running_median(hz, filled, 6.0) - LINE_DB,
    )
    possible = clear & ((hz > _ALPHA_END_HZ) | in_band(hz, _BELOW_ALPHA_HZ))
    # What lies far down a low-pass's slope is too faint to matter.
    possible &= db > np.median(db[in_band(hz, (13, 30))]) - 20
    is_peak = db == _around(hz, db, 2.0).max(axis=1)
    return tuple((np.round(2 * hz[possible & is_peak & (excess > 0)]) / 2).tolist())


def _edge_hz(
    hz: np.ndarray, db: np.ndarray, db_per_octave: float, depth_db: float = 0
) -> float | None:
    """Return where a spectrum, read from the passband outwards, turns steeply down for good."""
    if len(hz) < 2:
        return None
    octaves = np.abs(np.log2(hz / hz[0]))
    ceiling = np.maximum.accumulate(db[::-1])[::-1]
    steep = ceiling - np.interp(octaves + 1, octaves, ceiling) >= db_per_octave
    if not steep.any():
        return None
    first = octaves[steep.argmax()]
    within = (octaves >= first) & (octaves <= first + 1)
    edge = np.where(within, ceiling + db_per_octave * octaves, -np.inf).argmax()
    return float(f"{hz[edge]:.2g}") if ceiling[edge] - ceiling[-1] >= depth_db else None


def _has_dip(hz: np.ndarray, db: np.ndarray, mains_hz: float) -> bool:
    if mains_hz + 5 > hz[-1]:
        return False
    sides = (np.median(db[in_band(hz, (mains_hz + by, mains_hz + by + 2))]) for by in (-6, 4))
    return bool(np.median(db[np.abs(hz - mains_hz) <= 0.3]) < min(sides) - NOTCH_DEPTH_DB)


def _running_median(hz: np.ndarray, db: np.ndarray, reach_hz: float) -> np.ndarray:
    return median(_around(hz, db, reach_hz))


def _around(hz: np.ndarray, db: np.ndarray, reach_hz: float) -> np.ndarray:
    """Return (bins, neighbours): the values within reach of each bin."""
    reach = round(reach_hz / hz[1])
    return sliding_window_view(np.pad(db, reach, mode="edge"), 2 * reach + 1)
