"""The grid searches (Wang et al. 2022, tables 2 and 3)."""

from collections.abc import Iterator

from restmark.report.figures import style
from restmark.report.figures.plate import Plate, panels, protocol_note
from restmark.report.results import Results
from restmark.report.variants import PROTOCOLS
from restmark.report.wording import listed

_STAGES = {"network": "the network's options", "training": "passes and batch size"}


def grids(run: Results) -> Iterator[Plate]:
    """Yield each stage of each search. One on shuffled diagnoses has only its table."""
    for study, settings in run.studies.items():
        for protocol in ("subject", "segment"):
            for stage, subject in _STAGES.items():
                table = run.rows(f"{study}/grid_{protocol}", stage=stage)
                if table.empty or settings.grid is None:
                    continue
                varied = (
                    [*settings.grid.options] if stage == "network" else ["epochs", "batch_size"]
                )
                labels = [
                    f"{row['candidate']}: {', '.join(str(row[name]) for name in varied)}"
                    for row in table.to_dict("records")
                ]
                scores = [list(table[f"validation_{name}"]) for name in ("accuracy", "loss")]
                best = min(range(len(table)), key=lambda at: (-scores[0][at], scores[1][at]))
                figure, axes = panels(2, 2, 0.8 + 0.15 * max(4, len(table)), sharey=True)
                for panel, values, name in zip(axes, scores, ("accuracy", "loss"), strict=True):
                    panel.plot(values, range(len(table)), "o", color=style.GREY, markersize=3.5)
                    panel.plot(values[best], best, "*", color=style.VERMILION, markersize=10)
                    panel.set(xlabel=f"Validation {name}", title=PROTOCOLS[protocol].capitalize())
                    panel.grid()
                axes[0].set_yticks(range(len(table)), labels)
                axes[0].set(ylim=(len(table) - 0.3, -0.7), ylabel=", ".join(varied))
                yield Plate(
                    figure,
                    f"{study}/grid_{stage}_{protocol}".replace("_network", "_options"),
                    "study",
                    f"Grid search of {subject} in {study}, with {PROTOCOLS[protocol]}",
                    f"Each candidate with its {listed(varied)}, scored on the validation part of "
                    f"the first training fold. {protocol_note([protocol], counts=False)}",
                    "The star is the best accuracy, with ties settled by loss. It was picked on "
                    "these same data, so it is no estimate of performance. The search changes "
                    "nothing else in this report.",
                    run.contrasts[0],
                )
