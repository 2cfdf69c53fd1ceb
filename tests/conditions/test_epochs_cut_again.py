"""Epochs that were not kept come back as they were, or not at all."""

from dataclasses import replace

import numpy as np
import pytest

from restmark.cleaning.result import CleanSignal, save_signal
from restmark.conditions.epochs import read_epochs
from restmark.errors import RestmarkError
from restmark.features.settings import BandSettings
from restmark.jobs import band

BAND = BandSettings("alpha", (8, 13), (1, 30), 100, 2, 0.5, ("relative_power",))
NOISE = np.random.default_rng(0).normal(size=(3, 4000)).astype("f4")
SIGNAL = CleanSignal(NOISE, 200, ("Fz", "Cz", "Pz"), ((0, 4000),), ((9, 10),))


def written(folder, during_s, keep_epochs):
    save_signal(folder / "clean.npz", SIGNAL)
    path = folder / f"{keep_epochs}.npz"
    band.run(folder / "clean.npz", path, folder / "a.parquet", BAND, during_s, keep_epochs)
    return path


@pytest.mark.parametrize("during_s", [None, ((1.5, 8), (11, 19))])
def test_they_equal_those_that_were_kept(tmp_path, during_s):
    paths = (written(tmp_path, during_s, keep_epochs) for keep_epochs in (True, False))
    kept, cut = (read_epochs(path, tmp_path / "clean.npz")[1] for path in paths)
    assert len(kept["epochs"]) > 5
    np.testing.assert_equal(cut, kept)


@pytest.mark.parametrize(
    "later", [None, replace(SIGNAL, data=-NOISE), replace(SIGNAL, artefacts_s=())]
)
def test_they_are_refused_once_the_recording_was_cleaned_otherwise(tmp_path, later):
    path = written(tmp_path, None, False)
    save_signal(tmp_path / "clean.npz", later)
    with pytest.raises(RestmarkError, match=r"False.npz is of an earlier cleaning"):
        read_epochs(path, tmp_path / "clean.npz")
