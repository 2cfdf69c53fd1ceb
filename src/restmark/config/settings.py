"""The config's keys and defaults. config/README.md explains each."""

from dataclasses import dataclass, field
from typing import Any, Literal

from restmark.cleaning.settings import CleaningSettings
from restmark.cohort import Columns, FileSearch, TableOptions
from restmark.cohort.synthetic.people import MARKERS, DemoSettings
from restmark.cohort.where import Label, Where
from restmark.conditions.parts import Part
from restmark.config.channels import Channels, check_channels
from restmark.errors import require
from restmark.recordings import ReadOptions
from restmark.recordings.sites import in_order, standard_site

Protocol = Literal["subject", "segment", "segment_shuffled"]


@dataclass(frozen=True)
class Config:
    """One run's settings."""

    format_version: Literal[1] = 1
    participants: str | None = None
    columns: Columns = field(default_factory=Columns)
    table: TableOptions = field(default_factory=TableOptions)
    files: FileSearch = field(default_factory=FileSearch)
    control_group: str | None = None
    results: str = "results"
    studies: tuple[str, ...] = ("recommended", "multifeature")
    scope: Literal["headline", "full"] = "headline"
    protocols: tuple[Protocol, ...] = ("subject", "segment", "segment_shuffled")
    leave_site_out: bool = True
    channels: Channels = "10-20"
    recordings: ReadOptions = field(default_factory=ReadOptions)
    cleaning: CleaningSettings = field(default_factory=CleaningSettings)
    overrides: dict[str, dict[str, Any]] = field(default_factory=dict)
    demo: DemoSettings = field(default_factory=DemoSettings)
    preload: bool = True
    seed: int = 0
    groups: dict[Label, tuple[Where, ...]] = field(default_factory=dict)
    conditions: dict[Label, tuple[Part, ...]] = field(default_factory=dict)
    skip: tuple[Part, ...] | None = None
    compare_conditions: tuple[tuple[Label, ...], ...] = ()
    covariates: tuple[str, ...] | None = None
    combat: bool = False
    prevalence: tuple[float, ...] = (0.1,)
    outcomes: tuple[str, ...] = ()
    review: str | None = None
    keep_epochs: bool = True

    def __post_init__(self) -> None:
        require(bool(self.studies), "studies is empty; name at least one")
        require(bool(self.protocols), "protocols is empty; name at least one")
        require(self.participants != "", "participants is empty; give a path, or leave it out")
        require(self.review != "", "review is empty; give a path, or leave it out")
        require(bool(self.results.strip()), "results is empty; give a folder")
        require(not set(self.results) & set("{}"), "results cannot hold { or }")
        require(bool(self.participants) or not self.groups, "groups needs `participants`")
        require(
            bool(self.prevalence) and all(0 < share < 1 for share in self.prevalence),
            "prevalence must be a share between 0 and 1, such as 0.1 for 10%, or a list of them",
        )
        require(
            len({name.strip().casefold() for name in self.outcomes} - {""}) == len(self.outcomes),
            "outcomes has a blank name, or names a column twice",
        )
        self._check_conditions()
        check_channels(self.channels)

    def _check_conditions(self) -> None:
        if self.participants is None and self.demo.conditions == 2 and not self.conditions:
            parts = {name: (Part(markers=(text,)),) for name, text in MARKERS.items()}
            object.__setattr__(self, "conditions", parts)
            object.__setattr__(self, "compare_conditions", self.compare_conditions or ((*parts,),))
        for name, own in self.conditions.items():
            require(bool(name.strip() and own), f'conditions: "{name}" needs a name and a part')
        for pair in self.compare_conditions:
            require(
                len(pair) == len(set(pair)) == 2,
                "compare_conditions must be a list of pairs, such as [[closed, open]]",
            )
            for name in pair:
                require(
                    name in self.conditions,
                    f'compare_conditions: "{name}" is not under `conditions`, which has '
                    f"{', '.join(self.conditions) or 'none'}.",
                )
        names = [*self.conditions, *(f"{b}_vs_{a}" for a, b in self.compare_conditions)]
        require(
            len({name.casefold() for name in names}) == len(names),
            "two conditions or comparisons have the same name, or differ only in case",
        )

    @property
    def listed_sites(self) -> tuple[str, ...] | None:
        """The standard names of the sites in `channels`, if that is a list."""
        if isinstance(self.channels, str):
            return None
        return tuple(in_order({standard_site(label) or label for label in self.channels}))
