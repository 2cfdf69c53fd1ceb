"""Scores with their intervals, by protocol, by model and by band."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from restmark.evaluation.outcome import Contrast
from restmark.features.settings import WHOLE_PASSBAND
from restmark.report.figures.dots import Rows, dot_panels, draw_chance, draw_dots, protocols_of
from restmark.report.figures.plate import INTERVALS, Plate, protocol_note
from restmark.report.results import Results
from restmark.report.variants import Estimate, Variant
from restmark.report.wording import p_clause

_CHANCE = "The dashed line is chance."


def by_protocol(run: Results) -> Iterator[Plate]:
    """Yield, for each contrast, every study's headline model under every protocol."""
    for contrast in run.contrasts:
        rows = {
            run.study_label(study).replace(" ", "\n", 1): list(run.variants(study, contrast))
            for study in run.studies
        }
        protocols = protocols_of(rows)
        advice = {
            "subject": "Filled circles are the scores to report: the model never saw those people.",
            "site": "Diamonds show what is left at a site that the model never saw.",
            "segment": "Open squares are inflated, as the model can recognise a person.",
            "segment_shuffled": "Triangles had no true diagnosis to learn, so whatever they gain "
            "over chance is that recognition.",
        }
        yield Plate(
            _both_scores(run, rows, contrast),
            "overview/scores_by_protocol",
            "results",
            "Scores by protocol",
            f"Each study's main model. {INTERVALS} {protocol_note(protocols)}",
            " ".join([*(advice[each] for each in protocols), _CHANCE]),
            contrast,
        )


def by_model(run: Results) -> Iterator[Plate]:
    """Yield a figure for each contrast of each study that compares models."""
    for study, settings in run.studies.items():
        for contrast in run.contrasts if len(settings.models) > 1 else ():
            rows = model_rows(run, study, contrast)
            yield Plate(
                _both_scores(run, rows, contrast),
                f"{study}/scores_by_model",
                "study",
                f"Scores of the models of {study}",
                f"All on the same folds. {INTERVALS} {protocol_note(protocols_of(rows))}",
                "Compare models under one protocol, and by the paired tests in the table, not by "
                "whether their intervals overlap. The best of many models owes part of its lead "
                f"to luck. {_CHANCE}",
                contrast,
            )


def by_band(run: Results) -> Iterator[Plate]:
    """Yield a figure for each contrast of each model that was also fitted on single bands."""
    for study, settings in run.studies.items():
        for model in settings.models:
            bands = run.bands(study, model)
            for contrast in run.contrasts if len(bands) > 1 else ():
                rows = {
                    run.band_label(study, band, "\n"): _comparable(
                        run, study, contrast, model, band
                    )
                    for band in bands
                }
                yield Plate(
                    _against_passband(run, rows, contrast),
                    f"{study}/scores_by_band_{model}",
                    "study",
                    f"Scores of {run.model_label(study, model)} by band",
                    "Balanced accuracy on each band alone, and its difference from that on the "
                    "whole passband, with the p of a paired sign-flip test over people after FDR "
                    f"correction. {INTERVALS} {protocol_note(protocols_of(rows))}",
                    "On the right, a mark to the left of zero means that the band alone does "
                    "worse. A large p does not show that a band does as well: look at how much "
                    "loss its interval allows. On the left, the dashed line is chance.",
                    contrast,
                )


def model_rows(run: Results, study: str, contrast: Contrast) -> Rows:
    """Return a row for each of a study's models, on the whole passband."""
    models = run.studies[study].models
    return {
        run.model_label(study, model): _comparable(run, study, contrast, model) for model in models
    }


def _comparable(
    run: Results, study: str, contrast: Contrast, model: str, band: str = WHOLE_PASSBAND
) -> list[Variant]:
    """Sites are held out for the headline model alone, so there is nothing to compare it with."""
    return [each for each in run.variants(study, contrast, model, band) if each.protocol != "site"]


def _draw_score(axes: Axes, run: Results, rows: Rows, metric: str, chance: float) -> None:
    draw_dots(axes, rows, partial(run.score, metric=metric))
    draw_chance(axes, chance)
    label = "Area under the ROC curve" if metric == "auc" else "Balanced accuracy"
    axes.set(xlabel=label, xlim=(max(0, min(axes.get_xlim()[0], chance - 0.1)), 1))


def _both_scores(run: Results, rows: Rows, contrast: Contrast) -> Figure:
    figure, (left, right) = dot_panels(rows, 2)
    _draw_score(left, run, rows, "balanced_accuracy", contrast.chance)
    _draw_score(right, run, rows, "auc", 0.5)
    return figure


def _against_passband(run: Results, rows: Rows, contrast: Contrast) -> Figure:
    tests = {
        variant: row
        for variants in rows.values()
        for variant in variants
        for _, row in run.rows_of(variant, "comparisons", versus_band=WHOLE_PASSBAND).iterrows()
        if variant.band != WHOLE_PASSBAND
    }

    def difference(variant: Variant) -> Estimate | None:
        return Estimate.of(tests[variant], "difference") if variant in tests else None

    figure, (left, right) = dot_panels(rows, 2)
    _draw_score(left, run, rows, "balanced_accuracy", contrast.chance)
    draw_dots(right, rows, difference, lambda each, _: p_clause(tests[each].p_fdr))
    draw_chance(right, 0)
    right.set_xlabel("Difference from the whole passband")
    return figure
