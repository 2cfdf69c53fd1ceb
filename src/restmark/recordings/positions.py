"""Where the scalp sites are."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from restmark.recordings.sites import HYDROCEL_128, TEN_TWENTY


def site_positions(sites: Sequence[str]) -> np.ndarray:
    """Return the positions of `sites` as (sites, 3), in metres in MNE's head frame."""
    positions = _positions()
    if unknown := [site for site in sites if site not in positions]:
        raise ValueError(f"not standard site names: {', '.join(unknown)}")
    return np.array([positions[site] for site in sites]).reshape(-1, 3)


def montage_positions(name: str) -> dict[str, np.ndarray]:
    """Return the positions in one of MNE's built-in montages, in metres in the head frame."""
    import mne

    montage = mne.channels.make_standard_montage(name)
    montage.apply_trans(mne.channels.compute_native_head_t(montage, verbose="error"), "error")
    return montage.get_positions()["ch_pos"]


@cache
def _positions() -> dict[str, np.ndarray]:
    from scipy.interpolate import RBFInterpolator

    named = montage_positions("colin27_1005")
    net = montage_positions("GSN-HydroCel-129")
    net["E129"] = net.pop("Cz")
    # The two templates are different heads, and a net's electrodes go by names from both. So the
    # net is warped to put its 10-20 electrodes exactly on those sites: an affine map, plus a
    # spline in distance (the biharmonic kernel of 3-D space) for what that leaves.
    anchors = [net[f"E{number}"] for number in HYDROCEL_128]
    targets = [named[site] for site in TEN_TWENTY]
    warped = RBFInterpolator(anchors, targets, kernel="linear", degree=1)(list(net.values()))
    return dict(zip(net, warped, strict=True)) | named
