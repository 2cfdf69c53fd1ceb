"""What a run prints as it starts and ends."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path

from restmark.evaluation.settings import Contrast
from restmark.io.tables import read_table
from restmark.jobs.launch import ERROR_SUFFIX
from restmark.models import lookup
from restmark.plan.run import Plan
from restmark.report.scores import PROTOCOLS, Table, Variant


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
        counts = Counter(row["status"] for row in read_table(folder / "tables/subjects.tsv"))
        kind = "synthetic recordings" if plan.roster.synthetic else "recordings"
        lines.append(f"{counts['included']} {kind} included, {counts['excluded']} excluded.")
    if "results" in rules:
        lines += _scores(plan, Table(read_table(folder / "tables/results.tsv")))
    if "audit" in rules:
        audit = read_table(folder / "tables/audit.tsv")
        warned = ", ".join(row["check"] for row in audit if row["status"] == "warning")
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


def errors(logs: Path) -> str:
    """Repeat why jobs failed, since Snakemake's own account buries it."""
    reasons = {path.read_text(encoding="utf-8") for path in logs.rglob(f"*{ERROR_SUFFIX}")}
    return "\n".join(f"restmark: {reason}" for reason in sorted(reasons)[:10] if reason)


def forget_errors(logs: Path) -> None:
    """Remove the reasons that an earlier run left."""
    for path in logs.rglob(f"*{ERROR_SUFFIX}"):
        path.unlink()


def _scores(plan: Plan, results: Table) -> list[str]:
    contrast = Contrast(plan.groups)
    lines = [
        f"{contrast.name}: balanced accuracy (95% interval); chance is {1 / len(plan.groups):.2f}"
    ]
    for name in plan.names:
        model = plan.studies[name].headline
        lines.append(f"  {name}, {lookup(model).label}")
        for protocol, meaning in PROTOCOLS.items():
            variant = Variant(name, contrast.name, model, protocol)
            if (score := variant.score(results)) and (auc := variant.score(results, "auc")):
                lines.append(f"    {meaning:35}{score}, AUC {auc.value:.2f}")
    return lines
