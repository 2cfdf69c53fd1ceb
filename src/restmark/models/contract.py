"""The contract of every model, network or not: scikit-learn's, and a state that holds no code."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import exceptions
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d, validate_data

from restmark.errors import CohortError
from restmark.features.extraction import features_named
from restmark.features.family import Feature
from restmark.models.classifiers.numerics import row_blocks


class NotFittedError(exceptions.NotFittedError, RuntimeError):
    """A model was used before `fit`."""


class OneClassError(CohortError, ValueError):
    """There was nothing to tell apart."""


class Model(BaseEstimator, ABC):
    """What classifiers and regressors share. The same seed and data give the same model."""

    n_features_in_: int
    reads_in_batches = False
    """Whether `fit` takes a `Dataset` that lies on disk, and so needs no limit on its rows."""

    def fit(
        self,
        x: Any,
        y: Any,
        units: Any = None,
        names: Sequence[str] | None = None,
        columns: pd.DataFrame | None = None,
    ) -> Self:
        """Learn the classes or numbers `y`, `(rows,)`, from `x`.

        Args:
            units: Who each row is from. No inner split parts the rows of a unit, so give them
                wherever a person has several rows.
            names: The features' names as in features.tsv; by default, a DataFrame's own.
            columns: In place of names, a data set's table of columns.
        """
        x = self._checked(x, reset=True)
        y = column_or_1d(y, warn=True)
        if len(y) != x.shape[0]:
            raise ValueError(f"y must have a value for each of {x.shape[0]} rows, not {len(y)}.")
        if columns is None:
            names = (
                getattr(self, "feature_names_in_", [""] * x.shape[1]) if names is None else names
            )
            columns = pd.DataFrame(features_named(names), columns=Feature._fields)
        if len(x.shape) == 2 and len(columns) != x.shape[1]:
            raise ValueError(f"x has {x.shape[1]} features, and there are {len(columns)} names.")
        units = checked_units(np.arange(len(y)) if units is None else units, len(y))
        self._fit(x, self._encoded(y), units, columns)
        return self

    @abstractmethod
    def predict(self, x: Any) -> np.ndarray:
        """Return a class or a number for each row."""

    @abstractmethod
    def details(self) -> dict[str, Any]:
        """Return what fitting chose, as JSON's types.

        `approximate` marks the large-data path. A model that calibrates itself gives as
        `confidence` the size that it gave its logits, so that folds can be put on one scale.
        """

    @abstractmethod
    def state(self) -> dict[str, np.ndarray]:
        """Return the fitted model as plain arrays, which load without pickle."""

    def rough_state(self) -> dict[str, np.ndarray]:
        """Return a `state` for a fold's record, in which copies of training rows may be float16."""
        return self.state()

    @abstractmethod
    def load(self, state: Mapping[str, np.ndarray]) -> Self:
        """Take up a `state`, and so predict identically, with the classes numbered from 0."""

    @classmethod
    def from_state(cls, state: Mapping[str, np.ndarray]) -> Self:
        """Rebuild a fitted model from `state()`."""
        return cls().load(state)

    @abstractmethod
    def _fit(self, x: Any, y: np.ndarray, units: np.ndarray, columns: pd.DataFrame) -> None:
        """Learn from checked input, in which classes and units are numbered from 0."""

    @abstractmethod
    def _encoded(self, y: np.ndarray) -> np.ndarray:
        """Check `y`, and return it as `_fit` takes it."""

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_features_in_")

    def _check_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"{type(self).__name__} is not fitted yet. Call `fit` first.")

    def _checked(self, x: Any, reset: bool = False) -> Any:
        """Return finite `(rows, features)`. Unless `reset`, they must be as wide as in `fit`."""
        if not reset:
            self._check_fitted()
        x = validate_data(self, x, reset=reset, ensure_all_finite=False, ensure_min_samples=reset)
        return checked_rows(x, x.shape[1])


class Classifier(ClassifierMixin, Model):
    """Every class counts equally, whatever its size."""

    classes_: np.ndarray

    def predict(self, x: Any) -> np.ndarray:
        """Return each row's likeliest class."""
        best = self.predict_proba(x).argmax(axis=1)
        return self.classes_[best]

    @abstractmethod
    def predict_proba(self, x: Any) -> np.ndarray:
        """Return `(rows, classes)`, in the order of `classes_`."""

    def _encoded(self, y: np.ndarray) -> np.ndarray:
        if y.dtype.kind != "i":
            check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise OneClassError("a training fold has only one class. Add people to the others.")
        self.classes_ = classes
        return labels

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "classes_")


class Regressor(RegressorMixin, Model):
    """It predicts one number for each row, in the units of `y`."""

    def _encoded(self, y: np.ndarray) -> np.ndarray:
        return check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")


def checked_rows(x: np.ndarray, n_features: int) -> np.ndarray:
    """Return `x` as an array, or raise `ValueError` unless it is finite `(rows, n_features)`."""
    x = np.asarray(x)
    if x.ndim != 2 or x.shape[1] != n_features or n_features == 0:
        raise ValueError(
            f"x must have the shape (rows, {n_features or 'features'}), not {x.shape}."
        )
    for block in row_blocks(*x.shape):
        if not np.isfinite(x[block]).all():
            row, column = np.argwhere(~np.isfinite(x[block]))[0]
            raise ValueError(f"x is NaN or inf at row {block.start + row}, column {column}.")
    return x


def checked_units(units: np.ndarray, n_rows: int) -> np.ndarray:
    """Return `units`, `(rows,)`, renumbered from 0."""
    if np.shape(units) != (n_rows,):
        raise ValueError(f"units must have the shape ({n_rows},), not {np.shape(units)}.")
    return np.unique(units, return_inverse=True)[1]
