"""The ensemble's members, as kernels between people. Nothing here sees a label."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
import pandas as pd

from restmark.features.family import OWN_MEMBER
from restmark.models.classifiers.numerics import rbf_kernel, row_blocks
from restmark.models.classifiers.tangent import mean_whiteners, shrunk_matrices, tangent_vectors

# Each member's kind of feature, and what divides its columns into parts.
_MEMBERS = {
    "tangent": ("covariance", ["family", "band"]),
    "spectrum": ("spectrum", ["family"]),
    "spectral_shape": ("spectrum", ["family", "sites"]),
    "multifeature": ("measure", ["family"]),
}
# One wild feature must not decide a prediction.
_LARGEST_Z = 5.0
# 256 MiB of landmarks for each view.
_LANDMARK_VALUES = 2**25


@dataclass(frozen=True)
class MemberInput:
    """The columns of `x` that one member reads."""

    member: str
    numbers: np.ndarray
    parts: np.ndarray
    """Each column's band (`tangent`), site (`spectral_shape`) or family, numbered from 0."""
    is_logarithm: bool = False
    """Whether the columns are matrices' logarithms already."""

    @property
    def has_metric(self) -> bool:
        """Whether distances between its features mean something as they are."""
        return self.is_logarithm or self.member == "tangent"


def member_inputs(columns: pd.DataFrame) -> list[MemberInput]:
    """Share a data set's columns out among the members. Every kind of feature has one."""
    found, kinds = [], columns.kind.to_numpy()
    for member, (kind, divided_by) in _MEMBERS.items():
        numbers = np.flatnonzero(kinds == kind)
        if len(numbers):
            # By hand, since `groupby` takes longer than all the rest of a small fit.
            keys = zip(*(columns[name].to_numpy()[numbers] for name in divided_by), strict=True)
            seen: dict[tuple, int] = {}
            parts = np.array([seen.setdefault(key, len(seen)) for key in keys])
            order = np.argsort(parts, kind="stable")
            found.append(MemberInput(member, numbers[order], parts[order]))
    families = columns.family.to_numpy()
    for family in dict.fromkeys(families[np.isin(kinds, OWN_MEMBER)]):
        numbers = np.flatnonzero(families == family)
        found.append(MemberInput(family, numbers, 0 * numbers, kinds[numbers[0]] == "logarithm"))
    if "covariance" in kinds:
        _check_triangles(columns[kinds == "covariance"])
    return found


def _check_triangles(covariances: pd.DataFrame) -> None:
    montage = dict.fromkeys(site for pair in covariances.sites.tolist() for site in pair)
    for _, own in covariances.groupby(["family", "band"], sort=False):
        if own.sites.tolist() != list(combinations_with_replacement(montage, 2)):
            raise ValueError(
                f"the columns from {own.name.iloc[0]} on must be the upper triangle with the "
                "diagonal, in the order of numpy.triu_indices, over the same sites in every band."
            )


@dataclass(frozen=True)
class View:
    """One member's features, at one shrinkage, scaled to a total variance of 1."""

    columns: MemberInput
    shrinkage: float
    whitener: np.ndarray
    """`(bands, channels, channels)`; empty but for `tangent`."""
    mean: np.ndarray
    scale: np.ndarray
    limit: np.ndarray
    landmarks: np.ndarray
    """The training people that others are compared with, `(landmarks, features)`."""

    @classmethod
    def fit(cls, x: np.ndarray, columns: MemberInput, shrinkage: float) -> Self:
        """Learn the scaling from `(landmarks, all features)`, and keep them as the landmarks."""
        return cls.fit_each(x, columns, [shrinkage])[0]

    @classmethod
    def fit_each(
        cls, x: np.ndarray, columns: MemberInput, shrinkages: Sequence[float]
    ) -> list[Self]:
        """Do as `fit` at each of the shrinkages."""
        whiteners = [np.empty(0)] * len(shrinkages)
        if columns.member == "tangent":
            whiteners = mean_whiteners(_triangles(x, columns), shrinkages)
        return [cls._scaled(x, columns, *own) for own in zip(shrinkages, whiteners, strict=True)]

    @classmethod
    def _scaled(
        cls, x: np.ndarray, columns: MemberInput, shrinkage: float, whitener: np.ndarray
    ) -> Self:
        features = _features(x, columns, shrinkage, whitener)
        mean, sd = features.mean(axis=0), features.std(axis=0)
        # All these features are logarithms or ratios, so rounding noise has one size.
        varies = sd > 1e-10
        if columns.has_metric:
            # The metric already says how much each direction counts.
            scale = varies / np.where(varies, np.linalg.norm(sd), 1)
            limit = np.full(len(sd), np.inf)
        else:
            # Parts count equally, or the many pairs would drown the few channels.
            sizes = np.bincount(columns.parts, varies)
            share = varies / np.maximum(sizes[columns.parts] * np.count_nonzero(sizes), 1)
            scale, limit = np.sqrt(share) / np.where(varies, sd, 1), _LARGEST_Z * sd
        landmarks = np.clip(features - mean, -limit, limit) * scale
        return cls(columns, shrinkage, whitener, mean, scale, limit, landmarks)

    def kernel(self, x: np.ndarray) -> np.ndarray:
        """Compare `(people, all features)` with the landmarks, giving `(people, landmarks)`."""
        kernel = np.empty((len(x), len(self.landmarks)))
        for block in row_blocks(*x.shape):
            features = _features(x[block], self.columns, self.shrinkage, self.whitener)
            scaled = np.clip(features - self.mean, -self.limit, self.limit) * self.scale
            kernel[block] = self.compare(scaled)
        return kernel

    def compare(self, scaled: np.ndarray) -> np.ndarray:
        """Do as `kernel` for features that are mapped and scaled already."""
        if self.columns.has_metric or self.columns.member == "spectrum":
            return scaled @ self.landmarks.T
        # The mean squared distance between two people is 2, and serves as the bandwidth.
        return rbf_kernel(scaled, self.landmarks, gamma=0.5)

    def state(self) -> dict[str, np.ndarray]:
        """Return the view as plain arrays, with keys that begin with the member's name."""
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays |= {"columns": self.columns.numbers, "parts": self.columns.parts}
        arrays |= {"is_logarithm": True} if self.columns.is_logarithm else {}
        return {f"{self.columns.member}_{key}": np.asarray(a) for key, a in arrays.items()}

    @classmethod
    def from_state(cls, state: Mapping[str, np.ndarray], member: str) -> Self:
        """Rebuild one member's view from `state()`."""
        numbers, parts = state[f"{member}_columns"], state[f"{member}_parts"]
        columns = MemberInput(member, numbers, parts, f"{member}_is_logarithm" in state)
        shrinkage, *arrays = (state[f"{member}_{field.name}"] for field in fields(cls)[1:])
        return cls(columns, float(shrinkage), *(np.asarray(array, float) for array in arrays))


def landmark_rows(n_people: int, columns: MemberInput, limit: int, seed: int) -> np.ndarray:
    """Return every row's number, or those of a random draw where there are too many."""
    limit = min(limit, max(100, _LANDMARK_VALUES // len(columns.numbers)))
    return np.sort(np.random.default_rng(seed).permutation(n_people)[:limit])


def _triangles(x: np.ndarray, columns: MemberInput) -> np.ndarray:
    """Return the covariances, `(people, bands, pairs)`."""
    return x[:, columns.numbers.reshape(columns.parts[-1] + 1, -1)]


def _features(
    x: np.ndarray, columns: MemberInput, shrinkage: float, whitener: np.ndarray
) -> np.ndarray:
    """Return one member's features before scaling, `(people, columns)`."""
    if columns.member == "tangent":
        matrices = shrunk_matrices(_triangles(x, columns), shrinkage)
        return tangent_vectors(matrices, whitener).reshape(len(x), -1)
    features = np.take(x, columns.numbers, axis=1).astype(np.float64, copy=False)
    if columns.member == "spectral_shape":
        # Taking off each site's mean log power removes its gain: skull, contact and amplifier.
        sizes = np.bincount(columns.parts)
        levels = np.add.reduceat(features, np.cumsum(sizes) - sizes, axis=1) / sizes
        features -= levels[:, columns.parts]
    return features
