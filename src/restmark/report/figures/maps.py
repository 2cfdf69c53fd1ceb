"""The map of epochs, and people's place on it against severity (Yan et al. 2023, fig. 3C)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from restmark.io.frames import where
from restmark.report.figures import style
from restmark.report.figures.plate import Plate, add_key, panels, protocol_note
from restmark.report.results import Results
from restmark.report.wording import counted, p_clause

_FILL_KEY: dict[str, dict[str, Any]] = {
    "held out": {"color": style.INK, "marker": "o", "linestyle": "none"},
    "trained on": {"color": style.INK, "marker": "o", "linestyle": "none", "mfc": "none"},
}


def maps(run: Results) -> Iterator[Plate]:
    """Yield each study's map: of epochs, of people, and of one held-out person's epochs."""
    names = style.short_names(run.groups)
    for study in run.studies:
        epochs, people = (run.rows(f"{study}/map_{name}") for name in ("epochs", "people"))
        if epochs.empty:
            continue
        figure, axes = panels(3, 3, 2.55, sharex=True, sharey=True)
        # In a random order, so that no group is painted over the others.
        mixed = epochs.iloc[np.random.default_rng(0).permutation(len(epochs))]
        colours = [style.colour(run.groups.index(group)) for group in mixed.group]
        for panel, alpha in ((axes[0], 0.7), (axes[2], 0.15)):
            size = np.clip(8000 / len(mixed), 2, 8)
            panel.scatter(
                mixed.x, mixed.y, size, colours, linewidths=0, alpha=alpha, rasterized=True
            )
        key = {}
        for index, group in enumerate(run.groups):
            _people(axes[1], where(people, group=group), ("x", "y"), index)
            marks = {"color": style.colour(index), "marker": style.marker(index)}
            key[names[group]] = marks | {"linestyle": "none"}
        shown = shown_person(people, run.groups[0])
        own = where(epochs, participant_id=shown["participant_id"])
        axes[2].plot(own.x, own.y, "o", color="black", markersize=2.5)
        kind = "control" if shown["group"] == run.groups[0] else "patient"
        titles = ("Epochs", "People", f"One held-out person\n({names[shown['group']]})")
        for panel, title in zip(axes, titles, strict=True):
            panel.set(title=title, xlabel="UMAP 1", xticks=[], yticks=[])
        axes[0].set_ylabel("UMAP 2")
        add_key(figure, key | _FILL_KEY, 6)
        yield Plate(
            figure,
            f"{study}/map",
            "study",
            f"The map of {run.study_label(study)}",
            "UMAP of the features before the last layer of the first fold's network. A person is "
            f"at the mean of their epochs. The black dots are {counted(len(own), 'epoch')} of "
            f"{shown['participant_id']}, who is the first held-out {kind} by id. "
            + protocol_note(["subject"], counts=False),
            "Points close together look alike to the network; the axes and long distances mean "
            "little. Open marks are people whom it was trained on, who will separate even if "
            "there is nothing to find. Judge by the filled ones.",
            run.contrasts[0],
        )


def shown_person(people: pd.DataFrame, controls: str) -> pd.Series:
    """Return the first held-out patient by id, so that nobody is picked for how they look."""
    people = people.assign(is_control=people.group == controls)
    return people.sort_values(["trained", "is_control", "participant_id"]).iloc[0]


def severity(run: Results) -> Iterator[Plate]:
    """Yield place on the map against severity, for the patient groups that have one."""
    for study in run.studies:
        tests = run.rows(f"{study}/map_severity")
        if tests.empty:
            continue
        width_in = min(style.WIDTH_IN, 1 + 2.4 * len(tests))
        figure, axes = panels(len(tests), 3, 2.5, width_in)
        for panel, test in zip(axes, tests.to_dict("records"), strict=True):
            group = test["group"]
            people = run.rows(f"{study}/map_people", group=group)
            _people(panel, people, ("position", "severity"), run.groups.index(group))
            rho = f"ρ = {test['spearman_rho']:.2f}, {p_clause(test['p'])}"
            title = f"{style.short_names(run.groups)[group]} (n = {test['n']})\n{rho}"
            panel.set(title=title, xlabel="Position from controls to group", ylabel="Severity")
        add_key(figure, _FILL_KEY)
        yield Plate(
            figure,
            f"{study}/map_severity",
            "study",
            f"Position on the map of {study} against severity",
            "A position of 0 is the controls' centre, and 1 that of the person's own group, in "
            "the features that the map is drawn from. "
            "Spearman's ρ is within each group, and its p is uncorrected. The network never saw "
            f"a severity. {protocol_note(['subject'], counts=False)}",
            "Points that rise to the right mean that patients with higher scores lie further from "
            "the controls. The map comes from one network, so take a trend as a lead to follow.",
            run.contrasts[0],
        )


def _people(axes: Axes, people: pd.DataFrame, columns: tuple[str, str], group: int) -> None:
    colour = style.colour(group)
    for trained, face in ((True, "none"), (False, colour)):
        own = where(people, trained=trained)
        axes.plot(
            *(own[name] for name in columns),
            style.marker(group),
            color=colour,
            markerfacecolor=face,
            markeredgewidth=0.7,
            markersize=4.5 if len(people) < 100 else 2.5,
            zorder=2 if trained else 3,
        )
