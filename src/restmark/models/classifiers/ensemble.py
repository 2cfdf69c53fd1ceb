"""The recommended model: a weighted, calibrated mix of several views of a person's EEG."""

import copy
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from restmark.errors import CohortError
from restmark.models.classifiers.numerics import softmax
from restmark.models.classifiers.ridge import RidgePath
from restmark.models.classifiers.stacking import Judge, NumberStacker, Stacker
from restmark.models.classifiers.views import View, landmark_rows, member_inputs
from restmark.models.contract import Classifier, Model, Regressor
from restmark.models.options import resolve_options


@dataclass(frozen=True)
class _Member:
    """A view, with what the labels made of it."""

    view: View
    dual: np.ndarray
    """Maps kernel rows to this member's part of the logits, `(landmarks, classes)`."""
    penalty: float
    separation: float
    weight: float


@dataclass(eq=False, repr=False)
class Members(Model):
    """Kernel ridge members, tuned, weighed and calibrated on leave-one-unit-out scores.

    It takes one row for each person. Covariances, spectra and the other views have members of
    their own, if the columns are described or named; one more member takes every other column.
    """

    seed: int = 0
    shrinkages: Sequence[float] = (0.01, 0.05, 0.2, 0.5)
    landmarks: int = 1_000

    def _fit(self, x: np.ndarray, y: np.ndarray, units: np.ndarray, columns: pd.DataFrame) -> None:
        resolve_options("ensemble", {"shrinkages": self.shrinkages, "landmarks": self.landmarks})
        if not units.any():
            raise CohortError(
                "everyone in a training fold is tied to the others as a duplicate, so ensemble "
                "can hold nobody out. Remove the duplicates, or add people."
            )
        self._candidates: list[list[tuple[View, RidgePath]]] = []
        self._approximate = False
        # The last rows predicted, and their kernels by view: `refit` changes neither.
        self._last: dict[Any, np.ndarray] = {}
        for own in member_inputs(columns):
            rows = landmark_rows(len(x), own, self.landmarks, self.seed)
            exact = len(rows) == len(x)
            self._approximate |= not exact
            candidates = []
            shrinkages = self.shrinkages if own.member == "tangent" else [0.0]
            for view in View.fit_each(x if exact else x[rows], own, shrinkages):
                kernel = view.compare(view.landmarks) if exact else view.kernel(x)
                candidates.append((view, RidgePath(kernel, rows, units)))
            self._candidates.append(candidates)
        self._learn(y)

    def refit(self, y: np.ndarray) -> Self:
        """Become, in place, exactly what `fit` would give for the same rows with these labels.

        Every choice that labels inform is made afresh, so this is valid for a permutation test.
        """
        if not getattr(self, "_candidates", None):
            raise RuntimeError("`refit` needs `fit` first; a saved state lacks the training rows.")
        self._learn(self._encoded(np.asarray(y)))
        return self

    def without_each_member(self, y: np.ndarray) -> dict[str, Self]:
        """Return, by member, what `fit` would give without it; nothing if it is alone."""
        models = {}
        for own in self._candidates if len(self._candidates) > 1 else ():
            model = copy.copy(self)
            model._candidates = [each for each in self._candidates if each is not own]
            models[own[0][0].columns.member] = model.refit(y)
        return models

    @abstractmethod
    def _judge(self, y: np.ndarray) -> Judge:
        """Return what judges the members against `y`."""

    def _learn(self, y: np.ndarray) -> None:
        stacker = self._judge(y)
        chosen, held_out = [], []
        for candidates in self._candidates:
            scores = np.array([path.held_out_scores(stacker.targets) for _, path in candidates])
            separations = stacker.separation(scores)
            best, penalty = divmod(int(separations.argmax()), separations.shape[1])
            view, path = candidates[best]
            chosen.append((view, path, penalty, float(separations[best, penalty])))
            held_out.append(scores[best, penalty])

        weights, factors = stacker.weigh(np.array(held_out))
        mixed = np.tensordot(factors, held_out, axes=1)
        slope, self._offsets = stacker.calibrate(mixed)
        self._confidence = slope * stacker.size(mixed)
        self._members: list[_Member] = []
        for (view, path, penalty, separation), weight, factor in zip(
            chosen, weights, factors, strict=True
        ):
            dual = slope * factor * path.dual(stacker.targets, penalty)
            self._offsets -= path.kernel_mean @ dual
            self._members.append(
                _Member(view, dual, float(path.penalties[penalty]), separation, float(weight))
            )

    def _outputs(self, x: Any) -> np.ndarray:
        """Return the logits or the number, `(people, outputs)`."""
        self._check_fitted()
        # A permutation test asks about the same rows again, and checking them is most of its time.
        if type(x) is not np.ndarray or not np.array_equal(x, self._last.get("x", np.nan)):
            x = self._checked(x)
            self._last.clear()
            self._last["x"] = x.copy()
        logits = np.tile(self._offsets, (len(x), 1))
        for member in self._members:
            key = (member.view.columns.member, member.view.shrinkage)
            if key not in self._last:
                self._last[key] = member.view.kernel(x)
            logits += self._last[key] @ member.dual
        return logits

    def details(self) -> dict[str, Any]:
        """Return each member's weight, penalty and inner separation, and the outputs' size."""
        self._check_fitted()
        members = {}
        for member in self._members:
            name = member.view.columns.member
            members[name] = {
                "n_features": len(member.view.columns.numbers),
                "weight": member.weight,
                "penalty": member.penalty,
                "separation": member.separation,
                **({"shrinkage": member.view.shrinkage} if name == "tangent" else {}),
            }
        return {
            "n_features": self.n_features_in_,
            "approximate": self._approximate,
            "members": members,
        } | ({"confidence": self._confidence} if self._confidence else {})

    def state(self) -> dict[str, np.ndarray]:
        """Return the fitted model as plain arrays. They hold training people's features."""
        self._check_fitted()
        state = {
            "members": np.array([member.view.columns.member for member in self._members]),
            "n_features": np.array(self.n_features_in_),
            "approximate": np.array(self._approximate),
            "offsets": self._offsets,
            "confidence": np.array(self._confidence),
            "choices": np.array([(m.penalty, m.separation, m.weight) for m in self._members]),
        }
        for member in self._members:
            state |= {f"{member.view.columns.member}_dual": member.dual, **member.view.state()}
        return state

    def rough_state(self) -> dict[str, np.ndarray]:
        """Return the state with its landmarks in half precision."""
        return {
            name: array.astype(np.float16) if name.endswith("_landmarks") else array
            for name, array in self.state().items()
        }

    def load(self, state: Mapping[str, np.ndarray]) -> Self:
        """Become the model that gave `state`."""
        self.n_features_in_, self._offsets = int(state["n_features"]), state["offsets"]
        self._approximate = bool(state["approximate"])
        self._candidates, self._last = [], {}
        self._confidence = float(state.get("confidence", 0))
        self._members = [
            _Member(View.from_state(state, name), state[f"{name}_dual"], *choices)
            for name, choices in zip(
                state["members"].tolist(), state["choices"].tolist(), strict=True
            )
        ]
        return self


class Ensemble(Classifier, Members):
    """The ensemble for groups. `Members` has its options."""

    def predict_proba(self, x: Any) -> np.ndarray:
        """Return `(people, classes)` for `(people, features)`, as if all groups were as common."""
        return softmax(self._outputs(x))

    def load(self, state: Mapping[str, np.ndarray]) -> Self:
        """Become the model that gave `state`."""
        self.classes_ = np.arange(len(state["offsets"]))
        return super().load(state)

    def _judge(self, y: np.ndarray) -> Judge:
        return Stacker(y)


class EnsembleRegressor(Regressor, Members):
    """The ensemble for a number. `Members` has its options."""

    def predict(self, x: Any) -> np.ndarray:
        """Return `(people,)` for `(people, features)`."""
        return self._outputs(x)[:, 0]

    def _judge(self, y: np.ndarray) -> Judge:
        return NumberStacker(y)
