"""Bad channels, judged against the recording's other channels, and their interpolation."""

from collections.abc import Sequence

import mne
import numpy as np

from restmark.recordings.positions import site_positions
from restmark.signal.medians import median

TOO_LARGE = 5.0
TOO_SMALL = 1 / 20
UNRELATED = 0.3
RELATED = 0.7
MIN_TO_COMPARE = 4
# A common signal this many times what is left of the median channel could hide a bad one.
LARGE_COMMON = 2.0
_SAMPLES_TO_COMPARE = 2000


def robust_sd(data: np.ndarray) -> np.ndarray:
    """Return each channel's standard deviation as its median absolute value gives it.

    `data` is (channels, samples) and high-passed. Blinks and brief artefacts hardly move this.
    """
    return np.array([median(np.abs(channel)) for channel in data]) / 0.6745


def find_bad_channels(data: np.ndarray) -> np.ndarray:
    """Mark the channels of high-passed `data` (channels, samples) that are unlike the rest.

    A bad channel is far larger or smaller than the median one, or is related to no other in
    a recording whose channels are otherwise well related. A large signal that all share makes
    any channel look like the rest, so they are then judged without it too.
    """
    bad = _unlike_the_rest(data)
    if (~bad).sum() >= MIN_TO_COMPARE:
        thinned = data[~bad, :: 1 + data.shape[1] // _SAMPLES_TO_COMPARE]
        common = median(thinned, axis=0)
        own = thinned - common
        if robust_sd(common[None])[0] > LARGE_COMMON * np.median(robust_sd(own)):
            size = robust_sd(own)
            related = _relatedness(own, size)
            # Eye movements can be this large here too, but they show in the neighbours as well.
            is_loud = (size > TOO_LARGE * np.median(size)) & (related < RELATED)
            bad[~bad] = is_loud | _is_unrelated(related)
    return bad


def _unlike_the_rest(data: np.ndarray) -> np.ndarray:
    size = robust_sd(data)
    bad = size == 0
    if len(data) < MIN_TO_COMPARE or bad.all():
        return bad
    ratio = size / np.median(size[~bad])
    bad |= (ratio > TOO_LARGE) | (ratio < TOO_SMALL)
    bad[~bad] = _is_unrelated(_relatedness(data[~bad], size[~bad]))
    return bad


def _is_unrelated(related: np.ndarray) -> np.ndarray:
    if len(related) < 2 * MIN_TO_COMPARE or np.median(related) <= RELATED:
        return np.zeros(len(related), bool)
    return related < UNRELATED


def _relatedness(data: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Return each channel's multiple correlation with the few others that are most like it."""
    # A channel with no size is the median of the rest, and as related as can be.
    related, live = np.ones(len(data)), np.flatnonzero(size > 0)
    if len(live) < 2:
        return related
    # Clipping keeps one large artefact from deciding a correlation.
    correlation = np.corrcoef(np.clip(data[live] / size[live, None], -4, 4))
    for channel, row in enumerate(correlation):
        others = np.argsort(-np.abs(row))
        others = others[others != channel][:MIN_TO_COMPARE]
        weights = np.linalg.lstsq(correlation[np.ix_(others, others)], row[others])[0]
        related[live[channel]] = np.sqrt(max(0.0, row[others] @ weights))
    return related


def as_raw(data_uv: np.ndarray, sites: Sequence[str], sfreq: float) -> mne.io.RawArray:
    """Wrap (sites, samples) as an MNE recording with standard positions and no other header."""
    return _placed(data_uv, dict(zip(sites, site_positions(sites), strict=True)), sfreq)


def _placed(data_uv: np.ndarray, positions: dict[str, np.ndarray], sfreq: float) -> mne.io.RawArray:
    info = mne.create_info(list(positions), sfreq, "eeg")
    info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    return mne.io.RawArray(np.multiply(data_uv, 1e-6, dtype=np.float64), info, verbose="warning")


def montage_matrix(
    measured: Sequence[str], montage: Sequence[str], bridges: Sequence[Sequence[str]] = ()
) -> np.ndarray:
    """Return the (montage, measured) matrix that picks each site, or interpolates it by splines.

    A measured site that leads one of `bridges` is taken to lie at that bridge's middle.
    """
    joined = {bridge[0]: tuple(bridge) for bridge in bridges}
    places = [joined.get(site, (site,)) for site in measured]
    missing = [site for site in montage if (site,) not in places]
    places += [(site,) for site in missing]
    sites = ["-".join(place) for place in places]
    matrix = np.eye(len(sites), len(measured))
    if missing:
        # Interpolation is linear, so its effect on the identity is its matrix.
        middles = [site_positions(place).mean(axis=0) for place in places]
        raw = _placed(matrix, dict(zip(sites, middles, strict=True)), 1.0)
        raw.info["bads"] = missing
        matrix = raw.interpolate_bads(origin=(0.0, 0.0, 0.04)).get_data(units="uV")
    return matrix[[sites.index(site) for site in montage]]
