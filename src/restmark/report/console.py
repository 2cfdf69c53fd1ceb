"""What a run prints as it starts and ends."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from restmark.evaluation.outcome import Contrast
from restmark.io.frames import read_frame, where
from restmark.plan.run import Plan
from restmark.report.variants import PROTOCOLS, Variant


def opening(plan: Plan) -> str:
    """Say what is about to be analysed, and what was assumed."""
    roster = plan.roster
    usable = f"{len(roster.candidates)} of {len(roster.listed)} recordings can be read"
    sites = f"{len(roster.preparation.montage)} sites"
    return "\n".join([f"restmark: {usable}; {sites}; {', '.join(plan.names)}.", *plan.notes])


def closing(plan: Plan, rules: Collection[str]) -> str:
    """Give the headline result and say where the outputs are; `rules` are those in the run."""
    folder = Path(plan.results)
    lines = [""]
    if "admit" in rules:
        counts = Counter(read_frame(folder / "tables/subjects.tsv").status)
        kind = "synthetic recordings" if plan.roster.synthetic else "recordings"
        lines.append(f"{counts['included']} {kind} included, {counts['excluded']} excluded.")
    if "results" in rules:
        lines += _scores(plan, read_frame(folder / "tables/results.tsv"))
    if "audit" in rules:
        warned = ", ".join(where(read_frame(folder / "tables/audit.tsv"), status="warning").check)
        lines.append(f"Audit warnings: {warned or 'none'}.")
    places = {
        "report": ("Report", "report.html"),
        "admit": ("Tables", "tables"),
        "figures": ("Figures", "figures"),
        "bundle": ("Models", "bundles"),
    }
    lines += [
        f"{label + ':':9}{folder / name}" for rule, (label, name) in places.items() if rule in rules
    ]
    return "\n".join(lines)


def _scores(plan: Plan, results: pd.DataFrame) -> list[str]:
    contrast = Contrast(plan.groups)
    lines = [f"{contrast.name}: balanced accuracy (95% interval); chance is {contrast.chance:.2f}"]
    for name in plan.names:
        model = plan.studies[name].headline
        lines.append(f"  {name}, {plan.studies[name].spec(model).label}")
        for protocol, meaning in PROTOCOLS.items():
            variant = Variant(name, contrast.name, model, protocol)
            if (score := variant.estimate(results)) and (auc := variant.estimate(results, "auc")):
                lines.append(f"    {meaning:35}{score}, AUC {auc.value:.2f}")
    return lines
