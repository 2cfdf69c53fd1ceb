"""The recommended model: a weighted, calibrated mix of several views of a person's EEG."""

import copy
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from restmark.errors import CohortError
from restmark.models.classifiers.numerics import softmax
from restmark.models.classifiers.ridge import RidgePath
from restmark.models.classifiers.stacking import Judge, NumberStacker, Stacker
from restmark.models.classifiers.views import View, landmark_rows, member_inputs
from restmark.models.contract import Classifier, Model, Regressor
from restmark.models.options import resolve_options

_LABELLINGS_AT_ONCE = 25


@dataclass(frozen=True)
class _Member:
    """A view, with what the labels made of it."""

    view: View
    dual: np.ndarray
    """Maps kernel rows to this member's part of the logits, `(landmarks, classes)`."""
    penalty: float
    separation: float
    weight: float


class _Choice(NamedTuple):
    """A member's best shrinkage and penalty for one labelling, before it is weighed."""

    view: View
    kernel_mean: np.ndarray
    penalty: float
    separation: float
    held_out: np.ndarray
    dual: np.ndarray


def _choose(candidates: list[tuple[View, RidgePath]], judges: list[Judge]) -> list[_Choice]:
    """Return each judge's choice among one member's candidates."""
    targets, width = np.hstack([judge.targets for judge in judges]), judges[0].targets.shape[1]
    columns = [slice(at, at + width) for at in range(0, targets.shape[1], width)]
    scores = np.array([path.held_out_scores(targets) for _, path in candidates])
    separations = [j.separation(scores[..., own]) for j, own in zip(judges, columns, strict=True)]
    best, penalties = np.divmod([each.argmax() for each in separations], scores.shape[1])
    duals = {at: candidates[at][1].dual(targets, penalties.repeat(width)) for at in set(best)}
    choices = []
    for own, separation, at, penalty in zip(columns, separations, best, penalties, strict=True):
        view, path = candidates[at]
        found = float(path.penalties[penalty]), float(separation[at, penalty])
        held_out = scores[at, penalty, :, own]
        choices.append(_Choice(view, path.kernel_mean, *found, held_out, duals[at][:, own]))
    return choices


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
        next(self._learn([y]))

    def refit(self, y: np.ndarray) -> Self:
        """Become, in place, exactly what `fit` would give for the same rows with these labels.

        Every choice that labels inform is made afresh, so this is valid for a permutation test.
        """
        return next(self.refits([y]))

    def refits(self, labellings: Sequence[np.ndarray]) -> Iterator[Self]:
        """Do as `refit` for each of many shuffles of the same labels, and yield after each."""
        if not getattr(self, "_candidates", None):
            raise RuntimeError("`refit` needs `fit` first; a saved state lacks the training rows.")
        for at in range(0, len(labellings), _LABELLINGS_AT_ONCE):
            some = labellings[at : at + _LABELLINGS_AT_ONCE]
            yield from self._learn([self._encoded(np.asarray(y)) for y in some])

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

    def _learn(self, labellings: Sequence[np.ndarray]) -> Iterator[Self]:
        """Learn each labelling in turn. Their regressions are solved together, which is faster."""
        judges = [self._judge(y) for y in labellings]
        choices = [_choose(candidates, judges) for candidates in self._candidates]
        for judge, chosen in zip(judges, zip(*choices, strict=True), strict=True):
            held_out = np.array([choice.held_out for choice in chosen])
            weights, factors = judge.weigh(held_out)
            mixed = np.tensordot(factors, held_out, axes=1)
            slope, self._offsets = judge.calibrate(mixed)
            self._confidence = slope * judge.size(mixed)
            self._members: list[_Member] = []
            for choice, weight, factor in zip(chosen, weights, factors, strict=True):
                dual = slope * factor * choice.dual
                self._offsets -= choice.kernel_mean @ dual
                self._members.append(
                    _Member(choice.view, dual, choice.penalty, choice.separation, float(weight))
                )
            yield self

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
