"""ROC and calibration curves of held-out people's probabilities."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from restmark.evaluation.outcome import Contrast
from restmark.evaluation.scheme import HELD_OUT_PEOPLE
from restmark.evaluation.small_samples import wilson
from restmark.report.figures import style
from restmark.report.figures.plate import Plate, add_key, panels, protocol_note
from restmark.report.results import Results
from restmark.report.variants import PROTOCOLS, Variant

_PEOPLE_IN_A_BIN = 15


def roc_points(is_case: np.ndarray, probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the false and true positive rates as the threshold falls; ties move together."""
    rank = np.unique(-probability, return_inverse=True)[1]
    false, true = (np.r_[0, np.bincount(rank, side).cumsum()] for side in (~is_case, is_case))
    return false / false[-1], true / true[-1]


def calibration_points(
    is_case: np.ndarray, probability: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    """Return (4, bins): mean probability, weighted share of cases, and its Wilson interval.

    The bins hold about equal numbers of people, and never part equal probabilities.
    """
    n_bins = int(np.clip(len(is_case) // _PEOPLE_IN_A_BIN, 2, 10))
    edges = np.quantile(probability, np.arange(1, n_bins) / n_bins)
    bins = np.unique(np.searchsorted(edges, probability), return_inverse=True)[1]
    total = np.bincount(bins, weight)
    said, share = (np.bincount(bins, weight * values) / total for values in (probability, is_case))
    n = total**2 / np.bincount(bins, weight**2)  # Kish's effective number of people.
    return np.array([said, *wilson(share * n, n)])


def roc(run: Results) -> Iterator[Plate]:
    """Yield the studies' ROC curves, for each contrast and each protocol that holds people out."""

    def draw(axes: Axes, index: int, label: np.ndarray, case: int, p: np.ndarray) -> None:
        axes.plot(*roc_points(label == case, p), **style.line(index), clip_on=False)
        axes.set(xlabel="1 − specificity", ylabel="Sensitivity")

    for contrast, variants in _held_out(run):
        areas = [
            f"{variant.study} {area}" for variant in variants if (area := run.score(variant, "auc"))
        ]
        protocol, is_pair = variants[0].protocol, len(contrast.groups) == 2
        yield Plate(
            _curves(run, contrast, variants, draw),
            f"overview/roc_{protocol}",
            "results",
            f"ROC curves with {PROTOCOLS[protocol]}",
            f"Each study's main model. {'Area' if is_pair else 'Mean area'} under the curve (95% "
            f"interval): {'; '.join(areas)}. {protocol_note([protocol])}",
            "Each point of a curve is one threshold on the model's probability: how many of the "
            "group it finds (up) against how many others it flags wrongly (right). The nearer "
            "the top left corner, the better; the diagonal is chance.",
            contrast,
        )


def calibration(run: Results) -> Iterator[Plate]:
    """Yield calibration curves, for the same contrasts and protocols as `roc`."""

    def draw(axes: Axes, index: int, label: np.ndarray, case: int, p: np.ndarray) -> None:
        # The models are trained as if the groups were equally common, and are judged so too.
        said, share, low, high = calibration_points(label == case, p, 1 / np.bincount(label)[label])
        axes.vlines(said, low, high, color=style.colour(index), linewidth=0.7, alpha=0.6)
        axes.plot(said, share, marker=style.marker(index), **style.line(index), clip_on=False)
        axes.set(xlabel="Predicted probability", ylabel="Observed share")

    for contrast, variants in _held_out(run):
        protocol = variants[0].protocol
        yield Plate(
            _curves(run, contrast, variants, draw),
            f"overview/calibration_{protocol}",
            "results",
            f"Calibration with {PROTOCOLS[protocol]}",
            "People in bins of equal size by the probability that each study's main model gave "
            "them, with the groups weighted equally and 95% Wilson intervals. "
            + protocol_note([protocol]),
            "On the diagonal, a probability means what it says where the groups are equally "
            "common. A steeper curve is too cautious, and a flatter one too sure. Only the "
            "ensemble is calibrated in training; take other models' probabilities as a ranking.",
            contrast,
        )


def _held_out(run: Results) -> Iterator[tuple[Contrast, list[Variant]]]:
    for contrast in run.contrasts:
        variants = [each for study in run.studies for each in run.variants(study, contrast)]
        for protocol in HELD_OUT_PEOPLE:
            if own := [each for each in variants if each.protocol == protocol]:
                yield contrast, own


def _curves(
    run: Results,
    contrast: Contrast,
    variants: list[Variant],
    draw: Callable[[Axes, int, np.ndarray, int, np.ndarray], None],
) -> Figure:
    """Return a panel for the patients or, with over two groups, for each against the rest."""
    groups, names = contrast.groups, style.short_names(run.groups)
    cases = [1] if len(groups) == 2 else list(range(len(groups)))
    if len(cases) == 1:
        figure, axes = panels(1, 1, 3.2, 3.9)
    else:
        figure, axes = panels(len(cases), 4, 2.45 if len(cases) == 3 else 2.05)
    key = {}
    for variant in variants:
        index = list(run.studies).index(variant.study)
        rows = run.rows_of(variant, "predictions")
        label = rows.group.map(groups.index).to_numpy()
        for panel, case in zip(axes, cases, strict=True):
            draw(panel, index, label, case, rows[f"p_{groups[case]}"].to_numpy())
        drawn = axes[0].lines[-1]
        key[run.study_label(variant.study)] = style.line(index) | {"marker": drawn.get_marker()}
    for panel, case in zip(axes, cases, strict=True):
        others = names[groups[0]] if len(cases) == 1 else "the rest"
        between = " " if len(cases) == 1 else "\n"
        panel.plot([0, 1], [0, 1], color=style.GREY, linestyle="--", linewidth=0.7, zorder=1)
        panel.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
        panel.set_title(f"{names[groups[case]]}{between}against {others}")
    add_key(figure, key)
    return figure
