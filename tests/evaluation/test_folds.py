import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from restmark.dataset.splits import hold_out, thin
from restmark.errors import CohortError
from restmark.evaluation.folds import assign_folds, load_folds, write_folds
from restmark.evaluation.outcome import Contrast
from restmark.evaluation.scheme import Scheme

PAIR = Contrast(("a", "b"))


def cohort(*sizes, site=lambda number: "x"):
    groups = [group for group, size in zip("abc", sizes, strict=False) for _ in range(size)]
    return pd.DataFrame(
        {"participant_id": f"={n}", "group": group, "site": site(n)}
        for n, group in enumerate(groups)
    )


def splits(people, scheme, units=None, epochs=5):
    folds = assign_folds(people, units or range(len(people)), scheme, "test")
    person = np.repeat(np.arange(len(people)), epochs)
    return folds, person, [folds.split(person, scheme, i) for i in range(scheme.n_splits)]


@given(
    sizes=st.tuples(st.integers(8, 20), st.integers(8, 20), st.integers(0, 5)),
    n_folds=st.integers(2, 10),
    seed=st.integers(0, 99),
    twin=st.integers(1, 15),
)
def test_no_person_or_duplicate_is_on_both_sides_of_a_fold(sizes, n_folds, seed, twin):
    people = cohort(*sizes)
    units = [0 if number == twin else number for number in range(len(people))]
    _, person, found = splits(people, Scheme(PAIR, "subject", n_folds, 2, seed=seed), units)
    unit, inside = np.array(units)[person], np.flatnonzero(person < sum(sizes[:2]))
    for split in found:
        assert not set(unit[split.train]) & set(unit[split.test])
        assert sorted([*split.train, *split.test]) == list(inside)
        inner = hold_out(split.train, person[split.train] >= sizes[0], unit[split.train], 0.2, seed)
        assert len(inner.test) and not set(unit[inner.train]) & set(unit[inner.test])
    for repeat in (found[:n_folds], found[n_folds:]):
        assert sorted(np.concatenate([split.test for split in repeat])) == list(inside)


def test_folds_are_stratified_and_differ_between_repeats():
    folds, _, _ = splits(cohort(39, 45), Scheme(PAIR, "subject", 10, 2))
    for label in (0, 1):
        assert np.ptp(np.bincount(folds.fold[folds.label == label, 0])) <= 1
    assert (folds.fold[:, 0] != folds.fold[:, 1]).mean() > 0.7


def test_leave_one_out_leaves_out_a_person_and_skips_the_excluded():
    _, person, found = splits(cohort(3, 4), Scheme(PAIR, "subject", 9, leave_one_out=True))
    assert [len(set(person[split.test])) for split in found] == [1] * 7 + [0] * 2


@pytest.mark.parametrize(("share", "n_test"), [(0.2, 40), (None, 20)])
def test_segment_splits_epochs_as_the_papers_do(share, n_test):
    _, person, found = splits(
        cohort(5, 5), Scheme(PAIR, "segment", 10, test_share=share), epochs=20
    )
    for split in found:
        assert (len(split.test), len(split.train)) == (n_test, 200 - n_test)
        assert not set(split.test) & set(split.train)
        assert set(person[split.test]) <= set(person[split.train])
    assert len({tuple(split.test) for split in found}) == 10


def test_shuffled_labels_say_nothing_of_the_diagnosis():
    folds, _, _ = splits(cohort(40, 20), Scheme(PAIR, "segment_shuffled", 5))
    assert folds.label.sum() == 20
    assert abs(folds.label[:40].mean() - folds.label[40:].mean()) < 0.06


def test_a_site_is_held_out_whole_unless_a_group_would_be_left_empty():
    people = cohort(9, 4, site=lambda number: "xyz"[number % 3] if number < 9 else "z")
    units = [0, 0, *range(2, 13)]
    _, person, found = splits(people, Scheme(PAIR, "site", 3, sites=("x", "y", "z")), units)
    assert [set(person[split.test]) for split in found] == [{0, 3, 6}, {1, 4, 7}, set()]
    assert 1 not in person[found[0].train]


@pytest.mark.parametrize(
    ("sizes", "n_folds", "fix"),
    [((2, 30), 5, "at least 3"), ((4, 4), 10, "folds: 4"), ((3, 9), 2, "folds: 3")],
)
def test_too_few_people(sizes, n_folds, fix):
    with pytest.raises(CohortError, match=f"too few people.*{fix}"):
        splits(cohort(*sizes), Scheme(PAIR, "subject", n_folds))


@pytest.mark.parametrize("protocol", ["subject", "segment"])
def test_folds_survive_their_table(protocol, tmp_path):
    people = cohort(4, 4, 3)
    folds, _, _ = splits(people, Scheme(Contrast(("a", "c")), protocol, 3, 2))
    write_folds(tmp_path / "folds.tsv", folds, people)
    for name, values in vars(load_folds(tmp_path / "folds.tsv")).items():
        assert np.array_equal(values, getattr(folds, name))


def test_thinning_keeps_every_person():
    person = np.repeat([0, 1, 2], [100, 2, 100])
    assert list(thin(np.arange(202), person, 12)) == [12, 37, 62, 87, 100, 101, 114, 139, 164, 189]


def test_splitting_epochs_uses_only_the_first_of_two_duplicates():
    _, person, found = splits(cohort(4, 4), Scheme(PAIR, "segment", 10), [0, 0, *range(2, 8)])
    assert set(person[np.r_[found[0].train, found[0].test]]) == {0, *range(2, 8)}
