import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.sparse import coo_array, csgraph
from synthetic_cohorts import people, simulated

from restmark.cleaning.signature import signature
from restmark.evaluation.duplicates import find_copies, tie_together
from restmark.recordings import read_recording

PEOPLE = people(2, duration_s=60)


def sign(data, sfreq=200):
    return signature(data, [(0, data.shape[1])], sfreq)


COPIES = {
    "same": lambda data: sign(data),
    "cropped": lambda data: sign(data[:, 3333:6400]),
    "rescaled and reordered": lambda data: sign(-1e-6 * data[::-1]),
    "rounded and resampled": lambda data: sign(
        signal.resample_poly(data[:, 501:].round(), 5, 4, axis=1), 250
    ),
    "middle cut out": lambda data: sign(np.delete(data, np.s_[4001:7000], axis=1)),
    "re-referenced": lambda data: sign(data - data[17]),
    "a channel lost": lambda data: sign(data[1:]),
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_copy_is_found_and_nothing_else(kind):
    signatures = [sign(simulated(person).data) for person in PEOPLE]
    copies = find_copies([*signatures, COPIES[kind](simulated(PEOPLE[1]).data)])
    assert [(copy.first, copy.second) for copy in copies] == [(1, 4)]


def test_many_copies_of_one_signal_are_all_tied_without_listing_every_pair():
    copies = find_copies([sign(simulated(PEOPLE[0]).data)] * 60)
    assert len(copies) == 59
    assert set(tie_together(60, [(copy.first, copy.second) for copy in copies])) == {0}


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=12))
def test_units_are_the_connected_components(pairs):
    graph = coo_array((np.ones(len(pairs)), tuple(np.array(pairs).T)), shape=(12, 12))
    expected, units = (
        csgraph.connected_components(graph, directed=False)[1],
        np.array(tie_together(12, pairs)),
    )
    assert np.array_equal(units[:, None] == units, expected[:, None] == expected)


def test_real_recordings_match_their_own_crops_and_no_other(real_data):
    data = [
        read_recording(path).data for path in sorted((real_data / "moscow" / "edf").iterdir())[::3]
    ]
    assert len(data) == 28
    crops = [each[:, 1001 + 37 * n :][:, : 20 * 128] for n, each in enumerate(data)]
    copies = find_copies([sign(each, 128) for each in data + crops])
    assert [(c.first, c.second) for c in copies] == [(n, n + len(data)) for n in range(len(data))]
