"""Rows of dots with intervals, a dot for each protocol."""

from collections.abc import Callable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from restmark.report.figures import style
from restmark.report.figures.plate import add_key, panels
from restmark.report.variants import PROTOCOLS, Estimate, Variant

Rows = Mapping[str, Sequence[Variant]]
"""By the label of each row, its variants."""


def protocols_of(rows: Rows) -> list[str]:
    """Return the protocols that the rows hold."""
    held = {variant.protocol for variants in rows.values() for variant in variants}
    return [protocol for protocol in PROTOCOLS if protocol in held]


def dot_panels(rows: Rows, count: int) -> tuple[Figure, list[Axes]]:
    """Return empty panels side by side, with the rows' labels and the protocols' key."""
    protocols = protocols_of(rows)
    row_in = 0.14 + 0.115 * len(protocols)
    figure, axes = panels(count, count, 0.55 + row_in * len(rows), sharey=True)
    axes[0].set_yticks(range(len(rows)), list(rows), size=8)
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    for panel in axes:
        panel.grid(axis="x")
        panel.tick_params(axis="y", length=0)
        panel.spines["left"].set_visible(False)
        for row in range(0, len(rows), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#F5F5F5", linewidth=0, zorder=0)
    key = {PROTOCOLS[each]: style.PROTOCOL_MARKS[each] for each in protocols}
    add_key(figure, key, 2 if len(key) == 4 else 3)
    return figure, axes


def draw_dots(
    axes: Axes,
    rows: Rows,
    estimate: Callable[[Variant], Estimate | None],
    note: Callable[[Variant, Estimate], str] = lambda _, found: f"{found.value:.2f}",
) -> None:
    """Draw each variant's estimate, with its `note` in the right margin."""
    for row, variants in enumerate(rows.values()):
        step = 0.8 / len(protocols_of(rows))
        for place, variant in enumerate(variants):
            if (found := estimate(variant)) is None:
                continue
            y = row + (place - (len(variants) - 1) / 2) * step
            marks = style.PROTOCOL_MARKS[variant.protocol]
            axes.plot([found.low, found.high], [y, y], color=marks["color"], linewidth=1.1)
            axes.plot(found.value, y, **marks, clip_on=False, zorder=3)
            margin = axes.get_yaxis_transform()
            axes.text(1.03, y, note(variant, found), transform=margin, va="center", size=6.5)


def draw_chance(axes: Axes, chance: float) -> None:
    """Draw the dashed line of what no information gives."""
    axes.axvline(chance, color=style.INK, linestyle="--", linewidth=0.7)
