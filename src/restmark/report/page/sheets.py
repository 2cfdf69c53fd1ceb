"""The page's tables, as text ready to show."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from restmark.evaluation.outcome import Contrast, Interaction
from restmark.features.registry import FAMILIES
from restmark.features.settings import WHOLE_PASSBAND
from restmark.report.results import Results, contrast_label
from restmark.report.variants import PROTOCOLS, Estimate, Variant
from restmark.report.wording import listed, p_value
from restmark.statistics.groups import fdr

N_FEATURES = 10
_METRICS = {
    "balanced_accuracy": "Balanced accuracy",
    "auc": "AUC",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "accuracy": "Accuracy",
    "precision": "Precision",
    "f1": "F1",
}
_MAIN_METRICS = dict(list(_METRICS.items())[:4])
_TESTS = {
    "p": "p",
    "p_fdr": "p (FDR)",
    "p_adjusted_fdr": "Adjusted p (FDR)",
    "p_fwe": "Cluster p (FWE)",
}
_STATISTICS = {
    "t": ("t", ["df_error"]),
    "f": ("F", ["df", "df_error"]),
    "chi_squared": ("χ²", ["df"]),
}
_COUNTED = {"subject": "people", "epoch": "epochs"}


@dataclass(frozen=True)
class Line:
    """A table's row. It `is_inflated` if it comes from splitting epochs."""

    cells: list[str | Estimate]
    is_inflated: bool = False


@dataclass(frozen=True)
class Sheet:
    """A table whose first `n_names` columns are words, and the rest numbers."""

    columns: list[str]
    lines: list[Line]
    n_names: int = 1


def cohort(run: Results) -> Sheet:
    """Return the counts of recordings and the people's characteristics, by group."""
    everyone, included = (Counter(r.group for r in own) for own in (run.recordings, run.included))
    counts = {"Recordings listed": everyone, "Recordings excluded": everyone - included}
    counts["People analysed"] = run.sizes
    for part in run.parts if run.provenance.analyses else ():
        people = part.cohort.people.drop_duplicates("participant_id")
        label = f"in both {listed(part.groups)}" if part.is_paired else f"in {part.condition}"
        counts[f"People {label}"] = Counter(people.group)
    characteristics = [
        row
        for row in run.parts[0].rows("demographics").to_dict("records")[1:]
        # Everyone in a condition has the one value that defines it.
        if row["test"] or row["characteristic"].casefold() not in ("condition", "session", "task")
    ]
    tests = ["Statistic", "p"] if characteristics else []
    lines = [
        Line([label, *(f"{own[group]:,}" for group in run.groups), *[""] * len(tests)])
        for label, own in counts.items()
    ]
    for row in characteristics:
        test = f"{p_value(row['p'])} ({row['test']})" if row["test"] else ""
        cells = [row.get(f"group_{group}", "") for group in run.groups]
        name = row["characteristic"]
        name = (run.provenance.config.columns.severity or name) if name == "severity" else name
        lines.append(Line([name, *cells, _statistic(row), test]))
    return Sheet(["", *run.groups, *tests], lines)


def by_condition(run: Results) -> Sheet:
    """Return the first study's score in each condition and comparison."""
    study, lines = run.provenance.names[0], []
    for part in run.with_groups:
        contrast = part.contrasts[0]
        for variant in islice(part.variants(study, contrast), 1):
            names = [
                "within people" if part.is_paired else part.condition,
                contrast_label(contrast),
            ]
            line = next(_scored(part, variant, "", list(_MAIN_METRICS)[:2]))
            p = p_value(part.permutation.p) if part.permutation else ""
            lines.append(Line([*names, *line.cells[2:], p], line.is_inflated))
    columns = ["Condition", "Telling apart", "Counted", "Balanced accuracy", "AUC", "p (chance)"]
    return Sheet(columns, lines, 3)


def by_contrast(run: Results) -> Sheet:
    """Return the first study's score for each group against the controls."""
    lines = []
    for contrast in run.contrasts[1:]:
        for variant in islice(run.variants(run.provenance.names[0], contrast), 1):
            line = next(_scored(run, variant, "", _MAIN_METRICS))
            lines.append(Line([contrast_label(contrast), *line.cells[2:]], line.is_inflated))
    return Sheet(["Telling apart", "Counted", *_MAIN_METRICS.values()], lines, 2)


def headline_scores(run: Results, contrast: Contrast) -> Sheet:
    """Return every study's headline model under every protocol."""
    lines = [
        line
        for study in run.studies
        for variant in run.variants(study, contrast)
        for line in _scored(run, variant, run.study_label(study), _MAIN_METRICS)
    ]
    return Sheet(["Study", "Protocol", "Counted", *_MAIN_METRICS.values()], lines, 3)


def study_scores(run: Results, study: str, contrast: Contrast) -> Sheet:
    """Return every score of every model and band of a study."""
    lines = [
        line
        for model in run.studies[study].models
        for band in run.bands(study, model)
        for variant in run.variants(study, contrast, model, band)
        for line in _scored(run, variant, _variant_label(run, study, model, band), _METRICS)
    ]
    return Sheet(["Model", "Protocol", "Counted", *_METRICS.values()], lines, 3)


def comparisons(run: Results, contrast: Contrast, study: str | None = None) -> Sheet:
    """Return the paired tests within a study or, if none is named, those between studies."""

    def label(row: dict[str, str], prefix: str) -> str:
        own = (row[prefix + column] for column in ("study", "model", "band"))
        return _variant_label(run, *own) if study else run.study_label(row[f"{prefix}study"])

    rows = [
        row
        for row in run.rows("comparisons", contrast=contrast.name).to_dict("records")
        if (row["study"] if row["study"] == row["versus_study"] else None) == study
    ]
    lines = [
        Line(
            [
                *(label(row, ""), label(row, "versus_"), PROTOCOLS[row["protocol"]]),
                Estimate.of(row, "difference"),
                *(p_value(row[column]) for column in ("p", "p_fdr")),
            ],
            row["level"] == "epoch",
        )
        for row in sorted(rows, key=lambda row: list(PROTOCOLS).index(row["protocol"]))
    ]
    return Sheet(["Model", "Against", "Protocol", "Difference", "p", "p (FDR)"], lines, 3)


def has_raised_fdr(run: Results, contrast: Contrast | None = None) -> bool:
    """Say whether shuffles raised any false discovery rate above Benjamini and Hochberg's."""
    wanted = {"contrast": contrast.name} if contrast else {}
    for table in (run.rows(name, **wanted) for name in ("group_statistics", "spectrum_statistics")):
        for _, own in table.groupby(["study", "contrast"]) if len(table) else ():
            for name in own.columns.intersection(["p", "p_adjusted"]):
                # The tables hold six digits.
                if (own[f"{name}_fdr"] > 1.001 * fdr(own[name].to_numpy(float))).any():
                    return True
    return False


def strongest_features(run: Results, contrast: Contrast) -> Sheet:
    """Return the features with the least p."""
    rows = run.rows("group_statistics", contrast=contrast.name).dropna(subset="p")
    tests = {name: title for name, title in _TESTS.items() if name in rows and rows[name].count()}
    lines = [
        Line(
            [
                FAMILIES[row["family"]].label_of(row.get("measure", "")),
                row["band"] and run.band_label(row["study"], row["band"]),
                row["site"] or "whole head",
                *(f"{row[f'mean_{group}']:.3g}" for group in contrast.groups),
                Estimate.of(row, "effect_size")
                if "ci_low" in row
                else f"{row['effect_size']:z.2f}",
                *(p_value(row[column]) for column in tests),
            ]
        )
        for row in rows.sort_values("p", kind="stable").head(N_FEATURES).to_dict("records")
    ]
    effect = "Hedges' g" if len(contrast.groups) == 2 else "η²"
    effect += " (paired)" * contrast.is_paired
    what = "Change" if isinstance(contrast, Interaction) else "Mean"
    means = [f"{what} in {group}" for group in contrast.groups]
    return Sheet(["Feature", "Band", "Site", *means, effect, *tests.values()], lines, 3)


def _statistic(row: Mapping[str, Any]) -> str:
    """Write "t(79) = 1.99". The table of an earlier release has no statistics."""
    for name, (symbol, freedoms) in _STATISTICS.items():
        if not math.isnan(value := row.get(name, math.nan)):
            freedom = ", ".join(f"{round(row[each], 1):g}" for each in freedoms)
            return f"{symbol}({freedom}) = {value:z.2f}".replace(" ", "\N{NO-BREAK SPACE}")
    return ""


def _variant_label(run: Results, study: str, model: str, band: str) -> str:
    label = run.model_label(study, model)
    return label if band == WHOLE_PASSBAND else f"{label}, {run.band_label(study, band)}"


def _scored(run: Results, variant: Variant, name: str, metrics: Iterable[str]) -> Iterator[Line]:
    """Held-out people's epochs get a line too, to set beside the protocols that split epochs."""
    results = run.rows("results")
    for level in _COUNTED if variant.protocol == "subject" else [variant.level]:
        if len(rows := run.rows_of(variant, "results", level=level)):
            counted = f"{rows.n.iloc[0]:,}\N{NO-BREAK SPACE}{_COUNTED[level]}"
            scores = [variant.estimate(results, metric, level) or "" for metric in metrics]
            yield Line(
                [name, PROTOCOLS[variant.protocol], counted, *scores], variant.level == "epoch"
            )
