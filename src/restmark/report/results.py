"""The files of a finished run, as the figures and the page read them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from restmark.config.study import Study
from restmark.evaluation.admission import Listed, load_recordings
from restmark.evaluation.permutation import PermutationTest
from restmark.evaluation.settings import Contrast, contrasts_of
from restmark.features.settings import WHOLE_PASSBAND
from restmark.io.plain import from_plain
from restmark.io.storage import read_document
from restmark.io.tables import read_table
from restmark.models import lookup
from restmark.plan.provenance import load_provenance
from restmark.report.scores import PROTOCOLS, Estimate, Table, Variant


class Results:
    """One run. Only the files that are named count, since a folder can hold an older run's too."""

    def __init__(
        self, provenance: Path, tables: Sequence[Path], recordings: Path, permutation: Path | None
    ) -> None:
        self.provenance = load_provenance(provenance)
        self.groups = self.provenance.groups
        self.contrasts = contrasts_of(self.groups)
        """All groups at once comes first."""
        self.is_synthetic = self.provenance.config.participants is None
        self.recordings: tuple[Listed, ...] = load_recordings(recordings)
        self.permutation = (
            from_plain(PermutationTest, read_document(permutation, "permutation"))
            if permutation
            else None
        )
        folder = provenance.parent / "tables"
        self.paths = {path.relative_to(folder).with_suffix("").as_posix(): path for path in tables}
        self._tables: dict[str, Table] = {}

    def table(self, name: str) -> Table:
        """Return tables/<name>.tsv, or an empty table if this run made none."""
        if name not in self._tables:
            self._tables[name] = Table(read_table(self.paths[name]) if name in self.paths else ())
        return self._tables[name]

    @property
    def studies(self) -> dict[str, Study]:
        """The studies that were evaluated; the first gives the headline."""
        return {name: self.provenance.studies[name] for name in self.provenance.names}

    @cached_property
    def included(self) -> list[Listed]:
        """The recordings that were analysed."""
        return [each for each in self.recordings if not each.problem]

    @cached_property
    def sizes(self) -> Counter[str]:
        """The number of people analysed in each group."""
        return Counter({each.participant_id: each.group for each in self.included}.values())

    def score(self, variant: Variant, metric: str = "balanced_accuracy") -> Estimate | None:
        """Return one score, or None if there is none."""
        return variant.score(self.table("results"), metric)

    def variants(
        self, study: str, contrast: Contrast, model: str | None = None, band: str = WHOLE_PASSBAND
    ) -> Iterator[Variant]:
        """Yield a model, by default the study's headline, under each protocol that scored it."""
        for protocol in PROTOCOLS:
            variant = Variant(
                study, contrast.name, model or self.studies[study].headline, protocol, band
            )
            if self.score(variant):
                yield variant

    def bands(self, study: str, model: str) -> list[str]:
        """Return the bands on which a model was scored, the whole passband first."""
        scored = self.table("results").where(study=study, model=model).distinct("band")
        return [band for band in (WHOLE_PASSBAND, *self.studies[study].bands) if band in scored]

    def band_label(self, study: str, band: str, between: str = " ") -> str:
        """Name a band with its edges."""
        settings = self.provenance.studies[study]
        low, high = settings.bands.get(band, settings.passband_hz)
        edges = f"{low:g}–{high:g} Hz"
        if band == f"{low:g}to{high:g}":
            return edges
        return f"{'whole passband' if band == WHOLE_PASSBAND else band}{between}{edges}"

    def study_label(self, study: str) -> str:
        """Name a study with its headline model."""
        return f"{study} ({lookup(self.studies[study].headline).label})"


def contrast_label(contrast: Contrast) -> str:
    """Name a contrast in words."""
    if len(contrast.groups) == 2:
        return f"{contrast.groups[1]} against {contrast.groups[0]}"
    return f"all {len(contrast.groups)} groups"
