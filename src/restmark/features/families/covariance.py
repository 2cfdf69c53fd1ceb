"""Covariance between sites, band by band."""

import numpy as np

from restmark.features.epochs import BandEpochs


def covariance(epochs: BandEpochs) -> dict[str, np.ndarray]:
    """The upper triangle of each band's covariance matrix, in µV²."""
    rows, columns = np.triu_indices(len(epochs.signal.sites))
    triangles = {}
    for band, band_hz in epochs.settings.sub_bands.items():
        data = epochs.cut(band_hz)
        triangles[band] = (data @ data.transpose(0, 2, 1))[:, rows, columns] / data.shape[-1]
    return triangles
