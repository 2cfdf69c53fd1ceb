"""The page's sentences and tables on the numbers that were predicted."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from restmark.evaluation.outcome_scores import EVERYONE
from restmark.features.registry import FAMILIES
from restmark.report.outcomes import LABELS, OutcomeModel, in_own_units, models_of
from restmark.report.page.sheets import N_FEATURES, Line, Sheet
from restmark.report.results import Results
from restmark.report.variants import Estimate
from restmark.report.wording import listed, p_clause, p_value
from restmark.statistics.adjustment import ASKED
from restmark.statistics.audit import ALPHA
from restmark.statistics.outcome_adjustment import BOTH
from restmark.statistics.outcome_audit import only_tells_groups, within_groups
from restmark.statistics.partial import GROUP

_NAMES = {"site": "recording site", GROUP: "the group"}
_GROUPS_NAMED = 4


def opening(run: Results, outcome: str) -> tuple[str, list[str]]:
    """Return an outcome's score with its verdict, and a sentence on the groups and covariates."""
    lead = models_of(run.rows("outcomes"), outcome)[0]
    r2, mae = lead.score("r2"), lead.score("mae")
    assert r2 and mae, "a number that does not vary is refused"
    condition = f" in the condition {run.condition}" if run.condition else ""
    first = (
        f"In cross-validation on {lead.n():,}{' synthetic' * run.is_synthetic} people{condition}, "
        f"each held out of training, the {lead.study} study's model "
        f"({run.model_label(lead.study, lead.model)}) predicted {outcome} with an R² of "
        f"{r2.value:z.2f} (95% interval {r2.interval}) and a mean absolute error of "
        f"{in_own_units(mae.value)}."
    )
    rows = {row["reason"]: row for row in lead.adjusted(run.rows("outcome_adjusted"))}
    verdict, more = _verdict(run, outcome, r2), []
    if GROUP in rows and only_tells_groups(rows[GROUP]):
        verdict += f" {within_groups(rows[GROUP])}"
        more.append(_by_group(lead))
    elif GROUP in rows:
        more.append(f"{_by_group(lead)} {within_groups(rows[GROUP])}")
    if row := rows.get(BOTH) or rows.get(ASKED):
        more.append(_beyond(row))
    return f"{first} {verdict}", more


def scores(run: Results, outcome: str) -> Sheet:
    """Return every model's scores, for everyone and within each group."""

    def cell(model: OutcomeModel, people: str, metric: str) -> str | Estimate:
        if (score := model.score(metric, people)) is None:
            return "no variation"
        if metric != "mae":
            return f"{score.value:z.2f}" if math.isnan(score.low) else score
        ends = f" ({in_own_units(score.low)} to {in_own_units(score.high)})"
        return in_own_units(score.value) + ends * math.isfinite(score.low)

    lines = [
        Line(
            [
                f"{model.study} ({run.model_label(model.study, model.model)})",
                "everyone" if people == EVERYONE else f"within {people}",
                f"{model.n(people):,}",
                *(cell(model, people, metric) for metric in LABELS),
            ]
        )
        for model in models_of(run.rows("outcomes"), outcome)
        for people in model.sets
    ]
    return Sheet(["Study", "People", "n", *LABELS.values()], lines, 2)


def adjusted(run: Results, outcome: str) -> Sheet:
    """Return what each study's main model adds to the group, the covariates and the set-up."""
    lines = [
        Line(
            [
                _named(row),
                f"{row['study']} ({run.model_label(row['study'], row['model'])})",
                *(f"{row[column]:z.2f}" for column in ("r2_covariates", "r2_unadjusted")),
                f"{row['n']:,}",
                Estimate.of(row, "partial_r") if math.isfinite(row["ci_low"]) else "",
                p_value(row["p"]),
            ]
        )
        for row in run.rows("outcome_adjusted", outcome=outcome).to_dict("records")
    ]
    scored = ["R² of that alone", "R² of EEG", "People compared", "Partial r", "p"]
    return Sheet(["Among people alike in", "Study", *scored], lines, 2)


def adjusted_notes(run: Results, outcome: str) -> list[str]:
    """Return each different note on those rows."""
    rows = run.rows("outcome_adjusted", outcome=outcome).to_dict("records")
    return list(dict.fromkeys(row["note"] for row in rows if row["note"]))


def strongest(run: Results, outcome: str) -> Sheet:
    """Return the features that go most clearly with a number, after any adjustment."""
    rows = run.rows("outcome_correlations", outcome=outcome, people=EVERYONE)
    if rows.empty:
        return Sheet([], [])
    is_adjusted = bool(rows.p_adjusted.count())
    by = "p_adjusted" if is_adjusted else "p"
    best = rows.dropna(subset=by).sort_values(by, kind="stable").head(N_FEATURES)
    lines = [
        Line(
            [
                FAMILIES[row["family"]].label_of(row["measure"]),
                row["band"] and run.band_label(row["study"], row["band"]),
                row["site"] or "whole head",
                *(Estimate.of(row, "spearman_rho"), p_value(row["p_fdr"])),
                *[f"{row['rho_adjusted']:z.2f}", p_value(row["p_adjusted_fdr"])] * is_adjusted,
            ]
        )
        for row in best.to_dict("records")
    ]
    more = ["Adjusted ρ", "Adjusted p (FDR)"] * is_adjusted
    return Sheet(["Feature", "Band", "Site", "ρ over everyone", "p (FDR)", *more], lines, 3)


def _verdict(run: Results, outcome: str, r2: Estimate) -> str:
    guess, test = "giving everyone the mean", run.outcome_tests.get(outcome)
    tested = f" (permutation test, {p_clause(test.p)})" if test else ""
    is_luck = test is not None and test.p > ALPHA
    if r2.low > 0 and is_luck:
        return f"That is better than {guess}, but luck cannot be ruled out{tested}."
    if r2.low > 0:
        return f"That is better than {guess}{tested}."
    if r2.value > 0 and test and not is_luck:
        return (
            f"That is better than with shuffled numbers{tested}, but the interval leaves open "
            f"whether the model would beat {guess} in new people."
        )
    how = "is worse than" if r2.high < 0 else "interval includes the 0 of"
    return f"That {how} {guess}, so this model does not show that EEG predicts {outcome}{tested}."


def _by_group(lead: OutcomeModel) -> str:
    def each() -> Iterator[str]:
        for group in lead.sets[1 : _GROUPS_NAMED + 1]:
            r2 = lead.score("r2", group)
            yield (
                f"{r2.value:z.2f} in {group}"
                if r2
                else f"undefined in {group}, where nobody differs"
            )

    rest = " The section on outcomes has the others." * (len(lead.sets) > _GROUPS_NAMED + 1)
    return f"Within each group, the R² for {lead.outcome} is {'; '.join(each())}.{rest}"


def _beyond(row: Mapping[str, Any]) -> str:
    alone = f"From {_named(row)} alone, the R² for {row['outcome']} is {row['r2_covariates']:z.2f}."
    if math.isnan(row["partial_r"]):
        return f"{alone} Too few people are alike in that to say whether EEG adds to it."
    score = Estimate.of(row, "partial_r")
    adds = "so EEG adds" if score.low > 0 else "which is weak evidence that EEG adds"
    adds = adds if row["p"] <= ALPHA else "which does not show that EEG adds"
    return (
        f"{alone} Among people alike in that, the predictions correlate with it at "
        f"{score.value:z.2f} (95% interval {score.interval}), {adds} to it (one-sided "
        f"{p_clause(row['p'])})."
    )


def _named(row: Mapping[str, Any]) -> str:
    return listed(_NAMES.get(name, name) for name in row["covariates"].split(","))
