"""What the workflow knows of a model without importing it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol


class Rows(Protocol):
    """A model's input: an array, or something that reads the rows asked for from disk."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of rows, then the shape of one."""

    def __getitem__(self, rows: Any, /) -> Any: ...


@dataclass(frozen=True)
class ModelSpec:
    """One line of a model registry. What is left out of its `repr` reruns no fit."""

    target: str
    """Where the class lives, as "package.module:Class"."""
    label: str = field(repr=False)
    """The model's name in figures and prose."""
    kind: Literal["classifier", "network"]
    options: Mapping[str, Any] = field(default_factory=dict)
    """Every setting that a study's file may give the model, with its default."""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """Constructor arguments that make the class this variant; not open to the user."""
    min_channels: int = 1
    min_times: int = 1
    """The smallest input that a network takes."""
    needs_whole_recordings: bool = False
    is_users: bool = False
    """Whether a study's file names its code, and no registry."""
    methods: str = field(default="", repr=False)
    """What it is, in the words of the methods. It may hold options, as in "{trees} trees"."""
    microseconds: float | None = field(default=None, repr=False)
    """What one value of input costs a classifier's fit, or one pass of a network."""
    regressor: str | None = field(default=None, repr=False)
    """The class that predicts a number in its place, in the same module and form as `target`."""
    max_threads: int = field(default=1, repr=False)
    """How many threads a fit can use, with exactly the same result as on one."""

    @property
    def can_predict_numbers(self) -> bool:
        """Whether it can be fitted to an outcome that is a number."""
        return self.kind == "network" or self.regressor is not None

    @property
    def module(self) -> str:
        """The module that defines the model."""
        return self.target.partition(":")[0]
