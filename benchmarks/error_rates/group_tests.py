"""How often the group statistics raise a false alarm, find a real effect, or cover the truth.

Each cell draws a synthetic cohort of Gaussian features from a seed and tests it as a run does.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd

from restmark.evaluation.outcome import Contrast
from restmark.features.family import Feature
from restmark.recordings.positions import site_positions
from restmark.recordings.sites import TEN_TWENTY
from restmark.statistics.differences import People, between_conditions, of_contrast
from restmark.statistics.groups import compare_groups, fdr
from restmark.statistics.neighbours import Layout, layouts_of

GROUPS = ("controls", "patients", "others")
BANDS = ("theta", "alpha1", "alpha2", "beta")
N_INDEPENDENT = 608
"""As many features as the multifeature study has for 16 sites."""
PLANTED_SITES = ("P3", "Pz", "P4", "O1", "O2")
PLANTED_BANDS = ("alpha1", "alpha2")
ALPHA = 0.05

Measures = dict[str, float]


def unequal_variances(seed: int, sizes: Sequence[int], deviations: Sequence[float]) -> Measures:
    """Independent features with equal means: any star by ANOVA, and by Welch's test."""
    people = _people(sizes)
    noise = np.random.default_rng(seed).normal(size=(sum(sizes), N_INDEPENDENT))
    values = noise * np.repeat(deviations, sizes)[:, None]
    table = of_contrast(values, [], people, Contrast(GROUPS[: len(sizes)]), seed)
    return {
        "any FDR star, ANOVA (not used)": _any(fdr(table.p_anova.to_numpy())),
        "any FDR star, unchecked (not used)": _any(fdr(table.p.to_numpy())),
        "any FDR star": _any(table.p_fdr),
    }


def clusters(
    seed: int, sizes: Sequence[int], deviations: Sequence[float], is_pairwise: bool = False
) -> Measures:
    """Features that go with their neighbours and have equal means: any family-wise mark."""
    noise = _noise(np.random.default_rng(seed), sum(sizes), is_pairwise)
    values = noise * np.repeat(deviations, sizes)[:, None]
    return {"any family-wise mark": _any(_test(values, _people(sizes), seed, is_pairwise).p_fwe)}


def unequal_correlations(seed: int) -> Measures:
    """Each of 20 patients, but none of 60 controls, is raised or lowered at all sites at once."""
    random = np.random.default_rng(seed)
    values = _noise(random, 80)
    values[60:] += random.normal(0, 3**0.5, (20, 1))
    return _alarms(_test(values, _people((60, 20)), seed))


def coverage(
    seed: int, sizes: Sequence[int], deviations: Sequence[float], means: Sequence[float]
) -> Measures:
    """Whether the interval of one feature's effect size holds the population's."""
    random, counts = np.random.default_rng(seed), np.array(sizes)
    values = random.normal(np.repeat(means, sizes), np.repeat(deviations, sizes))[:, None]
    row = compare_groups(values, _people(sizes).group, Contrast(GROUPS[: len(sizes)])).iloc[0]
    within = np.average(np.square(deviations), weights=counts - 1)
    between = np.cov(means, fweights=counts, ddof=0)
    truth = (means[1] - means[0]) / within**0.5 if len(sizes) == 2 else between / (between + within)
    return {"interval covers": float(row.ci_low <= truth <= row.ci_high)}


def siblings(seed: int, n_mixed: int) -> Measures:
    """Thirty pairs who share 60% of their variance; `n_mixed` have one control and one patient."""
    random, unit = np.random.default_rng(seed), np.arange(60) // 2
    label = np.where(unit < n_mixed, np.arange(60) % 2, unit % 2)
    values = 0.6**0.5 * _noise(random, 30)[unit] + 0.4**0.5 * _noise(random, 60)
    people = People(np.take(GROUPS, label), unit, 0 * unit, pd.DataFrame(index=unit))
    table = _test(values, people, seed)
    shifted = compare_groups(values[:, :1] + 0.8 * label[:, None], people.group, _TWO, unit)
    return {
        "any FDR star, ANOVA (not used)": _any(fdr(table.p_anova.to_numpy())),
        **_alarms(table),
        "interval covers": float(shifted.ci_low[0] <= 0.8 <= shifted.ci_high[0]),
    }


def confounded(seed: int, sizes: Sequence[int], deviations: Sequence[float]) -> Measures:
    """Age drives every feature, and is one SD higher in patients. Sex is adjusted for as well."""
    random, label = np.random.default_rng(seed), np.repeat([0, 1], sizes)
    age = random.normal(label)
    covariates = {"age": (50 + 10 * age).astype(str), "sex": random.choice(["F", "M"], len(age))}
    noise = random.normal(size=(len(age), N_INDEPENDENT)) * np.repeat(deviations, sizes)[:, None]
    values, people = noise + age[:, None], _people(sizes, **covariates)
    table = of_contrast(values, [], people, _TWO, seed)
    planted = of_contrast(values[:, :1] + label[:, None], [], people, _TWO, seed)
    return {
        "any FDR star, unadjusted": _any(table.p_fdr),
        "any FDR star, adjusted": _any(table.p_adjusted_fdr),
        "one feature's adjusted p": _any(table.p_adjusted[:1]),
        "power of the adjusted test for a shift of 1": _any(planted.p_adjusted),
    }


def hospitals(seed: int) -> Measures:
    """Two hospitals shift every feature, and a half and a fifth of their people are patients."""
    random, hospital = np.random.default_rng(seed), np.repeat([0, 1, 0, 1], [20, 40, 20, 10])
    values = _noise(random, 90) * np.repeat([1, 2], [60, 30])[:, None] + 2 * hospital[:, None]
    plain = _people((60, 30), site=hospital.astype(str))
    table = _test(values, People(plain.group, plain.unit, hospital, plain.covariates), seed)
    return {
        "any FDR star, unadjusted": _any(table.p_fdr),
        "any FDR star, adjusted": _any(table.p_adjusted_fdr),
        "any family-wise mark": _any(table.p_fwe),
    }


def paired(seed: int) -> Measures:
    """Two conditions with equal means. The changes of 10 patients vary twice as much as of 30."""
    random = np.random.default_rng(seed)
    first = _noise(random, 40)
    second = first + _noise(random, 40) * np.repeat([1, 2], [30, 10])[:, None]
    compare = partial(between_conditions, people=_people((30, 10)), conditions=("a", "b"))
    change, interaction = compare((first, second), _layouts(False), groups=GROUPS[:2], seed=seed)
    return {
        **_alarms(change),
        **{f"{name}, interaction": found for name, found in _alarms(interaction).items()},
    }


def paired_coverage(seed: int) -> Measures:
    """Whether the interval holds a change of one SD in 20 people."""
    change = np.random.default_rng(seed).normal(1, 1, (20, 1))
    [table] = between_conditions((0 * change, change), [], _people((20,)), ("a", "b"), (), seed)
    return {"interval covers": float(table.ci_low[0] <= 1 <= table.ci_high[0])}


def power(seed: int, is_pairwise: bool, sizes: tuple[int, int] = (30, 30)) -> Measures:
    """A shift of 0.8 SD in the patients, at five posterior sites in two bands."""
    columns = _columns(is_pairwise)
    is_planted = columns.band.isin(PLANTED_BANDS) & columns.sites.map(set(PLANTED_SITES).issuperset)
    values = _noise(np.random.default_rng(seed), sum(sizes), is_pairwise)
    values[sizes[0] :] += 0.8 * is_planted.to_numpy()
    table = _test(values, _people(sizes), seed, is_pairwise)
    unchecked, table = fdr(table.p.to_numpy())[is_planted], table[is_planted]
    return {
        "power of an FDR star, unchecked (not used)": _any(unchecked),
        "power of an FDR star": _any(table.p_fdr),
        "power of a family-wise mark": _any(table.p_fwe),
    }


_TWO = Contrast(GROUPS[:2])


def _people(sizes: Sequence[int], **covariates: np.ndarray) -> People:
    unit = np.arange(sum(sizes))
    group = np.repeat(GROUPS[: len(sizes)], sizes)
    return People(group, unit, 0 * unit, pd.DataFrame(covariates, unit))


@cache
def _columns(is_pairwise: bool) -> pd.DataFrame:
    places = list(combinations(TEN_TWENTY, 1 + is_pairwise))
    return pd.DataFrame(Feature("", "synthetic", band, place) for band in BANDS for place in places)


@cache
def _layouts(is_pairwise: bool) -> list[Layout]:
    return layouts_of(_columns(is_pairwise))


def _noise(random: np.random.Generator, n_people: int, is_pairwise: bool = False) -> np.ndarray:
    """Unit variance. Next sites and next bands correlate at about 0.5, pairs through their ends."""
    places = site_positions(TEN_TWENTY)
    of_sites = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 0.1)
    of_bands = 0.5 ** np.abs(np.subtract.outer(*2 * [np.arange(len(BANDS))]))
    white = random.normal(size=(n_people, len(BANDS), len(places)))
    values = np.linalg.cholesky(of_bands) @ white @ np.linalg.cholesky(of_sites).T
    if is_pairwise:
        a, b = np.triu_indices(len(places), 1)
        shared = (values[..., a] + values[..., b]) / np.sqrt(2 + 2 * of_sites[a, b])
        values = 0.3**0.5 * shared + 0.7**0.5 * random.normal(size=shared.shape)
    return values.reshape(n_people, -1)


def _test(values: np.ndarray, people: People, seed: int, is_pairwise: bool = False) -> pd.DataFrame:
    contrast = Contrast(GROUPS[: len(set(people.group))])
    return of_contrast(values, _layouts(is_pairwise), people, contrast, seed)


def _alarms(table: pd.DataFrame) -> Measures:
    return {
        "any FDR star, unchecked (not used)": _any(fdr(table.p.to_numpy())),
        "any FDR star": _any(table.p_fdr),
        "any family-wise mark": _any(table.p_fwe),
    }


def _any(p: pd.Series | np.ndarray) -> float:
    return float((p < ALPHA).any())


def _unequal(cell: Callable[..., Measures], ratio: float, **more: object) -> Callable:
    return partial(cell, sizes=(60, 20), deviations=(1, ratio), **more)


_THREE = {"sizes": (40, 25, 15), "deviations": (1, 1.5, 2)}
CELLS: dict[str, Callable[[int], Measures]] = {
    "no difference, 60 against 20, SD ratio 1.5": _unequal(unequal_variances, 1.5),
    "no difference, 60 against 20, SD ratio 2": _unequal(unequal_variances, 2),
    "no difference, groups of 40, 25 and 15, SDs 1, 1.5 and 2": partial(
        unequal_variances, **_THREE
    ),
    "clusters, 60 against 20, SD ratio 1.5": _unequal(clusters, 1.5),
    "clusters, 60 against 20, SD ratio 2": _unequal(clusters, 2),
    "clusters, 60 against 20, SD ratio 0.5": _unequal(clusters, 0.5),
    "clusters, groups of 40, 25 and 15, SDs 1, 1.5 and 2": partial(clusters, **_THREE),
    "clusters, 60 against 20, SD ratio 2 from a shift of all sites at once": unequal_correlations,
    "networks, 60 against 20, SD ratio 1.5": _unequal(clusters, 1.5, is_pairwise=True),
    "networks, 60 against 20, SD ratio 2": _unequal(clusters, 2, is_pairwise=True),
    "Hedges' g of 0, 60 against 20, SD ratio 2": _unequal(coverage, 2, means=(0, 0)),
    "Hedges' g of 1.1, 60 against 20, SD ratio 2": _unequal(coverage, 2, means=(0, 1.5)),
    "Hedges' g of 0.8, 15 against 15": partial(
        coverage, sizes=(15, 15), deviations=(1, 1), means=(0, 0.8)
    ),
    "η² of 0.14, groups of 40, 25 and 15, SDs 1, 1.5 and 2": partial(
        coverage, **_THREE, means=(0, 0.5, 1.5)
    ),
    "paired g of 1, 20 people": paired_coverage,
    "no difference, 30 sibling pairs with one diagnosis": partial(siblings, n_mixed=0),
    "no difference, 30 sibling pairs, 10 with both diagnoses": partial(siblings, n_mixed=10),
    "age drives the features, 15 against 15": partial(
        confounded, sizes=(15, 15), deviations=(1, 1)
    ),
    "age drives the features, 60 against 20, SD ratio 2": _unequal(confounded, 2),
    "two hospitals with unequal prevalence, SD ratio 2": hospitals,
    "two conditions with no change, 30 and 10 people": paired,
    "a shift of 0.8 SD at 10 of 76 sites and bands, 30 against 30": partial(
        power, is_pairwise=False
    ),
    "a shift of 0.8 SD at 10 of 76 sites and bands, 60 against 20": partial(
        power, is_pairwise=False, sizes=(60, 20)
    ),
    "a shift of 0.8 SD in 20 of 684 connections, 30 against 30": partial(power, is_pairwise=True),
}
