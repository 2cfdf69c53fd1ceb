"""How an outcome's data are split under one protocol."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from restmark.errors import CohortError
from restmark.evaluation.outcome import Contrast, Outcome

HELD_OUT_PEOPLE = ("subject", "site")
"""The protocols under which no test person was trained on."""


@dataclass(frozen=True)
class Scheme:
    """How one contrast's data are split under one protocol."""

    contrast: Contrast
    protocol: str
    folds: int
    repeats: int = 1
    leave_one_out: bool = False
    test_share: float | None = None
    """Where epochs are split, each fold is a hold-out of this share, not part of a partition."""
    sites: tuple[str, ...] = ()
    """The hospitals that the protocol `site` holds out in turn. Stored scores have this key."""
    seed: int = 0

    @property
    def outcome(self) -> Outcome:
        """What is predicted."""
        return self.contrast

    @property
    def n_splits(self) -> int:
        """The number of fits."""
        return self.folds * self.repeats

    def check_size(self, sizes: Mapping[str, int], study: str) -> None:
        """Raise `CohortError` unless the groups, of these sizes, can fill the folds."""
        counts = [sizes.get(group, 0) for group in self.contrast.groups]
        folds = sum(counts) if self.leave_one_out or self.protocol != "subject" else self.folds
        listed = ", ".join(f"{n} {g}" for g, n in zip(self.contrast.groups, counts, strict=True))
        if min(counts) < 3:
            task = study
            fix = "Each group needs at least 3 usable people; add some, or leave the group out"
        elif sum(counts) < folds or min(n - math.ceil(n / folds) for n in counts) < 2:
            task = f"the {self.folds} folds of {study}"
            fix = f"Add people, or set `overrides: {{{study}: {{folds: {min(counts)}}}}}`"
        else:
            return
        raise CohortError(
            f"too few people for {task}: {listed}. {fix}. "
            "`restmark check` and tables/subjects.tsv say who was excluded and why."
        )
